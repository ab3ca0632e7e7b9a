"""Simulated annealing: make a move, and keep it or undo it.

A move that gains worth is accepted, and one that loses any is undone. Otherwise it is accepted if

    rise in pay and in the charges for quota <= -T * L * ln(U)

U is uniform in (0, 1], L is the pay for a typical leg near the move, and the temperature T falls
geometrically. So a rise of r is accepted with probability exp(-r / (T * L)).
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Links, Records
from crowdroute._jit import inline, kernel
from crowdroute.model.objective import improves
from crowdroute.solvers.rng import below, uniform
from crowdroute.solvers.search.absences import rise_in_absences, task_near_missing
from crowdroute.solvers.search.ruin_recreate import recreate, ruin
from crowdroute.solvers.search.state import (
    State,
    begin_move,
    is_full,
    nobody,
    travel_and_charges,
    undo,
)
from crowdroute.solvers.search.swap_tails import find_swap, swap_tails
from crowdroute.solvers.search.workspace import (
    ACCEPTED,
    NEW_BEST,
    NEW_ROUTE,
    SWAP_TAILS,
    TRIED,
    Workspace,
)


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
    state: State,
    space: Workspace,
    best: Best,
    leg_pay: Floats,
    moves: int,
    temperature: float,
    for_cover: bool,
) -> None:
    """``for_cover`` accepts moves by the rule of ``absences`` first, and stops at full cover."""
    now, before, random = state.totals[0], state.totals[1], state.random
    for _ in range(moves):
        if for_cover and is_full(state):
            return
        begin_move(state)
        task, taker = (task_near_missing(state, space), -1) if for_cover else where(state, space)
        heat, idle_worker = -temperature * math.log(1 - uniform(random)), -1
        swapping = not for_cover and find_swap(state, space, task, taker, heat * leg_pay[task])
        if taker >= 0 and not swapping:
            if not state.routes[taker].size and uniform(random) < state.parameters.new_route_chance:
                idle_worker = taker
            else:  # or the tasks at the edge of a crowd would get most of the moves
                task = below(random, len(leg_pay))
        threshold = heat * leg_pay[task]
        give_up_at = travel_and_charges(now) + threshold
        is_valid = swap_tails(state, space) if swapping else ruin(state, space, task, for_cover)
        move = SWAP_TAILS if swapping else NEW_ROUTE if idle_worker >= 0 else space.counts[0].move
        space.statistics[move, TRIED] += 1
        is_valid = is_valid and recreate(state, space, task, idle_worker, give_up_at, for_cover)
        is_settled = not (for_cover and is_valid) or now.worth > before.worth
        rise = 0 if is_settled else rise_in_absences(state, space)
        threshold -= now.charges - before.charges
        if is_valid and (rise < 0 if rise else beats(now, before, threshold)):
            space.statistics[move, ACCEPTED] += 1
            space.statistics[move, NEW_BEST] += keep(state, best)
        else:
            undo(state)


@inline
def where(state: State, space: Workspace) -> tuple[int, int]:
    """Any task and -1, or now and then a task near some worker, and that worker."""
    random, lists = state.random, space.tasks_of_worker
    if uniform(random) < state.parameters.worker_chance:
        worker = below(random, nobody(state))
        task = lists[worker, below(random, lists.shape[1])]
        if task >= 0:
            return int(task), worker
    return below(random, len(state.rules.tasks)), -1


@inline
def beats(totals: Records, other: Records, threshold: float) -> bool:
    rise = (totals.travel_pay - other.travel_pay) + (totals.base_pay - other.base_pay)
    return bool(improves(totals.worth - other.worth, rise, threshold))


@inline
def keep(state: State, best: Best) -> bool:
    """Note the routes that have changed, and say whether the plan is a new best."""
    for at in range(state.totals[0].saved_routes):
        worker = state.saved_routes[at].index
        if not best.is_stale[worker]:
            best.is_stale[worker], best.stale[best.stale_count[0]] = True, worker
            best.stale_count[0] += 1
    is_best = beats(state.totals[0], best.totals[0], -1e-9)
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
