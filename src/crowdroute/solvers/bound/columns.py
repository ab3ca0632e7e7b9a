"""Routes as the columns of a linear program."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, offsets_of
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.dense_problem import DenseProblem


class Columns(NamedTuple):
    """Routes that are on offer, each to one kind of worker."""

    kinds: Ints
    routes: Routes  # one for each of ``kinds``, and none empty

    @classmethod
    def none(cls) -> "Columns":
        return cls(np.zeros(0, np.int64), Routes.idle(0))

    @classmethod
    def of(cls, dense: DenseProblem, plan: Routes) -> "Columns":
        busy = np.flatnonzero(plan.sizes())
        return cls(dense.kind_of[busy], plan.take(busy))

    @classmethod
    def joined(cls, parts: list["Columns"]) -> "Columns":
        sizes = np.concatenate([part.routes.sizes() for part in parts])
        stops = np.concatenate([part.routes.stops for part in parts])
        return cls(np.concatenate([part.kinds for part in parts]), Routes(offsets_of(sizes), stops))

    def take(self, rows: Ints) -> "Columns":
        return Columns(self.kinds[rows], self.routes.take(rows))

    def values(self, dense: DenseProblem, prices: Floats) -> Floats:
        """Each route's pay less the prices of its tasks."""
        stops, firsts = self.routes.stops, self.routes.offsets[:-1]
        return dense.pay(*self) - np.add.reduceat(prices[stops], firsts)

    def handed_out(self, dense: DenseProblem) -> Routes:
        """The plan in which each route goes to another worker of its kind."""
        free = [iter(np.flatnonzero(dense.kind_of == kind)) for kind in range(len(dense.kinds))]
        takers = np.array([next(free[kind]) for kind in self.kinds], np.int64)
        workers = np.repeat(takers, self.routes.sizes())
        return Routes.of_visits(len(dense.kind_of), workers, self.routes.stops)
