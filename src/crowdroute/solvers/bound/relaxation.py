"""The Lagrangian relaxation: put a price on each task, and let each worker pick a route alone.

Whatever the prices, no plan pays less than the prices of its visits plus each worker's lowest pay
less prices. So the bound rests on this file and the labels, never on how the prices were found.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Records, offsets_of
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.allowance import Allowance
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.cover import cheapest_cover, safe_sum
from crowdroute.solvers.bound.graph import Near, crews_of, graph_of, near_of
from crowdroute.solvers.bound.heads import cheapest_heads
from crowdroute.solvers.bound.labels import (
    CHOICE,
    FRONT,
    LABEL,
    Crew,
    Labels,
    find_routes,
    follow,
)
from crowdroute.solvers.bound.network import ROUNDING, Network

_LABELS_PER_TASK = 64
_MOST_LABELS = 2_000_000
_MOST_STEPS = 100_000_000  # in one call of the kernel, which Ctrl-C and the clock must wait for
_STEPS_PER_CALL = 10_000
_STEPS_PER_HEAD_LEG = 0.1  # they are looked at several at a time
_RECENT_ROUNDS = 10
_HEAD_STOPS = 8
_NO_HEADS = np.zeros((0, 0))


class Priced(NamedTuple):
    prices: Floats
    bound: float
    lowest: Floats  # by kind: pay less prices of its cheapest route, or of staying at home
    columns: Columns


class Relaxation:
    """Bounds the pay of plans with at least ``visits``."""

    def __init__(
        self, network: Network, visits: int, allowance: Allowance, near: Near | None = None
    ):
        self.network, self.visits, self.allowance = network, visits, allowance
        self.headcount = network.headcount
        self._near = near or near_of(network)
        self.graph, self.crews = graph_of(network, self._near), crews_of(network)
        count = len(network.tasks)
        self._others_per_crew = count // max(len(self.crews), 1) + 3
        self._recent: deque[Columns] = deque(maxlen=_RECENT_ROUNDS)
        self._labels = Labels(
            store=np.empty(_MOST_LABELS, LABEL),
            best=np.empty((count, _LABELS_PER_TASK), LABEL),
            fronts=np.zeros(count, FRONT),
            ceiling=np.zeros(count),
            draft=np.zeros(1, LABEL),
            by_kind=np.zeros(len(network.kinds), CHOICE),
            by_task=np.zeros(count, CHOICE),
        )

    def of(self, similar: Network, share: float) -> "Relaxation":
        """That of a network with the same legs between tasks, on a share of the allowance."""
        return Relaxation(similar, self.visits, self.allowance.part(share), self._near)

    @property
    def work(self) -> float:
        """The legs that a round of pricing looks at, if it can pass over none."""
        quota = self.network.kinds["quota"]
        return sum(float(crew.allowed.sum()) ** 2 * quota[crew.kinds[-1]] for crew in self.crews)

    def first_prices(self) -> Floats:
        """A little under each task's cheapest visit, so that no route is worth taking yet."""
        graph, tasks = self.graph, self.network.tasks
        km = np.minimum(graph.source_km[:, 0], graph.out_km.min(axis=0))
        return np.asarray(tasks["base"] + 0.99 * tasks["rate"] * np.where(km < math.inf, km, 0))

    def price(self, prices: Floats, kind_prices: Floats | None = None) -> Priced:
        """The columns are each kind's cheapest route, and others that undercut ``kind_prices``."""
        labels, lowest = self._labels, np.zeros(len(self.headcount))
        kind_prices = lowest.copy() if kind_prices is None else kind_prices
        targets = np.maximum(self._known_values(prices) + ROUNDING, kind_prices)
        cheapest, others = [Columns.none()], []
        for crew in self.crews:
            heads = self._heads(crew, prices, targets)
            _, priced = self._label(crew, prices, heads, kind_prices)
            lowest[crew.kinds] = labels.by_kind["value"][crew.kinds]
            if len(heads):  # a route that was passed over is no cheaper than its target
                lowest[crew.kinds] = np.minimum(lowest[crew.kinds], targets[crew.kinds])
            lowest[crew.kinds[priced:]] = -math.inf
            cheapest.append(self._columns(labels.by_kind[crew.kinds]))
            starts = np.argsort(labels.by_task["value"], kind="stable")
            others.append(self._columns(labels.by_task[starts[: self._others_per_crew]]))
        self._recent.append(Columns.joined(cheapest))
        wanted = cheapest_cover(prices, self.network.tasks["needed"], self.visits)
        bound = safe_sum(prices * wanted, lowest * self.headcount)
        return Priced(prices, bound, lowest, Columns.joined([self._recent[-1], *others]))

    def completions(self, crew: Crew, prices: Floats) -> Floats:
        """By stops and task: the least pay less prices after it, on a tail of at most so many."""
        stored, priced = self._label(crew, prices, _NO_HEADS, np.zeros(len(self.headcount)))
        table = np.full((self.network.kinds["quota"][crew.kinds[-1]] + 1, len(prices)), math.inf)
        if priced < len(crew.kinds):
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

    def _known_values(self, prices: Floats) -> Floats:
        """By kind: the least pay less prices of its recent routes, or of staying at home."""
        values = np.zeros(len(self.headcount))
        for columns in self._recent:
            np.minimum.at(values, columns.kinds, columns.values(self.network, prices))
        return values

    def _heads(self, crew: Crew, prices: Floats, targets: Floats) -> Floats:
        """None for a lone crew: with so many starts, nearly every tail is of use to one."""
        quota = self.network.kinds["quota"][crew.kinds[-1]]
        heads = np.empty((min(quota, _HEAD_STOPS) if len(self.crews) > 1 else 0, len(prices)))
        net = self.graph.tasks["base"] - prices
        legs = cheapest_heads(self.graph, crew, net, targets, heads)
        self.allowance.spend(legs * _STEPS_PER_HEAD_LEG)
        return heads

    def _label(
        self, crew: Crew, prices: Floats, heads: Floats, kind_prices: Floats
    ) -> tuple[int, int]:
        net = self.network.tasks["base"] - prices
        self.allowance.spend(_STEPS_PER_CALL)
        stored, steps, priced = find_routes(
            self.graph, crew, net, heads, kind_prices, self._labels, _MOST_STEPS
        )
        self.allowance.spend(steps)
        return stored, priced

    def _columns(self, choices: Records) -> Columns:
        choices, store = choices[choices["value"] < 0], self._labels.store
        heads = choices["label"].copy()
        offsets = offsets_of(store["stops"][heads])
        stops = np.empty(offsets[-1], np.int64)
        follow(store, heads, offsets, stops)
        return Columns(choices["kind"].copy(), Routes(offsets, stops))
