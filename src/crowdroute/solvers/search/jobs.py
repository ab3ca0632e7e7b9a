"""A job: what a thread or a machine is given to do with one part of the problem."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record
from crowdroute.model.objective import rank
from crowdroute.model.routes import Routes
from crowdroute.model.rules import worker_tree
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.annealing import anneal, new_best
from crowdroute.solvers.search.construction import HAS_ROOM, adopt, insert_greedily, new_worker_walk
from crowdroute.solvers.search.far_workers import with_far_workers
from crowdroute.solvers.search.k_opt import iterate
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.state import State, follow_links, new_state, routes_in
from crowdroute.solvers.search.workspace import new_workspace

Method = Literal["annealing", "cover", "k_opt"]


class Job(NamedTuple):
    part: Part
    parameters: Parameters
    seeds: tuple[int, ...]
    temperatures: tuple[float, float]  # first and last, as shares of a typical leg's pay
    moves: float  # one of these two is infinite
    seconds: float
    method: Method = "annealing"
    far_workers: bool = False

    def share(self, share: float) -> "Job":
        return self._replace(moves=share * self.moves, seconds=share * self.seconds)


class Result(NamedTuple):
    routes: Routes
    pay: float

    def rank(self) -> tuple[int, float]:
        return rank(len(self.routes.stops), self.pay)

    def renumbered(self, tasks: Ints) -> "Result":
        return self._replace(routes=Routes(self.routes.offsets, tasks[self.routes.stops]))


class Outcome(NamedTuple):
    last: Result
    best: Result
    statistics: Ints


def result_of(routes: Routes, totals: Record) -> Result:
    return Result(routes, float(totals["travel_pay"] + totals["base_pay"]))


def run_job(job: Job, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    started, parameters, part = time.perf_counter(), job.parameters, job.part
    state = new_state(part.rules, parameters, new_random(*job.seeds))
    adopt(state, part.routes)
    space, leg_pay = new_workspace(state, part.near), _typical_leg_pay(state, part, parameters)
    given = result_of(routes_in(state), state.totals[0])
    if job.method == "k_opt" and leg_pay.any():
        own = job.share(1 - parameters.mending_share)
        own = own._replace(moves=own.moves / parameters.moves_per_kick)
        schedule = _schedule(own, parameters.kicks_at_once, started, is_stopped)
        routes = iterate(state, space, given.routes, leg_pay, schedule)
        state = new_state(part.rules, parameters, state.random)
        adopt(state, routes)
        cold = (parameters.mending, parameters.cold)
        job = job._replace(moves=parameters.mending_share * job.moves, temperatures=cold)
    if job.far_workers and len(given.routes.stops):
        routes = with_far_workers(part.rules, given.routes, parameters)
        if routes is not given.routes:
            state = new_state(part.rules, parameters, state.random)
            adopt(state, routes)
            nearby = new_worker_walk(worker_tree(part.rules, HAS_ROOM))
            insert_greedily(state, part.near, np.arange(len(leg_pay)), nearby)
    best, for_cover = new_best(state), job.method == "cover"
    if len(leg_pay):
        for moves, _, temperature in _schedule(job, parameters.moves_at_once, started, is_stopped):
            anneal(state, space, best, leg_pay, moves, temperature, for_cover)
            if for_cover and state.totals["visits"][0] == part.rules.tasks["needed"].sum():
                break
    best_routes = follow_links(state.nodes, best.links, len(part.rules.workers))
    last = result_of(routes_in(state), state.totals[0])
    if len(last.routes.stops) < len(given.routes.stops):
        last = given
    lowest = min(given, result_of(best_routes, best.totals[0]), key=Result.rank)
    return Outcome(last, lowest, space.statistics)


def _schedule(
    job: Job, at_once: float, started: float, is_stopped: Callable[[], bool]
) -> Iterator[tuple[int, float, float]]:
    """Batches of moves, each with the share of the work that is done and its temperature."""
    (first, last), began, moves = job.temperatures, time.perf_counter(), 0
    seconds = job.seconds - (began - started)
    at_once = min(at_once, job.moves / job.parameters.fewest_cooling_steps)
    while moves < job.moves and not is_stopped():
        spent = time.perf_counter() - began
        if spent >= seconds:
            return
        batch = math.ceil(min(at_once, job.moves - moves))
        if seconds < math.inf:  # end on time, at the pace so far
            batch = math.ceil(min(batch, (seconds - spent) * (moves + 100) / (spent + 1e-3)))
        share = max((moves + batch / 2) / job.moves, spent / seconds)
        yield batch, share, first * (last / first) ** share
        moves += batch


def _typical_leg_pay(state: State, part: Part, parameters: Parameters) -> Floats:
    """What a leg typically costs near each task. A city's centre freezes later than its edge."""
    count, visits = len(part.rules.tasks), state.nodes[state.first_visit[0] :]
    pay = np.bincount(visits["task"], visits["km"] * visits["rate"], count)
    made = np.bincount(part.routes.stops, None, count)
    around = part.near.tasks[:, : parameters.leg_neighbours]
    listed = around >= 0
    local = (pay[around] * listed).sum(axis=1) / np.maximum((made[around] * listed).sum(axis=1), 1)
    typical = pay.sum() / max(made.sum(), 1)
    return np.asarray(np.sqrt((local + parameters.least_leg_share * typical) * typical))
