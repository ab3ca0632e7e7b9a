"""The proven optimum: first that no plan is worth more, then that none worth as much pays less."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from crowdroute._errors import InputError
from crowdroute._progress import Progress
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers import search
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.flows import flow_bounds
from crowdroute.solvers.bound.flows.network import has_estimates
from crowdroute.solvers.bound.measuring import dense_problem
from crowdroute.solvers.bound.sums import base_bound
from crowdroute.solvers.exact.cover import Cover
from crowdroute.solvers.exact.proof import Proof
from crowdroute.solvers.interface import Settings, Solution

_MOST_TASKS = 300
_MOST_WORKERS = 3_000

_SEARCH_SHARE = 0.25  # of a time limit, at most
_SEARCH_SECONDS_PER_TASK = 0.02
_COVER_SHARE = 0.5
_STEPS = 2e10  # without a time limit: a few minutes
_QUICK_STEPS = 1e7  # for a bound once the proof is given up: about a tenth of a second
_PAY_MARGIN = 1e-6  # of a typical visit's pay, for each visit
_PROVING = "Proving the optimum"


def solve(problem: Problem, settings: Settings) -> Solution:
    """On streets every leg must have been routed, so that the search's plan keeps the rules."""
    refuse_if_too_large(problem)
    first = _search(problem, settings)
    if not (len(problem.tasks) and len(problem.workers)):
        return Solution(first.routes, 0.0, proven_optimal=True, proven_cover=True)
    attempt = _Attempt(problem, settings, first.routes)
    interrupted = first.interrupted
    try:
        if not interrupted:
            attempt.prove()
    except Spent:
        pass
    except KeyboardInterrupt:
        interrupted = True
    return replace(attempt.solution(), interrupted=interrupted)


class _Attempt:
    """Has a solution to give at every moment, however ``prove`` ends."""

    def __init__(self, problem: Problem, settings: Settings, routes: Routes):
        self._problem, self._settings, self._routes = problem, settings, routes
        self._cover: Cover | None = None
        self._pay: Proof | None = None
        self._unit = 1.0

    def prove(self) -> None:
        problem, settings = self._problem, self._settings
        effort = Effort(
            seconds=settings.seconds_left(),
            steps=_STEPS if settings.time_limit is None else math.inf,
            tell=lambda share: settings.progress(Progress(stage=_PROVING, fraction=share)),
        )
        dense = dense_problem(problem, effort)
        self._cover = cover = Cover(dense, self._routes, problem.budget)
        with suppress(Spent):
            cover.close(effort.part(_COVER_SHARE))
        dense, self._unit = dense.in_units_of(cover.routes)
        margin = _PAY_MARGIN * max(len(cover.routes.stops), 1)
        self._pay = Proof(dense, cover.routes, dense.worth(cover.routes), margin)
        self._pay.close(effort)

    def solution(self) -> Solution:
        cover, pay, problem = self._cover, self._pay, self._problem
        latest = pay or cover
        routes = latest.routes if latest else self._routes
        if cover and pay and cover.closed and pay.closed:
            return Solution(routes, self._unit * pay.bound, proven_optimal=True, proven_cover=True)
        bounds = [base_bound(problem, routes), *_quick_bounds(problem, routes)]
        if pay:
            bounds.append(self._unit * pay.bound)
        return Solution(routes, max(bounds), False, proven_cover=bool(cover and cover.closed))


def _quick_bounds(problem: Problem, routes: Routes) -> Iterator[float]:
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if problem.tasks.visit_value[routes.stops].any() and not has_estimates(metric):
        yield from flow_bounds(
            problem, metric, routes, Effort(steps=_QUICK_STEPS), whole_routes=False
        )


def refuse_if_too_large(problem: Problem) -> None:
    tasks, workers = len(problem.tasks), len(problem.workers)
    if tasks > _MOST_TASKS or workers > _MOST_WORKERS:
        raise InputError(
            f"the exact solver takes at most {_MOST_TASKS:,} tasks and {_MOST_WORKERS:,} workers, "
            f"counting each shift as a worker, and this problem has {tasks:,} and {workers:,}. "
            "Use the search solver with --bound (bound=True), which says how close its plan is to "
            "the best possible"
        )


def _search(problem: Problem, settings: Settings) -> Solution:
    if settings.time_limit is not None:
        share = _SEARCH_SHARE * max(settings.seconds_left(), 0)
        seconds = min(share, _SEARCH_SECONDS_PER_TASK * len(problem.tasks))
        settings = replace(settings, time_limit=settings.seconds_used() + seconds)
    return search.solve(problem, settings)
