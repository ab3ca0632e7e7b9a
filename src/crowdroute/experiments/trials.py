"""Every method on one problem, with the paper's two comparisons of PTA and GGA-I."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from crowdroute._progress import OnProgress, Progress
from crowdroute.experiments.own_algorithms import Algorithm, run_algorithm
from crowdroute.files.plan import Plan
from crowdroute.model.problem import Problem
from crowdroute.planning.pricing import price
from crowdroute.planning.solving import solve
from crowdroute.planning.warm_up import EVERYTHING, warm_up
from crowdroute.solvers.interface import Settings, solver_named

PAPERS_GENERATIONS = 285  # as many as fitted into PTA's time there
MOST_TIME_RATIO = 200  # times PTA's time: then GGA-I has failed to match it

# As the CSV files name them, and as the figures and the report do.
METHODS = {
    "pta": "PTA",
    "pta_distance": "PTA, weight: distance",
    "pta_needed": "PTA, weight: needed",
    "gga_equal_time": "GGA-I, PTA's time",
    "gga_285": f"GGA-I, {PAPERS_GENERATIONS} generations",
    "nearest": "NearestFirst",
    "search": "search",
    "bound": "lower bound",
    "optimum": "optimum",
}

_REPEATS = 5  # of a run that takes about a millisecond
_SAME_PAY = 1e-9


class Outcome(NamedTuple):
    total_pay: float
    travel_pay: float
    missing_visits: int
    workers_used: int | None
    seconds: float | None


class Race(NamedTuple):
    """How long GGA-I took to pay no more than PTA."""

    seconds: float
    matched: bool  # if not, it was stopped after these seconds


@dataclass(frozen=True)
class Trial:
    tasks: int
    workers: int
    seed: int
    outcomes: Mapping[str, Outcome]  # by method
    race: Race | None  # None where the two do not cover as many visits


class _Matched(Exception):
    """Ends GGA-I's run from its progress listener."""


def compile_methods(progress: OnProgress) -> None:
    warm_up(*EVERYTHING, progress=progress)


def run_trial(
    problem: Problem, seed: int, algorithms: Mapping[str, Algorithm], *, exactly: bool
) -> Trial:
    """The yardstick is the optimum if ``exactly``, and otherwise a lower bound."""
    own = {name: _outcome(run_algorithm(name, f, problem)) for name, f in algorithms.items()}
    pta = _typical_run(problem, "pta")
    outcomes = {
        "pta": pta,
        "pta_distance": _run(problem, "pta", weight="distance"),
        "pta_needed": _run(problem, "pta", weight="needed"),
        "gga_equal_time": _typical_run(problem, "gga", seed=seed, time_limit=pta.seconds),
        "gga_285": _run(problem, "gga", seed=seed, iterations=PAPERS_GENERATIONS),
        "nearest": _typical_run(problem, "nearest"),
    }
    # One thread and no time limit, so that the pay does not depend on the machine.
    search = solve(problem, seed=seed, threads=1, bound=not exactly)
    outcomes |= {"search": _outcome(search), **own}
    if exactly:
        optimum = solve(problem, "exact", seed=seed, threads=1)
        if optimum.summary.proven_optimal:
            outcomes["optimum"] = _outcome(optimum)
    elif (bound := search.summary.lower_bound) is not None:
        travel_pay = bound - search.summary.base_pay
        outcomes["bound"] = Outcome(bound, travel_pay, search.summary.missing_visits, None, None)
    comparable = pta.missing_visits == outcomes["nearest"].missing_visits == 0
    race = _race(problem, seed, pta) if comparable else None
    return Trial(len(problem.tasks), len(problem.workers), seed, outcomes, race)


def _outcome(plan: Plan) -> Outcome:
    summary, used = plan.summary, len(plan.routes)
    return Outcome(
        plan.total_pay, summary.travel_pay, summary.missing_visits, used, summary.seconds
    )


def _run(problem: Problem, solver: str, weight: str | None = None, **options: Any) -> Outcome:
    """The solver alone is timed: pricing its routes would take as long as PTA does."""
    method = partial(solver_named(solver), **({"weight": weight} if weight else {}))
    settings = Settings(**options)
    routes = method(problem, settings).routes
    seconds = settings.seconds_used()
    return _outcome(price(problem, routes, solver=solver, shortfalls=[]))._replace(seconds=seconds)


def _typical_run(problem: Problem, solver: str, **options: Any) -> Outcome:
    runs = [_run(problem, solver, **options) for _ in range(_REPEATS)]
    return sorted(runs, key=lambda run: run.seconds or 0.0)[_REPEATS // 2]


def _race(problem: Problem, seed: int, pta: Outcome) -> Race:
    gga, limit = solver_named("gga"), MOST_TIME_RATIO * (pta.seconds or 0.0)

    def stop_if_matched(progress: Progress) -> None:
        if progress.total_pay is not None and progress.total_pay <= pta.total_pay + _SAME_PAY:
            raise _Matched

    def seconds_to_match() -> float:
        settings = Settings(seed=seed, time_limit=limit, progress=stop_if_matched)
        with suppress(_Matched):
            gga(problem, settings)
            return math.inf
        return settings.seconds_used()

    seconds = median(seconds_to_match() for _ in range(_REPEATS))
    return Race(min(seconds, limit), seconds < math.inf)
