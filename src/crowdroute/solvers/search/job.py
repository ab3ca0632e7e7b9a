"""One stretch of annealing on one part of the problem: what a thread or a machine is given."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record
from crowdroute.model.routes import Routes
from crowdroute.solvers.chance import new_random
from crowdroute.solvers.search.anneal import anneal, new_best
from crowdroute.solvers.search.first_plan import adopt
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.state import State, follow_links, new_state, routes_in
from crowdroute.solvers.search.workbench import new_workbench

_MOVES_AT_ONCE = 1000  # between looks at the clock
_FEWEST_COOLING_STEPS = 4
_HEAT_NEIGHBOURS = 8


class Job(NamedTuple):
    part: Part
    seeds: tuple[int, ...]
    temperatures: tuple[float, float]  # first and last, as shares of a typical leg's pay
    moves: float  # one of these two is infinite
    seconds: float


class Result(NamedTuple):
    routes: Routes
    visits: int
    pay: float

    def rank(self) -> tuple[int, float]:
        """Lower is better."""
        return -self.visits, self.pay

    def renumbered(self, tasks: Ints) -> "Result":
        return self._replace(routes=Routes(self.routes.offsets, tasks[self.routes.stops]))


class Outcome(NamedTuple):
    last: Result
    best: Result


def result_of(routes: Routes, tally: Record) -> Result:
    return Result(routes, int(tally["visits"]), float(tally["travel_pay"] + tally["base_pay"]))


def run_job(job: Job, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    started = time.perf_counter()
    state = new_state(job.part.rules, new_random(*job.seeds))
    adopt(state, job.part.routes)
    bench, best = new_workbench(state, job.part.near), new_best(state)
    heat, (first, last) = _heat(state, job.part), job.temperatures
    at_once = min(_MOVES_AT_ONCE, job.moves / _FEWEST_COOLING_STEPS)
    moves = 0
    while len(heat) and moves < job.moves and not is_stopped():
        spent = time.perf_counter() - started
        if spent >= job.seconds:
            break
        batch = math.ceil(min(at_once, job.moves - moves))
        if job.seconds < math.inf:  # end on time, at the pace so far
            batch = math.ceil(min(batch, (job.seconds - spent) * (moves + 100) / spent))
        share = max((moves + batch / 2) / job.moves, spent / job.seconds)
        anneal(state, bench, best, heat, batch, first * (last / first) ** share)
        moves += batch
    best_routes = follow_links(state.nodes, best.links, len(job.part.rules.workers))
    return Outcome(
        result_of(routes_in(state), state.tally[0]), result_of(best_routes, best.tally[0])
    )


def _heat(state: State, part: Part) -> Floats:
    """What a leg typically costs near each task. A city's centre freezes later than its edge."""
    count, visits = len(part.rules.tasks), state.nodes[state.first_visit[0] :]
    pay = np.bincount(visits["task"], visits["km"] * visits["rate"], count)
    made = np.bincount(part.routes.stops, None, count)
    around = part.near.tasks[:, :_HEAT_NEIGHBOURS]
    listed = around >= 0
    local = (pay[around] * listed).sum(axis=1) / np.maximum((made[around] * listed).sum(axis=1), 1)
    typical = pay.sum() / max(made.sum(), 1)
    return np.asarray(np.sqrt((local + 0.05 * typical) * typical))
