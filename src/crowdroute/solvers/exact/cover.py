"""Proves that no plan is worth more than a given one, or finds one that is."""

import math
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from crowdroute.model.routes import Routes
from crowdroute.model.rules import SLACK
from crowdroute.solvers.bound.column_generation import rising_bounds
from crowdroute.solvers.bound.demand import filled
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.relaxation import Relaxation
from crowdroute.solvers.exact.integer_program import IntegerProgram
from crowdroute.solvers.exact.pool import Pool
from crowdroute.solvers.exact.proof import FIRST_SHARE, WIDENING, Proof

_MARGIN = 0.99  # worth comes in whole numbers
_FINEST_MARGIN = 1e-6  # of the least that a visit is worth, where values have many digits
_MARGINS_IN_A_UNIT = 1_000  # at most, so that a margin is well above HiGHS's tolerances
_NEARLY_THE_MOST = 2  # of the most valuable lots
_FREE_SHARE = 0.5
_WIDEST_FIRST_GAP = 0.3  # of a typical visit's travel pay
_PAST_THE_BUDGET = 1e-3


class Cover:
    """``routes`` keep the budget and ``closed`` holds at every moment, however ``close`` ends."""

    def __init__(self, dense: DenseProblem, routes: Routes, budget: float):
        self._dense, self._budget, self.routes = dense, budget + SLACK, routes
        demand = dense.demand(0)
        self._lot_worth = (demand.worth * demand.lots)[demand.worth * demand.needed > 0]
        self._step = max(int(np.gcd.reduce(self._lot_worth)), 1)  # from one worth to the next
        self._most = _most_worth(dense)
        self._linear_most = -math.inf  # the bound on worth at any pay, once that has been tried

    @property
    def closed(self) -> bool:
        return self._target > self._most

    @property
    def _target(self) -> int:
        return self._dense.worth(self.routes) + self._step

    def close(self, effort: Effort) -> None:
        """Raises ``Spent`` if the effort or the memory is not enough."""
        if self._budget == math.inf and not self.closed:
            self._at_any_pay(effort, math.inf)
        while not self.closed:
            widest = _NEARLY_THE_MOST * self._lot_worth.max()
            if self._linear_most < self._target + widest and self._has_money_to_spare():
                with suppress(Spent):
                    self._at_any_pay(effort.part(_FREE_SHARE), widest)
            if not self.closed:
                self._within_the_budget(effort)

    def _has_money_to_spare(self) -> bool:
        """Then it is more likely the other rules that stop the plan. This is only a guess."""
        dense = self._dense
        dearest = dense.pay(*dense.single_trips()).max(initial=0) * dense.demand(0).lots.max()
        return bool(dense.total_pay(self.routes) + dearest < self._budget)

    def _at_any_pay(self, effort: Effort, widest: float) -> None:
        """Gives up if the linear bound is more than ``widest`` above the plan's worth."""
        margin = max(_MARGIN * self._step, _FINEST_MARGIN * self._lot_worth.min())
        unit = min(float(self._dense.tasks["worth"].max()), _MARGINS_IN_A_UNIT * margin)
        proof = Proof(self._dense.counting_worth(unit), self.routes, 0, margin / unit)
        try:
            proof.close(effort, widest / unit)
        finally:
            self._linear_most = -proof.bound * unit
            if proof.closed:
                self._most = min(self._most, self._dense.worth(proof.routes))
            if self._dense.total_pay(proof.routes) <= self._budget:
                self.routes = proof.routes

    def _within_the_budget(self, effort: Effort) -> None:
        """Find a plan that is worth more, or prove that each such plan pays too much."""
        dense, unit = self._dense.in_units_of(self.routes)
        if not self._finds_better(dense, unit, effort):
            self._most = self._target - 1

    def _finds_better(self, dense: DenseProblem, unit: float, effort: Effort) -> bool:
        budget, relaxation = (
            self._budget / unit,
            Relaxation(dense, dense.demand(self._target), effort),
        )
        for best in rising_bounds(relaxation, self.routes, budget + _PAST_THE_BUDGET):
            if best.bound > budget:
                return False
        if halves := relaxation.halves():
            return any(self._finds_better(half, unit, effort) for half in halves)
        if best.bound == -math.inf:
            raise Spent
        gap, ceiling = min(FIRST_SHARE * (budget - best.bound), _WIDEST_FIRST_GAP), -math.inf
        while ceiling < budget:
            ceiling, gap = min(best.bound + gap, budget) if gap > SLACK else budget, gap * WIDENING
            pool = Pool.within(relaxation, best, ceiling)
            if pool.thin_out() <= pool.ceiling and self._buy_from(pool, budget, unit):
                return True
        return False

    def _buy_from(self, pool: Pool, budget: float, unit: float) -> bool:
        """Whether these routes make a plan that is worth more and keeps the budget."""
        limit, effort = budget, pool.relaxation.effort
        while True:
            found = IntegerProgram(pool, pool.columns).most_worth(limit)
            over = math.inf
            if found.routes is not None:
                over = self._dense.total_pay(found.routes) - self._budget
                self.routes = found.routes if over <= 0 else self.routes
            if found.interrupted:
                raise KeyboardInterrupt
            if found.bound == math.inf:
                return False
            if over <= 0 and self.closed:
                return True
            effort.spend(found.steps)
            if found.routes is None:
                raise Spent
            if over <= 0:
                return True
            limit -= 2 * (over / unit + budget - limit) + _FINEST_MARGIN  # past HiGHS's tolerance


def _most_worth(dense: DenseProblem) -> int:
    """That of the most valuable visits, as many as quotas and who may serve what allow."""
    needed, worth = dense.tasks["needed"], dense.tasks["worth"]
    visits = filled(needed, np.argsort(-worth), _most_visits(dense))
    return int(visits.astype(np.int64) @ worth)


def _most_visits(dense: DenseProblem) -> int:
    sizes, count = dense.crew_sizes, len(dense.tasks)
    quotas = np.bincount(dense.crew_of, dense.headcount * dense.kinds["quota"], len(sizes))
    kinds, tasks = np.nonzero(dense.allowed)
    crews, tasks = np.divmod(np.unique(dense.crew_of[kinds] * count + tasks), count)
    source, sink = count + len(sizes), count + len(sizes) + 1
    tails = np.concatenate([np.full(len(sizes), source), count + crews, np.arange(count)])
    heads = np.concatenate([count + np.arange(len(sizes)), tasks, np.full(count, sink)])
    room = [np.minimum(quotas, sizes * dense.most_visits), sizes[crews], dense.tasks["needed"]]
    graph = sparse.csr_array(
        (np.concatenate(room), (tails, heads)), (sink + 1, sink + 1), dtype=np.int32
    )
    return int(maximum_flow(graph, source, sink).flow_value)
