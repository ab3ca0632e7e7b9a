"""The Lagrangian relaxation: put a price on each task, and let each worker pick a route alone.

Whatever the prices, no plan pays less than the prices of its visits plus each worker's lowest pay
less prices. So the bound rests on this file and the labels, never on how the prices were found.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Records, offsets_of
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.completion_bounds import fill_completion_bounds
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.dense_problem import ROUNDING, DenseProblem
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.graph import Near, graph_of, groups_of, near_of
from crowdroute.solvers.bound.labels import CHOICE, FRONT, LABEL, Group, Labels, find_routes, follow
from crowdroute.solvers.bound.links import Surcharges
from crowdroute.solvers.bound.sums import safe_sum

_LABELS_PER_TASK = 64
_MOST_LABELS = 2_000_000
_MOST_STEPS = 100_000_000  # in one call of the kernel, which Ctrl-C and the clock must wait for
_STEPS_PER_CALL = 10_000
_STEPS_PER_BOUNDED_LEG = 0.1  # they are looked at several at a time
_RECENT_ROUNDS = 10
_BOUNDED_STOPS = 8
_NO_BOUNDS = np.zeros((0, 0))


class Priced(NamedTuple):
    prices: Floats
    surcharges: Surcharges
    bound: float
    lowest: Floats  # by kind: pay less prices of its cheapest route, or of staying at home
    columns: Columns


class Relaxation:
    """Bounds the pay of plans that meet a demand."""

    def __init__(
        self, dense: DenseProblem, demand: Demand, effort: Effort, near: Near | None = None
    ):
        self.dense, self.demand, self.effort = dense, demand, effort
        self.headcount = dense.headcount
        self.shifts = 0.0  # that the latest linear solution uses
        self._near = near or near_of(dense)
        self.graph, self.groups = graph_of(dense, self._near), groups_of(dense)
        count = len(dense.tasks)
        self._recent: deque[Columns] = deque(maxlen=_RECENT_ROUNDS)
        self._labels = Labels(
            store=np.empty(_MOST_LABELS, LABEL),
            best=np.empty((count, _LABELS_PER_TASK), LABEL),
            fronts=np.zeros(count, FRONT),
            ceiling=np.zeros(count),
            draft=np.zeros(1, LABEL),
            by_kind=np.zeros(len(dense.kinds), CHOICE),
            by_task=np.zeros(count, CHOICE),
        )

    def halves(self) -> list[DenseProblem]:
        """Each plan belongs to one of these, if there are any."""
        return self.dense.halves(self.shifts)

    def of(self, similar: DenseProblem, share: float) -> "Relaxation":
        """That of a problem with the same legs between tasks, on a share of the effort."""
        return Relaxation(similar, self.demand, self.effort.part(share), self._near)

    @property
    def work(self) -> float:
        """The legs that a round of pricing looks at, if it can pass over none."""
        quota = self.dense.kinds["quota"]
        return sum(
            float(group.allowed.sum()) ** 2 * quota[group.kinds[-1]] for group in self.groups
        )

    def first_prices(self) -> Floats:
        """A little under each task's cheapest visit, so that no route is worth taking yet."""
        graph, tasks = self.graph, self.dense.tasks
        km = np.minimum(graph.source_km[:, 0], graph.out_km.min(axis=0))
        rates = self.dense.kinds["factor"].min() * tasks["rate"]
        return np.asarray(tasks["base"] + 0.99 * rates * np.where(km < math.inf, km, 0))

    def price(
        self,
        prices: Floats,
        kind_prices: Floats | None = None,
        surcharges: Surcharges | None = None,
    ) -> Priced:
        """The columns are each kind's cheapest route, and others that undercut ``kind_prices``."""
        labels, lowest = self._labels, np.zeros(len(self.headcount))
        kind_prices = lowest.copy() if kind_prices is None else kind_prices
        surcharges = surcharges or Surcharges.none(self.dense)
        self.graph.kinds["shift_pay"] = self.dense.kinds["shift_pay"] + surcharges.on_shifts
        targets = np.maximum(self._known_values(prices, surcharges) + ROUNDING, kind_prices)
        cheapest, others = [Columns.none()], []
        groups = list(self.groups_at(prices, surcharges))
        for group, own_prices in groups:
            bounds = self._completion_bounds(group, own_prices, targets, len(groups) == 1)
            _, priced = self._label(group, own_prices, bounds, kind_prices)
            lowest[group.kinds] = labels.by_kind["value"][group.kinds]
            if len(bounds):  # a route that was passed over is no cheaper than its target
                lowest[group.kinds] = np.minimum(lowest[group.kinds], targets[group.kinds])
            lowest[group.kinds[priced:]] = -math.inf
            cheapest.append(self._columns(labels.by_kind[group.kinds]))
            starts = np.argsort(labels.by_task["value"], kind="stable")
            others.append(self._columns(labels.by_task[starts[: len(prices) // len(groups) + 3]]))
        self._recent.append(Columns.joined(cheapest))
        bound = safe_sum(*surcharges.terms(prices, self.demand), lowest * self.headcount)
        columns = Columns.joined([self._recent[-1], *others])
        return Priced(prices, surcharges, bound, lowest, columns)

    def groups_at(self, prices: Floats, surcharges: Surcharges) -> Iterator[tuple[Group, Floats]]:
        """With the prices that each one sees. A crew with surcharges shares no other's tails."""
        if not len(surcharges.links):
            yield from ((group, prices) for group in self.groups)
            return
        crew_of = self.dense.crew_of
        charged = np.where(np.isin(crew_of, surcharges.links.crews), crew_of, -1)
        for group in self.groups:
            for crew in np.unique(charged[group.kinds]):
                kinds = group.kinds[charged[group.kinds] == crew]
                yield group._replace(kinds=kinds), prices - surcharges.of_crew(crew)

    def tail_bounds(self, group: Group, prices: Floats) -> Floats:
        """By stops and task: the least pay less prices after it, on a tail of at most so many."""
        stored, priced = self._label(group, prices, _NO_BOUNDS, np.zeros(len(self.headcount)))
        table = np.full((self.dense.kinds["quota"][group.kinds[-1]] + 1, len(prices)), math.inf)
        if priced < len(group.kinds):
            return -table
        labels = self._labels.store[:stored]
        np.minimum.at(table, (labels["stops"], labels["task"]), labels["value"])
        return np.minimum.accumulate(table)

    def forbid_cycles(self, routes: Routes) -> bool:
        """Make the tasks on each route's cycles remember where those began, if they have room."""
        remembered, bit_of = self.graph.remembered, self.graph.bit_of
        sizes = (remembered >= 0).sum(axis=1)
        before = sizes.sum()
        self._recent.clear()
        for stops in routes.lists():
            seen: dict[int, int] = {}
            for at, task in enumerate(stops):
                cycle = stops[seen.get(task, at) + 1 : at]
                seen[task] = at
                unaware = [other for other in cycle if bit_of[other, task] < 0]
                if len(set(cycle)) == len(cycle) and (sizes[unaware] < remembered.shape[1]).all():
                    remembered[unaware, sizes[unaware]] = task
                    bit_of[unaware, task] = sizes[unaware]
                    sizes[unaware] += 1
        return bool(sizes.sum() > before)

    def permits(self, stops: list[int]) -> bool:
        """Whether this is an ng-route, given what the tasks now remember."""
        seen: dict[int, int] = {}
        for at, task in enumerate(stops):
            if task in seen and (self.graph.bit_of[stops[seen[task] + 1 : at], task] >= 0).all():
                return False
            seen[task] = at
        return True

    def _known_values(self, prices: Floats, surcharges: Surcharges) -> Floats:
        """By kind: the least pay less prices of its recent routes, or of staying at home."""
        values = np.zeros(len(self.headcount))
        for columns in self._recent:
            own = columns.values(self.dense, prices) + surcharges.of_routes(columns)
            np.minimum.at(values, columns.kinds, own)
        return values

    def _completion_bounds(
        self, group: Group, prices: Floats, targets: Floats, lone: bool
    ) -> Floats:
        """None for a lone group: with so many starts, nearly every tail is of use to one."""
        quota = self.dense.kinds["quota"][group.kinds[-1]]
        bounds = np.empty((0 if lone else min(quota, _BOUNDED_STOPS), len(prices)))
        net = self.graph.tasks["base"] - prices
        legs = fill_completion_bounds(self.graph, group, net, targets, bounds)
        self.effort.spend(legs * _STEPS_PER_BOUNDED_LEG)
        return bounds

    def _label(
        self, group: Group, prices: Floats, bounds: Floats, kind_prices: Floats
    ) -> tuple[int, int]:
        net = self.dense.tasks["base"] - prices
        self.effort.spend(_STEPS_PER_CALL)
        stored, steps, priced = find_routes(
            self.graph, group, net, bounds, kind_prices, self._labels, _MOST_STEPS
        )
        self.effort.spend(steps)
        return stored, priced

    def _columns(self, choices: Records) -> Columns:
        choices, store = choices[choices["value"] < 0], self._labels.store
        firsts = choices["label"].copy()
        offsets = offsets_of(store["stops"][firsts])
        stops = np.empty(offsets[-1], np.int64)
        follow(store, firsts, offsets, stops)
        return Columns(choices["kind"].copy(), Routes(offsets, stops))
