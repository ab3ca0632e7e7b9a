"""Annealing that chooses the visits too. Each unit of worth earns a prize, and a move is kept if

    rise in pay - prize * rise in worth <= -T * L * ln(U)

or if it gives the best plan so far. The moves are those of ``annealing``, but a visit is put back
only if it about earns its pay. Every plan on the way keeps the budget, and its tasks whole.
"""

import math

from crowdroute._arrays import Floats
from crowdroute._jit import inline, kernel, step
from crowdroute.solvers.rng import below, uniform
from crowdroute.solvers.search.annealing import Best, beats, keep, where
from crowdroute.solvers.search.insertion import Spot, remove, spot_in_route
from crowdroute.solvers.search.ruin_recreate import best_spot, cut_string, ruin, sort_unplaced
from crowdroute.solvers.search.state import (
    State,
    begin_move,
    insert,
    nobody,
    pay_of,
    undo,
    worth_of_visit,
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

NO_TRADE = 1e200  # a prize at which no saving makes up for any worth


@kernel
def collect(
    state: State,
    space: Workspace,
    best: Best,
    leg_pay: Floats,
    moves: int,
    temperature: float,
    prize: float,
    surplus: float,
) -> float:
    """``surplus`` is added to L. Returns the mean pay of the plans on the way."""
    now, random, parameters, paid = state.totals[0], state.random, state.parameters, 0.0
    for _ in range(moves):
        begin_move(state)
        task, taker = where(state, space)
        if taker < 0 and uniform(random) < parameters.planned_chance:
            visit = _planned_visit(state)
            task = state.nodes[visit].task if visit >= 0 else task
        heat = -temperature * math.log(1 - uniform(random))
        threshold = heat * (leg_pay[task] + surplus)
        swapping = find_swap(state, space, task, taker, heat * leg_pay[task])
        is_valid = swap_tails(state, space) if swapping else _ruin(state, space, task)
        is_new = taker >= 0 and not swapping and not state.routes[taker].size
        idle_worker = taker if is_new and uniform(random) < parameters.new_route_chance else -1
        move = SWAP_TAILS if swapping else NEW_ROUTE if idle_worker >= 0 else space.counts[0].move
        space.statistics[move, TRIED] += 1
        if (
            is_valid
            and _refill(state, space, task, idle_worker, prize, threshold)
            and pay_of(now) <= state.rules.budget
            and (_rise(state, prize) <= threshold or beats(now, best.totals[0], -1e-9))
        ):
            space.statistics[move, ACCEPTED] += 1
            space.statistics[move, NEW_BEST] += keep(state, best)
        else:
            undo(state)
        paid += pay_of(now)
    return paid / moves


@inline
def _rise(state: State, prize: float) -> float:
    now, before = state.totals[0], state.totals[1]
    return float(pay_of(now) - pay_of(before) - prize * (now.worth - before.worth))


@step
def _planned_visit(state: State) -> int:
    """Any one, or -1 if a few draws meet none."""
    first = state.first_visit[0]
    for _ in range(state.parameters.planned_draws * (len(state.nodes) > first)):
        visit = first + below(state.random, len(state.nodes) - first)
        if state.nodes[visit].worker != nobody(state):
            return int(visit)
    return -1


@inline
def _ruin(state: State, space: Workspace, task: int) -> bool:
    """Now and then also anywhere else, since money and km saved there can be spent here."""
    if not ruin(state, space, task, False):
        return False
    if uniform(state.random) >= state.parameters.far_ruin_chance:
        return True
    visit = _planned_visit(state)
    if visit < 0:
        return True
    size = state.routes[state.nodes[visit].worker].size
    length = 1 + below(state.random, min(size + 2, state.parameters.longest_far_string))
    return cut_string(state, space, visit, min(length, size))


@inline
def _refill(
    state: State, space: Workspace, task: int, idle_worker: int, prize: float, threshold: float
) -> bool:
    """False as soon as the move is lost. The first visit may be put in whatever it earns."""
    counts, parameters, random = space.counts[0], state.parameters, state.random
    sort_unplaced(state, space, task, False)
    is_forced = idle_worker >= 0 or uniform(random) < parameters.forced_chance
    offered = prize * (1 - parameters.generosity * math.log(1 - uniform(random)))
    worth_left, base_left = 0, 0.0
    for at in range(counts.unplaced):
        node = state.nodes[space.unplaced[at]]
        worth, base = _at_stake(state, node.index, prize)
        worth_left, base_left = worth_left + worth, base_left + base
    for at in range(counts.unplaced):
        node = state.nodes[space.unplaced[at]]
        if node.worker == nobody(state):
            most = math.inf if is_forced and not at else offered * worth_of_visit(state, node)
            if not _add(state, space, node.index, most, -1 if at else idle_worker):
                return False
        worth, base = _at_stake(state, node.index, prize)
        worth_left, base_left = worth_left - worth, base_left - base
        now, before = state.totals[0], state.totals[1]
        hope = prize * (now.worth + worth_left - before.worth) - base_left
        if (
            now.worth + worth_left < before.worth
            and pay_of(now) - pay_of(before) - hope > threshold
        ):
            return False
    return True


@inline
def _at_stake(state: State, visit: int, prize: float) -> tuple[int, float]:
    """The worth and base pay that an unplaced visit could still bring."""
    node = state.nodes[visit]
    worth = worth_of_visit(state, node)
    if prize * worth < node.base:
        return 0, 0.0
    count = state.rules.tasks[node.task].needed if state.rules.whole_tasks else 1
    return count * worth, count * node.base


@inline
def _add(state: State, space: Workspace, visit: int, most: float, idle_worker: int) -> bool:
    """For at most ``most`` a visit. A task that must be whole gets all its visits, or loses all.

    False if that broke a rule.
    """
    nodes, totals, task = state.nodes, state.totals[0], state.nodes[visit].task
    first, end = visit, visit + 1
    if state.rules.whole_tasks:
        first, end = state.first_visit[task], state.first_visit[task + 1]
    is_fixed = state.rules.whole_tasks and state.rules.tasks[task].is_fixed
    allowed = min(
        (math.inf if is_fixed else most) * (end - first), state.rules.budget - pay_of(totals)
    )
    for sibling in range(first, end):
        if nodes[sibling].worker == nobody(state):
            spot = _spot(state, space, sibling, idle_worker)
            allowed -= spot[0] + nodes[sibling].base
            if spot[1] < 0 or allowed < 0:
                return not is_fixed and _drop_all(state, first, end)
            insert(state, sibling, spot[1])
    return True


@inline
def _spot(state: State, space: Workspace, visit: int, idle_worker: int) -> Spot:
    """Where no route passes close by, now and then anywhere in some route."""
    spot = best_spot(state, space, visit, idle_worker)
    if spot[1] < 0 and uniform(state.random) < state.parameters.any_route_chance:
        worker = below(state.random, nobody(state))
        return spot_in_route(state, visit, worker, 2 * worker, state.routes[worker].size + 1, spot)
    return spot


@inline
def _drop_all(state: State, first: int, end: int) -> bool:
    for visit in range(first, end):
        if state.nodes[visit].worker != nobody(state) and not remove(state, visit, visit):
            return False
    return True
