"""Simulated annealing on one part of the problem: the job that a thread or a machine is given.

A move that gains visits is accepted, and one that loses any is undone. Otherwise it is accepted if

    rise in pay <= -T * L * ln(U)

U is uniform in (0, 1], L is the pay for a typical leg near the move, and the temperature T falls
geometrically. So a rise of r is accepted with probability exp(-r / (T * L)).
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Links, Record, Records
from crowdroute._jit import inline, kernel
from crowdroute.model.objective import improves, rank
from crowdroute.model.routes import Routes
from crowdroute.solvers.rng import below, new_random, uniform
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.ruin_recreate import recreate, ruin
from crowdroute.solvers.search.state import (
    State,
    begin_move,
    follow_links,
    new_state,
    nobody,
    routes_in,
    undo,
)
from crowdroute.solvers.search.swap_tails import find_swap, swap_tails
from crowdroute.solvers.search.workspace import NEW_ROUTE, SWAP_TAILS, Workspace, new_workspace

_TRIED, _ACCEPTED, _NEW_BEST = range(3)


class Best(NamedTuple):
    """The best routes met so far. Only the routes that changed since are copied at a new best."""

    links: Links  # each node's next
    totals: Records
    is_stale: Bools  # by worker
    stale: Ints
    stale_count: Ints


def new_best(state: State) -> Best:
    count = len(state.routes)
    links, totals = state.nodes["next"].copy(), state.totals[:1].copy()
    return Best(
        links, totals, np.zeros(count, bool), np.zeros(count, np.int64), np.zeros(1, np.int64)
    )


@kernel
def anneal(
    state: State, space: Workspace, best: Best, leg_pay: Floats, moves: int, temperature: float
) -> None:
    now, before, random = state.totals[0], state.totals[1], state.random
    for _ in range(moves):
        begin_move(state)
        task, idle_worker = below(random, len(leg_pay)), -1
        if uniform(random) < state.parameters.new_route_chance:
            worker = below(random, nobody(state))
            nearby = space.tasks_of_worker[worker, below(random, space.tasks_of_worker.shape[1])]
            if nearby >= 0 and state.routes[worker].size == 0:
                task, idle_worker = nearby, worker
        threshold = -temperature * leg_pay[task] * math.log(1 - uniform(random))
        give_up_at = now.travel_pay + threshold
        swapping = idle_worker < 0 and find_swap(state, space, task, threshold)
        is_valid = swap_tails(state, space) if swapping else ruin(state, space, task)
        move = SWAP_TAILS if swapping else NEW_ROUTE if idle_worker >= 0 else space.counts[0].move
        space.statistics[move, _TRIED] += 1
        if (
            is_valid
            and recreate(state, space, task, idle_worker, give_up_at)
            and _beats(now, before, threshold)
        ):
            space.statistics[move, _ACCEPTED] += 1
            space.statistics[move, _NEW_BEST] += _keep(state, best)
        else:
            undo(state)


@inline
def _beats(totals: Records, other: Records, threshold: float) -> bool:
    rise = (totals.travel_pay - other.travel_pay) + (totals.base_pay - other.base_pay)
    return bool(improves(totals.visits - other.visits, rise, threshold))


@inline
def _keep(state: State, best: Best) -> bool:
    """Note the routes that have changed, and say whether the plan is a new best."""
    for at in range(state.totals[0].saved_routes):
        worker = state.saved_routes[at].index
        if not best.is_stale[worker]:
            best.is_stale[worker], best.stale[best.stale_count[0]] = True, worker
            best.stale_count[0] += 1
    is_best = _beats(state.totals[0], best.totals[0], -1e-9)
    if is_best:
        best.totals[0] = state.totals[0]
        for at in range(best.stale_count[0]):
            worker = best.stale[at]
            best.is_stale[worker], node = False, 2 * worker
            while node != 2 * worker + 1:
                best.links[node] = state.nodes[node].next
                node = best.links[node]
        best.stale_count[0] = 0
    return is_best


class Job(NamedTuple):
    part: Part
    parameters: Parameters
    seeds: tuple[int, ...]
    temperatures: tuple[float, float]  # first and last, as shares of a typical leg's pay
    moves: float  # one of these two is infinite
    seconds: float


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
    started = time.perf_counter()
    parameters = job.parameters
    state = new_state(job.part.rules, parameters, new_random(*job.seeds))
    adopt(state, job.part.routes)
    space, best = new_workspace(state, job.part.near), new_best(state)
    leg_pay, (first, last) = _typical_leg_pay(state, job.part, parameters), job.temperatures
    at_once = min(parameters.moves_at_once, job.moves / parameters.fewest_cooling_steps)
    moves = 0
    while len(leg_pay) and moves < job.moves and not is_stopped():
        spent = time.perf_counter() - started
        if spent >= job.seconds:
            break
        batch = math.ceil(min(at_once, job.moves - moves))
        if job.seconds < math.inf:  # end on time, at the pace so far
            batch = math.ceil(min(batch, (job.seconds - spent) * (moves + 100) / spent))
        share = max((moves + batch / 2) / job.moves, spent / job.seconds)
        anneal(state, space, best, leg_pay, batch, first * (last / first) ** share)
        moves += batch
    best_routes = follow_links(state.nodes, best.links, len(job.part.rules.workers))
    final = result_of(routes_in(state), state.totals[0])
    return Outcome(final, result_of(best_routes, best.totals[0]), space.statistics)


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
