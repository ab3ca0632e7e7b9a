"""The default solver: a greedy first plan, augmenting paths for more cover, then local search."""

import math
from dataclasses import dataclass, field
from threading import Event

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._progress import Progress
from crowdroute._waiting import Threads
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import (
    Rules,
    cover_is_a_flow,
    may_break_a_rule,
    points_of,
    rules_of,
)
from crowdroute.solvers.cluster import Cluster
from crowdroute.solvers.interface import Settings, Solution
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.augmenting_paths import extend_cover, raise_worth
from crowdroute.solvers.search.construction import adopt, fill, insertion_order
from crowdroute.solvers.search.jobs import Result, result_of
from crowdroute.solvers.search.neighbours import find_neighbours
from crowdroute.solvers.search.parameters import TUNED, Parameters, for_shifts
from crowdroute.solvers.search.passes import Passes
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.seed_routes import seed_routes
from crowdroute.solvers.search.selection import choose, must_choose
from crowdroute.solvers.search.shape import shape_of
from crowdroute.solvers.search.state import State, is_full, new_state, routes_in
from crowdroute.solvers.search.strategy import improve
from crowdroute.solvers.search.workspace import MOVES
from crowdroute.solvers.stopping import stop_on_interrupt
from crowdroute.travel.tree import build_tree


@dataclass(frozen=True)
class Searched(Solution):
    # For each move: how often it was tried, was accepted, and gave its job a new best plan.
    statistics: dict[str, list[int]] = field(default_factory=dict)


def solve(
    problem: Problem,
    settings: Settings,
    *,
    parameters: Parameters = TUNED,
    cluster: Cluster | None = None,
    most_sweeps: float = math.inf,  # for augmenting paths
) -> Searched:
    rules = rules_of(problem)
    if not _may_be_waypoints(rules):
        rules.tasks["needed"][rules.tasks["worth"] == 0] = 0
    tasks, workers = _in_space_order(rules)
    if not (len(tasks) and len(workers)):
        return Searched(Routes.idle(len(problem.workers)))
    start = _renumbered(
        settings.start or Routes.idle(len(rules.workers)), workers, tasks, len(rules.tasks)
    )
    is_flow = cover_is_a_flow(rules._replace(budget=math.inf, whole_tasks=False))
    rules = rules._replace(tasks=rules.tasks.take(tasks), workers=rules.workers.take(workers))
    if rules.has_shifts:
        parameters = for_shifts(parameters, int(np.bincount(problem.people).max()))
    threads = cluster.threads if cluster else settings.threads
    with Threads(threads) as pool, stop_on_interrupt() as stop:
        settings.progress(Progress(stage="Making a first plan"))
        near = find_neighbours(rules, parameters, pool)
        given = Part(rules, near, start)
        first = _first_plan(given, parameters, settings, most_sweeps, stop, is_flow)
        whole = Part(rules, near, first.routes)
        passes = Passes(whole, first, settings, parameters, cluster, pool, threads, stop)
        if must_choose(rules, is_flow):
            choose(passes, start, is_flow)
        else:
            improve(passes, cover_may_rise=not is_flow)
    best = passes.best.routes
    routes = Routes.of_visits(len(problem.workers), workers[best.workers()], tasks[best.stops])
    statistics = dict(zip(MOVES, passes.statistics.tolist(), strict=True))
    return Searched(routes, interrupted=stop.is_set(), statistics=statistics)


def _may_be_waypoints(rules: Rules) -> bool:
    """Whether a visit of no worth could make the way to the next one cheaper, or possible."""
    rates = rules.tasks["rate"]
    return bool(rules.metric.tabled or rules.metric.rounded or (rates != rates[:1]).any())


def _in_space_order(rules: Rules) -> tuple[Ints, Ints]:
    """The rows of the tasks and workers that matter, so ordered that neighbours are close by."""

    def ordered(table: np.ndarray, count: str) -> Ints:
        rows = np.flatnonzero(table[count])
        return np.asarray(rows[build_tree(points_of(table)[rows]).items["row"]])

    return ordered(rules.tasks, "needed"), ordered(rules.workers, "quota")


def _renumbered(routes: Routes, workers: Ints, tasks: Ints, task_count: int) -> Routes:
    number = np.full(task_count, -1)
    number[tasks] = np.arange(len(tasks))
    routes = routes.take(workers)
    stops = number[routes.stops]
    return Routes.of_visits(len(workers), routes.workers()[stops >= 0], stops[stops >= 0])


def _first_plan(
    whole: Part,
    parameters: Parameters,
    settings: Settings,
    most_sweeps: float,
    stop: Event,
    is_flow: bool,
) -> Result:
    """It heeds neither the budget nor whole tasks."""
    rules, near, start = whole
    order = insertion_order(rules, near)

    def filled(routes: Routes) -> State:
        state = new_state(rules, parameters, new_random(settings.seed))
        adopt(state, routes)
        fill(state, near, order)
        return state

    state = filled(start if len(start.stops) else seed_routes(whole, parameters))
    if state.valued and not is_full(state):
        order = order[np.argsort(-rules.tasks["worth"][order], kind="stable")]
        state = max(state, filled(start), key=lambda each: each.totals["worth"][0])
    # Without times or ``max_km``, the sweeps always finish. With them, annealing finds cover too.
    is_limited = may_break_a_rule(rules).any()
    # A trade costs the square of a route's length to try, and k-opt will gain more in that time.
    ample = parameters.ample_moves_per_task * len(rules.tasks)
    if is_limited and (settings.iterations is None or settings.iterations > ample):
        is_long = shape_of(rules, routes_in(state), parameters).long > parameters.sweeps_below
        most_sweeps = 0 if is_long else most_sweeps
    # Where most routes are full of time or km, a sweep tries nearly every trade, and in vain.
    if is_limited and (rules.has_shifts or must_choose(rules, is_flow)):
        sizes = state.routes["size"].astype(float)
        trials = len(rules.tasks) * min(parameters.most_scanned / len(sizes), 1) * (sizes @ sizes)
        most_sweeps = 0 if trials > parameters.most_trials else most_sweeps

    def may_sweep(done: int) -> bool:
        in_time = not is_limited or settings.seconds_used() < settings.seconds_left()
        return done < most_sweeps and in_time and not stop.is_set()

    extend_cover(state, may_sweep)
    if is_flow and state.valued and not is_full(state):
        raise_worth(state, may_sweep)
    return result_of(routes_in(state), state.totals[0])
