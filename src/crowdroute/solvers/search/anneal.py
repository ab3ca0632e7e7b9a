"""Simulated annealing over ruin-and-recreate moves, in one thread."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records, SmallInts
from crowdroute._jit import inline, kernel
from crowdroute.solvers.chance import below, uniform
from crowdroute.solvers.search.graft import find_graft, graft
from crowdroute.solvers.search.recreate import recreate
from crowdroute.solvers.search.ruin import ruin
from crowdroute.solvers.search.state import State, begin_move, nobody, take_back
from crowdroute.solvers.search.workbench import Workbench

_INVITING = 0.05  # the share of moves that offer the first loose visit to an idle worker


class Best(NamedTuple):
    """The best routes met so far. Only the routes that changed since are copied at a new best."""

    links: SmallInts  # each node's next
    tally: Records
    is_stale: Bools  # by worker
    stale: Ints
    stale_count: Ints


def new_best(state: State) -> Best:
    count = len(state.routes)
    links, tally = state.nodes["next"].copy(), state.tally[:1].copy()
    return Best(
        links, tally, np.zeros(count, bool), np.zeros(count, np.int64), np.zeros(1, np.int64)
    )


@kernel
def anneal(
    state: State, bench: Workbench, best: Best, heat: Floats, moves: int, temperature: float
) -> None:
    """Try ``moves`` moves. One around task t may cost about ``temperature * heat[t]`` more."""
    now, before, random = state.tally[0], state.tally[1], state.random
    for _ in range(moves):
        begin_move(state)
        task, invited = below(random, len(heat)), -1
        if uniform(random) < _INVITING:
            worker = below(random, nobody(state))
            nearby = bench.tasks_of_worker[worker, below(random, bench.tasks_of_worker.shape[1])]
            if nearby >= 0 and state.routes[worker].size == 0:
                task, invited = nearby, worker
        allowance = -temperature * heat[task] * math.log(1 - uniform(random))
        give_up_at = now.travel_pay + allowance
        grafting = invited < 0 and find_graft(state, bench, task, allowance)
        if (
            (graft(state, bench) if grafting else ruin(state, bench, task))
            and recreate(state, bench, task, invited, give_up_at)
            and _beats(now, before, allowance)
        ):
            _keep(state, best)
        else:
            take_back(state)


@inline
def _beats(tally: Records, other: Records, allowance: float) -> bool:
    if tally.visits != other.visits:
        return bool(tally.visits > other.visits)
    rise = (tally.travel_pay - other.travel_pay) + (tally.base_pay - other.base_pay)
    return bool(rise <= allowance)


@inline
def _keep(state: State, best: Best) -> None:
    for at in range(state.tally[0].saved_routes):
        worker = state.saved_routes[at].index
        if not best.is_stale[worker]:
            best.is_stale[worker], best.stale[best.stale_count[0]] = True, worker
            best.stale_count[0] += 1
    if _beats(state.tally[0], best.tally[0], -1e-9):
        best.tally[0] = state.tally[0]
        for at in range(best.stale_count[0]):
            worker = best.stale[at]
            best.is_stale[worker], node = False, 2 * worker
            while node != 2 * worker + 1:
                best.links[node] = state.nodes[node].next
                node = best.links[node]
        best.stale_count[0] = 0
