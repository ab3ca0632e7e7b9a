"""The proven optimum: first that no plan covers more, then that none as full pays less."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from crowdroute._errors import InputError
from crowdroute._progress import Progress
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers import search
from crowdroute.solvers.bound.dense_problem import DenseProblem, dense_problem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.flows import flow_bounds
from crowdroute.solvers.bound.flows.network import has_estimates
from crowdroute.solvers.bound.sums import base_bound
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
_COVER_MARGIN = 0.99  # visits come whole
_PROVING = "Proving the optimum"


def solve(problem: Problem, settings: Settings) -> Solution:
    """On streets every leg must have been routed, so that the search's plan keeps the rules."""
    refuse_if_too_large(problem)
    first = _search(problem, settings)
    if not (len(problem.tasks) and len(problem.workers)):
        return Solution(first.routes, 0.0, proven_optimal=True)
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
        self._cover: Proof | None = None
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
        self._cover = cover = Proof(dense.counting_visits(), self._routes, 0, _COVER_MARGIN)
        cover.bound = -_most_visits(dense)
        if not cover.closed:
            with suppress(Spent):
                cover.close(effort.part(_COVER_SHARE))
        dense, self._unit = dense.in_units_of(cover.routes)
        visits = len(cover.routes.stops)
        self._pay = Proof(dense, cover.routes, visits, _PAY_MARGIN * max(visits, 1))
        self._pay.close(effort)

    def solution(self) -> Solution:
        cover, pay, problem = self._cover, self._pay, self._problem
        latest = pay or cover
        routes = latest.routes if latest else self._routes
        if cover and pay and cover.closed and pay.closed:
            return Solution(routes, self._unit * pay.bound, proven_optimal=True)
        bounds = [base_bound(problem, len(routes.stops)), *_quick_bounds(problem, routes)]
        if pay:
            bounds.append(self._unit * pay.bound)
        return Solution(routes, max(bounds), False, proven_cover=bool(cover and cover.closed))


def _quick_bounds(problem: Problem, routes: Routes) -> Iterator[float]:
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if len(routes.stops) and not has_estimates(metric):
        yield from flow_bounds(
            problem, metric, routes, Effort(steps=_QUICK_STEPS), whole_routes=False
        )


def refuse_if_too_large(problem: Problem) -> None:
    tasks, workers = len(problem.tasks), len(problem.workers)
    if tasks > _MOST_TASKS or workers > _MOST_WORKERS:
        raise InputError(
            f"the exact solver takes at most {_MOST_TASKS:,} tasks and {_MOST_WORKERS:,} workers, "
            f"and this problem has {tasks:,} and {workers:,}. Use the search solver with --bound "
            "(bound=True), which says how close its plan is to the best possible"
        )


def _search(problem: Problem, settings: Settings) -> Solution:
    if settings.time_limit is not None:
        share = _SEARCH_SHARE * max(settings.seconds_left(), 0)
        seconds = min(share, _SEARCH_SECONDS_PER_TASK * len(problem.tasks))
        settings = replace(settings, time_limit=settings.seconds_used() + seconds)
    return search.solve(problem, settings)


def _most_visits(dense: DenseProblem) -> int:
    """The most that quotas and who may serve what allow. Only route limits can lower it."""
    headcount, count = dense.headcount, len(dense.tasks)
    kinds, tasks = np.nonzero(dense.allowed)
    source, sink = count + len(headcount), count + len(headcount) + 1
    tails = np.concatenate([np.full(len(headcount), source), count + kinds, np.arange(count)])
    heads = np.concatenate([count + np.arange(len(headcount)), tasks, np.full(count, sink)])
    room = [headcount * dense.kinds["quota"], headcount[kinds], dense.tasks["needed"]]
    graph = sparse.csr_array(
        (np.concatenate(room), (tails, heads)), (sink + 1, sink + 1), dtype=np.int32
    )
    return int(maximum_flow(graph, source, sink).flow_value)
