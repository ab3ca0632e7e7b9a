"""A lower bound on the pay of every plan that covers as many visits as a given one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from crowdroute._progress import Progress
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.allowance import Allowance, Spent
from crowdroute.solvers.bound.arrivals import arrival_bounds, base_bound
from crowdroute.solvers.bound.network import leg_count, network_of
from crowdroute.solvers.bound.relaxation import Relaxation
from crowdroute.solvers.bound.stages import rising_bounds
from crowdroute.solvers.signature import Settings, Solution

_MOST_LEGS = 16_000_000  # about 1 GB of tables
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
    best = max(base_bound(problem, visits), solution.lower_bound or 0.0)
    with suppress(Spent, KeyboardInterrupt):
        for bound in bounds(problem, solution.routes, _allowance(visits, settings)):
            best = max(best, bound)
    return replace(solution, lower_bound=best)


def bounds(problem: Problem, routes: Routes, allowance: Allowance) -> Iterator[float]:
    """Bounds as they are found, the quick ones first. Each holds by itself."""
    visits = len(routes.stops)
    if not visits:
        return
    yield from arrival_bounds(problem, visits, allowance)
    if leg_count(problem) <= _MOST_LEGS:
        network, unit = network_of(problem, allowance).in_units_of(routes)
        for best in rising_bounds(Relaxation(network, visits, allowance), routes):
            yield unit * best.bound


def _allowance(visits: int, settings: Settings) -> Allowance:
    def tell(share: float) -> None:
        settings.progress(Progress(stage="Bounding the best possible pay", fraction=share))

    if settings.time_limit is not None:
        return Allowance(max(settings.time_limit, _LEAST_SECONDS), math.inf, tell)
    return Allowance(math.inf, min(max(_STEPS_PER_VISIT * visits, _LEAST_STEPS), _MOST_STEPS), tell)
