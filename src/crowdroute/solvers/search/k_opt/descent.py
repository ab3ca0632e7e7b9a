"""Local search from the queued nodes: chains of up to three exchanged legs, adding and dropping.

A chain cuts a leg, joins one loose end to a near node, cuts a leg there, and so on while that
gains (Lin and Kernighan, 1973). It is closed by joining the last loose end to the first. Within a
route this finds 2-opt and Or-opt moves, and between routes 2-opt* and moves of segments:

    before   U -> a -> [d -> c -> b] -> e       U -> a -> [f -> g] -> b      V -> e -> h
    after    U -> a -> b -> c -> d -> e         U -> a -> b                  V -> e -> f -> g -> h
"""

import numpy as np

from crowdroute._arrays import Record, Records
from crowdroute._jit import inline, step
from crowdroute.solvers.search.k_opt.candidates import leg_pay
from crowdroute.solvers.search.k_opt.segments import (
    add_segment,
    end_route,
    quota_rise,
    reconnect,
    try_move,
)
from crowdroute.solvers.search.k_opt.sequences import (
    NONE,
    Sequences,
    enqueue,
    is_end,
    is_missing,
    node_at,
)
from crowdroute.travel.metric import chord_km


@inline
def descend(plan: Sequences, near: Records, parameters: Record) -> None:
    move, budget = plan.move, parameters.longest_descent
    while move.queue != NONE or (plan.terms.optional and budget > 0 and _trim(plan)):
        if move.queue == NONE:
            continue
        index, budget = move.queue, budget - 1
        node = plan.nodes[index]
        node.queued, move.queue = False, node.next_queued
        if budget < 0 or is_missing(plan, node):
            continue
        if not (plan.terms.optional and _add_or_drop(plan, near, index)):
            _try_chains(plan, near, parameters, index)


@step
def exchange(plan: Sequences, count: int, most_fine: float, threshold: float) -> bool:
    """Try the move in ``move.ends`` and ``move.mates``, and queue its nodes if it is made."""
    if not (reconnect(plan, count) and quota_rise(plan) < most_fine and try_move(plan, threshold)):
        return False
    for end in range(2 * count):
        enqueue(plan, plan.move.ends[end])
    return True


@step
def _try_chains(plan: Sequences, near: Records, parameters: Record, index: int) -> None:
    """From either leg of a node, until one chain improves the plan."""
    ends, tip = plan.move.ends, plan.nodes[index]
    for side in range(-1 if tip.task >= 0 else 1, 2, 2):
        ends[0], ends[1] = plan.stops[tip.slot + side], index
        gain = leg_pay(plan, plan.nodes[ends[0]], tip)
        for rank in range(-1, near.shape[1]):
            joined, left = _join(plan, near, index, rank, gain)
            if not left > 0 and rank >= 0:
                break
            for way in range(-1, 2, 2):
                if _can_cut(plan, tip, joined, way, left):
                    more = _cut(plan, 1, joined, way, left)
                    if _closes(plan, 2, more) or _try_third(plan, near, parameters, more):
                        return


@inline
def _try_third(plan: Sequences, near: Records, parameters: Record, gain: float) -> bool:
    index = plan.move.ends[3]
    if is_end(plan, index):
        return False
    for rank in range(-1, parameters.second_candidates):
        joined, left = _join(plan, near, index, rank, gain)
        if not left > 0 and rank >= 0:
            break
        for way in range(-1, 2, 2):
            if _can_cut(plan, plan.nodes[index], joined, way, left) and _closes(
                plan, 3, _cut(plan, 2, joined, way, left)
            ):
                return True
    return False


@inline
def _join(plan: Sequences, near: Records, tip: int, rank: int, gain: float) -> tuple[int, float]:
    """A near node and the gain that is left. Rank -1 is the end of the route, which may be free."""
    if rank >= 0:
        return int(near[tip, rank].node), gain - near[tip, rank].pay
    end = 2 * plan.nodes[tip].worker + 1
    return end, gain - leg_pay(plan, plan.nodes[tip], plan.nodes[end])


@inline
def _can_cut(plan: Sequences, tip: Record, joined: int, way: int, gain: float) -> bool:
    node = plan.nodes[joined]
    has_leg = node.task >= 0 or (way > 0) != (joined & 1)
    return bool(
        gain > 0
        and has_leg
        and node.slot + 1 != tip.slot
        and tip.slot + 1 != node.slot
        and not is_missing(plan, node)
    )


@inline
def _cut(plan: Sequences, cut: int, joined: int, way: int, gain: float) -> float:
    node = plan.nodes[joined]
    loose = plan.stops[np.uint32(node.slot + way)]
    plan.move.ends[2 * cut], plan.move.ends[2 * cut + 1] = joined, loose
    return gain + leg_pay(plan, node, plan.nodes[loose])


@inline
def _closes(plan: Sequences, cuts: int, gain: float) -> bool:
    """Whether joining the last loose end to the first has improved the plan."""
    move, last = plan.move, 2 * cuts - 1
    first, loose = plan.nodes[np.uint32(move.ends[0])], plan.nodes[np.uint32(move.ends[last])]
    gain -= leg_pay(plan, loose, first)
    if not gain > plan.terms.least_gain or loose.task == first.task >= 0:
        return False
    for end in range(0, last, 2):
        move.mates[end], move.mates[end + 1] = end - 1, end + 2
    move.mates[0], move.mates[last] = last, 0
    return exchange(plan, cuts, gain, -plan.terms.least_gain)


@step
def replace(plan: Sequences, after: int, before: int, visit: int, threshold: float) -> bool:
    """Try to drop the visits between two slots of a route, and to add ``visit`` unless it is -1."""
    move, worker = plan.move, node_at(plan, after).worker
    route, left, right = plan.routes[worker], plan.stops[after], plan.stops[before]
    move.routes = move.segments = 0
    if after > route.start:
        add_segment(move, route.start + 1, after)
    if visit >= 0:
        add_segment(move, visit, visit)
    if before <= route.start + route.size:
        add_segment(move, before, route.start + route.size)
    end_route(move, worker)
    for slot in range(after + 1, before):
        node_at(plan, slot).worker = len(plan.routes)
    if not try_move(plan, threshold):
        for slot in range(after + 1, before):
            node_at(plan, slot).worker = worker
        return False
    enqueue(plan, left)
    enqueue(plan, right)
    if visit >= 0:
        enqueue(plan, visit)
    return True


@step
def _add_or_drop(plan: Sequences, near: Records, index: int) -> bool:
    node, threshold = plan.nodes[index], -plan.terms.least_gain
    for rank in range(near.shape[1]):
        visit = near[index, rank].node
        if is_missing(plan, plan.nodes[visit]) and plan.nodes[visit].kicked_in != plan.move.kick:
            for after in range(node.slot - (node.task >= 0), node.slot + 1):
                if replace(plan, after, after + 1, visit, threshold):
                    return True
    droppable = node.task >= 0 and node.kicked_in != plan.move.kick
    return bool(
        droppable
        and plan.routes[node.worker].penalty > 0
        and replace(plan, node.slot - 1, node.slot + 1, -1, threshold)
    )


@step
def _trim(plan: Sequences) -> bool:
    """From an edited route over its limits, drop the visit that takes most for its worth."""
    worker = plan.move.edited
    while worker != NONE:
        route, most, chosen = plan.routes[worker], 0.0, 0
        per_minute = 1 / route.pace if route.max_minutes < route.max_km else 0.0
        for slot in range(route.start + 1, route.start + 1 + route.size * (route.penalty > 0)):
            a, node, b = node_at(plan, slot - 1), node_at(plan, slot), node_at(plan, slot + 1)
            km = b.km - a.km + node.duration * per_minute
            if km > most * _worth(plan, node) and node.kicked_in != plan.move.kick:
                km -= chord_km(a, b) if b.place >= 0 else 0.0
                km /= _worth(plan, node)
                if km > most:
                    most, chosen = km, slot
        if chosen and replace(plan, chosen - 1, chosen + 1, -1, -plan.terms.least_gain):
            return True
        worker = route.next_edited
    return False


@inline
def _worth(plan: Sequences, node: Record) -> float:
    return float(plan.rules.tasks[node.task].worth)
