"""Closes the gap between a plan and the bound, from both sides."""

import math

import numpy as np

from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.column_generation import rising_bounds
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.master import Columns
from crowdroute.solvers.bound.relaxation import Priced, Relaxation
from crowdroute.solvers.exact.branching import branch
from crowdroute.solvers.exact.enumeration import TooManyRoutes, routes_within
from crowdroute.solvers.exact.pool import Pool

_FIRST_SHARE = 0.1  # of the gap: routes multiply as it widens, and the plan may be far from best
_WIDENING = 1.4
_ROUNDING = 1e-7


class Proof:
    """That no plan with ``visits`` pays ``margin`` less than ``routes``, which it may improve.

    ``routes`` and ``bound`` hold at every moment, however ``close`` ends.
    """

    def __init__(self, dense: DenseProblem, routes: Routes, visits: int, margin: float):
        self._dense, self._visits, self._margin = dense, visits, margin
        self.routes, self.bound = routes, -math.inf

    @property
    def pay(self) -> float:
        return float(self._dense.pay(*Columns.of(self._dense, self.routes)).sum())

    @property
    def closed(self) -> bool:
        return self.bound >= self.pay - self._margin

    def close(self, effort: Effort) -> None:
        """Raises ``Spent`` if the effort or the memory is not enough."""
        relaxation = Relaxation(self._dense, self._visits, effort)
        for best in rising_bounds(relaxation, self.routes):
            self.bound = max(self.bound, best.bound)
            if self.closed:
                return
        if best.bound == -math.inf:
            raise Spent
        gap = _FIRST_SHARE * (self.pay - best.bound)
        while not self.closed:
            whole_gap = self.pay - self._margin / 2 - best.bound
            self._search_within(relaxation, best, min(gap, whole_gap))
            if gap >= whole_gap and not self.closed:
                raise Spent
            gap *= _WIDENING

    def _search_within(self, relaxation: Relaxation, priced: Priced, gap: float) -> None:
        """Find the best plan if it is within ``gap`` of the bound, or else prove that it is not."""
        ceiling = priced.bound + gap
        try:
            columns = routes_within(relaxation, priced, gap + _ROUNDING)
        except TooManyRoutes:
            raise Spent from None
        pool = Pool(relaxation, columns, ceiling + _ROUNDING)
        self.bound = max(self.bound, min(pool.thin_out(), ceiling))
        if self.bound >= ceiling or self.closed:
            return
        own = Columns.of(self._dense, self.routes)
        columns = Columns.joined([own, pool.columns])
        needed = self._dense.tasks["needed"]
        missing = needed - np.bincount(own.routes.stops, minlength=len(needed))
        start = np.concatenate(
            [missing, np.ones(len(own.kinds)), np.zeros(len(pool.columns.kinds))]
        )
        found = branch(pool.program(columns), start, self._margin / 2, relaxation.effort)
        chosen = columns.take(np.repeat(np.arange(len(columns.kinds)), found.values[len(needed) :]))
        if self._dense.pay(*chosen).sum() < self.pay:
            self.routes = chosen.handed_out(self._dense)
        self.bound = max(self.bound, min(found.bound, ceiling))
        if found.interrupted:
            raise KeyboardInterrupt
        if not self.closed:
            relaxation.effort.spend(found.steps)
