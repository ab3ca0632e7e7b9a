"""A lower bound on the pay of every plan that is worth as much as a given one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from crowdroute._progress import Progress
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.column_generation import rising_bounds
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.flows import flow_bounds
from crowdroute.solvers.bound.flows.network import has_estimates, measured_metric
from crowdroute.solvers.bound.measuring import dense_problem, leg_count
from crowdroute.solvers.bound.relaxation import Relaxation
from crowdroute.solvers.bound.sums import base_bound
from crowdroute.solvers.interface import Settings, Solution

_MOST_LEGS = 16_000_000  # about 1 GB of tables
_LONG_ROUTE = 12  # stops; beyond it, column generation is slow to settle
_FLOW_SHARE = 0.3  # of the effort, at most, where column generation is the better bet
_NEARLY_FULL, _FEW_VISITS = 0.9, 0.05
_LEAST_SECONDS = 1.0
_STEPS_PER_VISIT = 1e6
_LEAST_STEPS, _MOST_STEPS = 2e8, 2e9


def bounded(problem: Problem, solution: Solution, settings: Settings) -> Solution:
    """Takes as long again as ``settings`` gave the solver. Ctrl-C returns the bound so far."""
    if solution.proven_optimal:
        return solution
    visits = len(solution.routes.stops)
    if solution.interrupted:
        settings = replace(settings, time_limit=0)
    best = max(base_bound(problem, solution.routes), solution.lower_bound or 0.0)
    with suppress(Spent, KeyboardInterrupt):
        for bound in bounds(problem, solution.routes, _effort(visits, settings)):
            best = max(best, bound)
    return replace(solution, lower_bound=best)


def bounds(problem: Problem, routes: Routes, effort: Effort) -> Iterator[float]:
    """Bounds as they are found, the quick ones first. Each holds by itself."""
    worth = Demand.of(problem, routes).least
    if not worth:
        return
    fits, dense = leg_count(problem) <= _MOST_LEGS, None
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if has_estimates(metric):
        if not fits:
            return
        dense = dense_problem(problem, effort)
        metric = measured_metric(problem, dense)
    if fits and not _has_long_routes(routes):
        yield from flow_bounds(
            problem, metric, routes, effort.part(_FLOW_SHARE), whole_routes=False
        )
    else:
        binding = _quotas_bind(problem, routes)
        yield from flow_bounds(problem, metric, routes, effort, whole_routes=binding)
    if fits:
        dense, unit = (dense or dense_problem(problem, effort)).in_units_of(routes)
        relaxation = Relaxation(dense, dense.demand(worth), effort)
        for best in rising_bounds(relaxation, routes):
            yield unit * best.bound
        if best.bound < dense.total_pay(routes) and (halves := relaxation.halves()):
            *_, more = (b.bound for b in rising_bounds(relaxation.of(halves[0], 1), routes))
            for best in rising_bounds(relaxation.of(halves[1], 1), routes, more):
                yield unit * min(more, best.bound)


def _has_long_routes(routes: Routes) -> bool:
    """Judged by the route that the average visit is on."""
    return bool((routes.sizes() ** 2).sum() > _LONG_ROUTE * len(routes.stops))


def _quotas_bind(problem: Problem, routes: Routes) -> bool:
    sizes = routes.sizes()
    full = sizes >= _NEARLY_FULL * problem.workers.max_tasks
    return bool(sizes[full].sum() > _FEW_VISITS * len(routes.stops))


def _effort(visits: int, settings: Settings) -> Effort:
    def tell(share: float) -> None:
        settings.progress(Progress(stage="Bounding the best possible pay", fraction=share))

    if settings.time_limit is not None:
        return Effort(max(settings.time_limit, _LEAST_SECONDS), math.inf, tell)
    return Effort(math.inf, min(max(_STEPS_PER_VISIT * visits, _LEAST_STEPS), _MOST_STEPS), tell)
