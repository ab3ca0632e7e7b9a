"""Swap tails (2-opt*): a worker takes one end of a near route, and gives their tail in exchange.

Visit v comes to follow node u, and brings all that comes after it, or all that came before it:

    before     U -> u -> a -> b      V -> c -> v -> d
    after      U -> u -> v -> d      V -> c -> a -> b
    backward   U -> u -> v -> c      V -> a -> b -> d

The tail a -> b is reversed if that is cheaper. Single insertions hardly ever rebuild a route under
another worker, least of all where every route is full. A swap is weighed by the few legs that it
changes, so many can be looked at.
"""

from crowdroute._arrays import Record
from crowdroute._jit import inline, step
from crowdroute.solvers.rng import below, uniform
from crowdroute.solvers.search.insertion import NO_SPOT, insert_at, remove, spot_in_route
from crowdroute.solvers.search.state import (
    State,
    are_one_person,
    is_on_task,
    is_travelled,
    nobody,
    opening_pay,
)
from crowdroute.solvers.search.workspace import Workspace
from crowdroute.travel.metric import leg_km


@step
def find_swap(state: State, space: Workspace, task: int, taker: int, threshold: float) -> bool:
    """Look around a task for a swap that seems to cost at most ``threshold``, and list it.

    Unless ``taker`` is -1, u is that worker's start, and it is v that varies.
    """
    nodes, random = state.nodes, state.random
    visits = state.first_visit[task + 1] - state.first_visit[task]
    if not visits:
        return False
    v = nodes[state.first_visit[task] + below(random, visits)]
    if v.worker == nobody(state):
        return False
    # The longer two full routes are, the rarer are tails of one length.
    rarity = max(state.routes[v.worker].size / state.parameters.swap_stops, 1)
    for _ in range(
        int(min(state.parameters.swap_tries * rarity, state.parameters.most_swap_tries))
    ):
        u = nodes[space.near_nodes[task, int(uniform(random) ** 2 * space.near_count[task])]]
        if taker >= 0:
            u, v = nodes[2 * taker], u
            if v.task < 0 or v.worker == nobody(state):
                continue
        elif u.worker != nobody(state) and uniform(random) < state.parameters.whole_route_chance:
            u = nodes[2 * u.worker]
        if u.worker != nobody(state) and u.worker != v.worker and u.task != task:
            backward = uniform(random) < state.parameters.backward_chance
            if _list_swap(state, space, u, v, backward, threshold):
                return True
    return False


@step
def swap_tails(state: State, space: Workspace) -> bool:
    """Make the listed swap, leaving unplaced what does not fit. False if a cut broke a rule."""
    counts, nodes = space.counts[0], state.nodes
    for side in range(2):
        first, last = nodes[space.gaps[side]].next, nodes[space.gap_ends[side]].previous
        if first != space.gap_ends[side] and not remove(state, first, last):
            return False
    listed, counts.unplaced, after = counts.unplaced, 0, space.gaps[0]
    for at in range(listed):
        visit, after = space.unplaced[at], space.gaps[1] if at == counts.taken else after
        spot = spot_in_route(state, visit, nodes[after].worker, after, 1, NO_SPOT)
        if insert_at(state, visit, spot):
            after = visit
        else:
            space.unplaced[counts.unplaced] = visit
            counts.unplaced += 1
    return True


@inline
def _list_swap(
    state: State, space: Workspace, u: Record, v: Record, backward: bool, threshold: float
) -> bool:
    """List the visits that change hands, unless the swap is too dear or too many do not fit."""
    nodes, counts = state.nodes, space.counts[0]
    # The string of v lies between left and right, and the tail after u runs up to its tip.
    left = nodes[2 * v.worker if backward else v.previous]
    right = nodes[v.next if backward else 2 * v.worker + 1]
    far, end = nodes[left.next if backward else right.previous], nodes[2 * u.worker + 1]
    tail, tip = nodes[u.next], nodes[end.previous]
    taker, giver = state.routes[u.worker], state.routes[v.worker]
    rise = taker.factor * (
        _pay(state, u, v) + _pay(state, far, end) - _paid(end) - _paid(tail) * (tail.task >= 0)
    )
    rise -= giver.factor * (_paid(nodes[left.next]) + _paid(right))
    turned = False
    if tail.task < 0:
        rise += giver.factor * _pay(state, left, right)
        if state.counts_more:
            rise += opening_pay(taker) - giver.shift_pay * (left.task < 0 and right.task < 0)
    else:
        straight = _pay(state, left, tail) + _pay(state, tip, right)
        reverse = _pay(state, left, tip) + _pay(state, tail, right)
        rise, turned = rise + giver.factor * min(straight, reverse), reverse < straight
    if taker.factor != giver.factor:
        moved = _paid_between(state, left.next, right.index) - _paid_between(
            state, u.next, end.index
        )
        rise += (taker.factor - giver.factor) * moved
    # Workers who walk together could swap tails for ever, to no end.
    if rise > threshold or abs(rise) < 1e-9:
        return False
    counts.unplaced = counts.missing = 0
    _list_string(state, space, v.index, left.index if backward else right.index, backward)
    counts.taken = counts.unplaced
    first, stop = (tip, u) if turned else (tail, end)
    _list_string(state, space, first.index, stop.index, turned)
    space.gaps[0], space.gaps[1], counts.gaps = u.index, left.index, 2
    space.gap_ends[0], space.gap_ends[1] = end.index, right.index
    most = (
        state.parameters.most_misfits + state.routes[v.worker].size // state.parameters.misfit_stops
    )
    return bool(
        counts.unplaced < state.parameters.most_swapped
        and _misfits(state, space, u.worker, v.worker, most) <= most
    )


@inline
def _list_string(state: State, space: Workspace, visit: int, stop: int, backward: bool) -> None:
    counts = space.counts[0]
    while visit != stop and counts.unplaced < state.parameters.most_swapped:
        space.unplaced[counts.unplaced] = visit
        counts.unplaced += 1
        visit = state.nodes[visit].previous if backward else state.nodes[visit].next


@inline
def _misfits(state: State, space: Workspace, taker: int, giver: int, most: int) -> int:
    """How many of the listed visits would overfill a route, or bring a worker to a task twice."""
    counts = space.counts[0]
    gain = 2 * counts.taken - counts.unplaced
    misfits = max(gain - state.routes[taker].room, -gain - state.routes[giver].room, 0)
    if misfits > most or are_one_person(state, taker, giver):
        return int(misfits)
    for at in range(counts.unplaced):
        task = state.nodes[space.unplaced[at]].task
        if is_on_task(state, taker if at < counts.taken else giver, task):
            misfits += 2  # unless that other visit changes hands too
            for other in range(counts.unplaced):
                misfits -= state.nodes[space.unplaced[other]].task == task
    return int(misfits)


@inline
def _pay(state: State, origin: Record, destination: Record) -> float:
    if not is_travelled(origin, destination):
        return 0.0
    rate = destination.rate if destination.task >= 0 else origin.rate
    return float(rate * leg_km(state.rules.metric, origin, destination))


@step
def _paid_between(state: State, first: int, stop: int) -> float:
    """For the legs within the string from ``first`` up to the node before ``stop``."""
    pay = 0.0
    while first != stop:
        first = state.nodes[first].next
        pay += _paid(state.nodes[first]) * (first != stop)
    return pay


@inline
def _paid(node: Record) -> float:
    return float(node.rate * node.km)
