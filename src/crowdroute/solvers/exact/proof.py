"""Closes the gap between a plan and the bound, from both sides."""

import math

from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.column_generation import rising_bounds
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.relaxation import Priced, Relaxation
from crowdroute.solvers.exact.integer_program import IntegerProgram
from crowdroute.solvers.exact.pool import Pool

FIRST_SHARE = 0.1  # of the gap: routes multiply as it widens, and the plan may be far from best
WIDENING = 1.4


class Proof:
    """That no plan with ``worth`` pays ``margin`` less than ``routes``, which it may improve.

    ``routes`` and ``bound`` hold at every moment, however ``close`` ends.
    """

    def __init__(self, dense: DenseProblem, routes: Routes, worth: int, margin: float):
        self._dense, self._demand, self._margin = dense, dense.demand(worth), margin
        self.routes, self.bound = routes, -math.inf

    @property
    def pay(self) -> float:
        return self._dense.total_pay(self.routes)

    @property
    def closed(self) -> bool:
        return self.bound >= self.pay - self._margin

    def close(self, effort: Effort, widest: float = math.inf) -> None:
        """Raises ``Spent`` if the effort or the memory is not enough, or the gap too wide."""
        relaxation = Relaxation(self._dense, self._demand, effort)
        for best in rising_bounds(relaxation, self.routes):
            self.bound = max(self.bound, best.bound)
            if self.closed:
                return
        if self.pay - best.bound >= widest:
            raise Spent
        if halves := relaxation.halves():
            self._close_each(halves, effort)
            return
        gap = FIRST_SHARE * (self.pay - best.bound)
        while not self.closed:
            whole_gap = self.pay - self._margin / 2 - best.bound
            self._search_within(relaxation, best, min(gap, whole_gap))
            if gap >= whole_gap and not self.closed:
                raise Spent
            gap *= WIDENING

    def _close_each(self, halves: list[DenseProblem], effort: Effort) -> None:
        proofs = [Proof(half, self.routes, self._demand.least, self._margin) for half in halves]
        for proof in proofs:
            proof.routes = self.routes
            try:
                proof.close(effort)
            finally:
                self.routes = proof.routes
                self.bound = max(self.bound, min(each.bound for each in proofs))

    def _search_within(self, relaxation: Relaxation, priced: Priced, gap: float) -> None:
        """Find the best plan if it is within ``gap`` of the bound, or else prove that it is not."""
        ceiling = priced.bound + gap
        pool = Pool.within(relaxation, priced, ceiling)
        self.bound = max(self.bound, min(pool.thin_out(), ceiling))
        if self.bound >= ceiling or self.closed:
            return
        own = Columns.of(self._dense, self.routes)
        program = IntegerProgram(pool, Columns.joined([own, pool.columns]))
        found = program.least_pay(len(own.kinds), self._margin / 2)
        if found.routes is not None and self._dense.total_pay(found.routes) < self.pay:
            self.routes = found.routes
        self.bound = max(self.bound, min(found.bound, ceiling))
        if found.interrupted:
            raise KeyboardInterrupt
        if not self.closed:
            relaxation.effort.spend(found.steps)
