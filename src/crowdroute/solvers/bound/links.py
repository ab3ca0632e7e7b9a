"""Links: the rules that tie one person's routes to each other, or to other people's.

A person visits a task once in all their shifts, and makes no more than ``most_visits``. Where tasks
must be whole, nobody visits a task more than the share of it that is done. There is a link for each
person and task, so a program takes in only those that it turns out to break. A limit on the
number of shifts is a link too.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from crowdroute._arrays import Floats, Ints
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.dense_problem import DenseProblem

_BROKEN = 1e-3  # visits
_SHIFT_LIMIT = -1  # its key


@dataclass(frozen=True, eq=False)
class Links:
    """For each: a crew's visits to a task + ``waivers`` @ missing lots <= ``limits``.

    The number after the last task's stands for all tasks.
    """

    dense: DenseProblem
    keys: Ints  # crew << 32 | task

    @classmethod
    def none(cls, dense: DenseProblem) -> "Links":
        return cls(dense, np.zeros(0, np.int64))

    @classmethod
    def first(cls, dense: DenseProblem) -> "Links":
        """What every program has from the start."""
        return cls(dense, np.array([_SHIFT_LIMIT] if dense.shift_limit else [], np.int64))

    @classmethod
    def among(cls, dense: DenseProblem, columns: Columns) -> "Links":
        """All others that some choice among these routes could break."""
        if not dense.linked:
            return cls.none(dense)
        links = cls(dense, np.unique(_keys_of(dense, columns)))
        shifts = np.bincount(dense.crew_of, dense.headcount)[links.crews]
        capped = np.bincount(dense.crew_of, dense.headcount * dense.kinds["quota"])[links.crews]
        shared = np.append(dense.tasks["needed"], 0)[links.tasks] > links.limits
        may_bind = shared & (dense.whole_tasks | (shifts > links.limits))
        may_bind |= (links.tasks == len(dense.tasks)) & (capped > links.limits)
        return cls(dense, links.keys[may_bind])

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def crews(self) -> Ints:
        return self.keys >> 32

    @property
    def tasks(self) -> Ints:
        return self.keys & 0xFFFFFFFF

    @cached_property
    def limits(self) -> Floats:
        each = np.where(self.tasks < len(self.dense.tasks), 1.0, self.dense.most_visits)
        limits = np.asarray(each * self.dense.crew_sizes[self.crews], np.float64)
        if self.dense.shift_limit:
            limits[self.keys == _SHIFT_LIMIT] = self.dense.shift_limit.most
        return limits

    @property
    def by_route(self) -> Floats:
        """What each link counts for a route, whatever its stops."""
        sign = self.dense.shift_limit.sign if self.dense.shift_limit else 0
        return np.where(self.keys == _SHIFT_LIMIT, float(sign), 0.0)

    @cached_property
    def waivers(self) -> sparse.csr_array:
        count = len(self.dense.tasks)
        rows = np.flatnonzero((self.tasks < count) & self.dense.whole_tasks)
        return sparse.csr_array((self.limits[rows], (rows, self.tasks[rows])), (len(self), count))

    def matrix(self, columns: Columns) -> sparse.csc_array:
        """By link and route: what counts towards the limit."""
        shape = (len(self), len(columns.kinds))
        if not len(self):
            return sparse.csc_array(shape)
        keys, order = _keys_of(self.dense, columns), np.argsort(self.keys)
        rows = order[np.searchsorted(self.keys, keys, sorter=order) % len(self)]
        counts = self.keys[rows] == keys
        cells = rows[counts], np.tile(columns.routes.workers(), 2)[counts]
        visits = sparse.csc_array((np.ones(len(cells[0])), cells), shape)
        return visits + sparse.csc_array(self.by_route[:, None]) @ sparse.csc_array(
            np.ones((1, shape[1]))
        )

    def others_broken(self, columns: Columns, shares: Floats, missing: Floats) -> "Links":
        """Those not among these, that such shares of routes and such missing lots break."""
        others = Links(self.dense, np.setdiff1d(Links.among(self.dense, columns).keys, self.keys))
        used = others.matrix(columns) @ shares + others.waivers @ missing
        return Links(self.dense, others.keys[used > others.limits + _BROKEN])

    def followed_by(self, others: "Links") -> "Links":
        return Links(self.dense, np.concatenate([self.keys, others.keys]))

    def priced(self, duals: Floats) -> "Surcharges":
        binding = duals < 0
        return Surcharges(Links(self.dense, self.keys[binding]), -duals[binding])


@dataclass(frozen=True, eq=False)
class Surcharges:
    """The Lagrangian multipliers of some links: what each visit that counts costs on top."""

    links: Links
    amounts: Floats

    @classmethod
    def none(cls, dense: DenseProblem) -> "Surcharges":
        return cls(Links.none(dense), np.zeros(0))

    def of_routes(self, columns: Columns) -> Floats | float:
        return np.asarray(self.amounts @ self.links.matrix(columns)) if len(self.links) else 0.0

    @property
    def on_shifts(self) -> float:
        """What is added to each shift's pay. It may be negative."""
        return float(self.amounts @ self.links.by_route)

    def of_crew(self, crew: int) -> Floats:
        """By task."""
        count = len(self.links.dense.tasks)
        own = (self.links.crews == crew) & (self.links.keys != _SHIFT_LIMIT)
        amounts = np.bincount(self.links.tasks[own], self.amounts[own], count + 1)
        return np.asarray(amounts[:-1] + amounts[-1])

    def terms(self, prices: Floats, demand: Demand) -> list[Floats]:
        """What a Lagrangian bound adds up beside the routes, which have paid these surcharges."""
        if not len(self.links):
            return [prices * demand.cheapest(prices)]
        waived = self.amounts @ self.links.waivers / demand.lots
        made = demand.cheapest(prices - waived)
        return [prices * made, waived * (demand.needed - made), -self.amounts * self.links.limits]


def _keys_of(dense: DenseProblem, columns: Columns) -> Ints:
    """Each stop's link to its task, and then each stop's link to all tasks."""
    crews = dense.crew_of[columns.kinds[columns.routes.workers()]] << 32
    return np.concatenate([crews | columns.routes.stops, crews | len(dense.tasks)])
