"""Simulated annealing over ruin-and-recreate moves, in one thread."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Record, Records, SmallInts
from crowdroute._jit import inline, kernel
from crowdroute.model.routes import Routes
from crowdroute.solvers.rng import below, new_random, uniform
from crowdroute.solvers.search.construction import adopt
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
from crowdroute.solvers.search.swap_tails import find_graft, graft
from crowdroute.solvers.search.workspace import Workspace, new_workspace

_INVITING = 0.05  # the share of moves that offer the first unplaced visit to an idle worker


class Best(NamedTuple):
    """The best routes met so far. Only the routes that changed since are copied at a new best."""

    links: SmallInts  # each node's next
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
    """Try ``moves`` moves. One around task t may cost about ``temperature * leg_pay[t]`` more."""
    now, before, random = state.totals[0], state.totals[1], state.random
    for _ in range(moves):
        begin_move(state)
        task, idle_worker = below(random, len(leg_pay)), -1
        if uniform(random) < _INVITING:
            worker = below(random, nobody(state))
            nearby = space.tasks_of_worker[worker, below(random, space.tasks_of_worker.shape[1])]
            if nearby >= 0 and state.routes[worker].size == 0:
                task, idle_worker = nearby, worker
        threshold = -temperature * leg_pay[task] * math.log(1 - uniform(random))
        give_up_at = now.travel_pay + threshold
        grafting = idle_worker < 0 and find_graft(state, space, task, threshold)
        if (
            (graft(state, space) if grafting else ruin(state, space, task))
            and recreate(state, space, task, idle_worker, give_up_at)
            and _beats(now, before, threshold)
        ):
            _keep(state, best)
        else:
            undo(state)


@inline
def _beats(totals: Records, other: Records, threshold: float) -> bool:
    if totals.visits != other.visits:
        return bool(totals.visits > other.visits)
    rise = (totals.travel_pay - other.travel_pay) + (totals.base_pay - other.base_pay)
    return bool(rise <= threshold)


@inline
def _keep(state: State, best: Best) -> None:
    for at in range(state.totals[0].saved_routes):
        worker = state.saved_routes[at].index
        if not best.is_stale[worker]:
            best.is_stale[worker], best.stale[best.stale_count[0]] = True, worker
            best.stale_count[0] += 1
    if _beats(state.totals[0], best.totals[0], -1e-9):
        best.totals[0] = state.totals[0]
        for at in range(best.stale_count[0]):
            worker = best.stale[at]
            best.is_stale[worker], node = False, 2 * worker
            while node != 2 * worker + 1:
                best.links[node] = state.nodes[node].next
                node = best.links[node]
        best.stale_count[0] = 0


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


def result_of(routes: Routes, totals: Record) -> Result:
    return Result(routes, int(totals["visits"]), float(totals["travel_pay"] + totals["base_pay"]))


def run_job(job: Job, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    started = time.perf_counter()
    state = new_state(job.part.rules, new_random(*job.seeds))
    adopt(state, job.part.routes)
    space, best = new_workspace(state, job.part.near), new_best(state)
    leg_pay, (first, last) = _typical_leg_pay(state, job.part), job.temperatures
    at_once = min(_MOVES_AT_ONCE, job.moves / _FEWEST_COOLING_STEPS)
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
    return Outcome(
        result_of(routes_in(state), state.totals[0]), result_of(best_routes, best.totals[0])
    )


def _typical_leg_pay(state: State, part: Part) -> Floats:
    """What a leg typically costs near each task. A city's centre freezes later than its edge."""
    count, visits = len(part.rules.tasks), state.nodes[state.first_visit[0] :]
    pay = np.bincount(visits["task"], visits["km"] * visits["rate"], count)
    made = np.bincount(part.routes.stops, None, count)
    around = part.near.tasks[:, :_HEAT_NEIGHBOURS]
    listed = around >= 0
    local = (pay[around] * listed).sum(axis=1) / np.maximum((made[around] * listed).sum(axis=1), 1)
    typical = pay.sum() / max(made.sum(), 1)
    return np.asarray(np.sqrt((local + 0.05 * typical) * typical))
