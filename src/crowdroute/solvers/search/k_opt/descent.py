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
from crowdroute.travel.metric import chord_km, leg_km

# Each node has a row of these, nearest first. An unused one has infinite pay.
CANDIDATE = np.dtype([("node", "u4"), ("pay", "f4")])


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


@inline
def leg_pay(plan: Sequences, one: int, other: int) -> float:
    """An estimate that is the same in both directions. ``try_move`` has the true figure."""
    if not plan.rules.return_trip and (is_end(plan, one) or is_end(plan, other)):
        return 0.0
    a, b = plan.nodes[one], plan.nodes[other]
    if a.task < 0:
        a, b = b, a
    km = leg_km(plan.rules.metric, b, a)
    return float(km * (a.rate if b.task < 0 else 0.5 * (a.rate + b.rate)))


@step
def exchange(plan: Sequences, count: int, most_fine: float, threshold: float) -> bool:
    """Try the move in ``move.ends`` and ``move.mates``, and queue its nodes if it is made."""
    if not (reconnect(plan, count) and quota_rise(plan) < most_fine and try_move(plan, threshold)):
        return False
    for end in range(2 * count):
        enqueue(plan, plan.move.ends[end])
    return True


@inline
def _try_chains(plan: Sequences, near: Records, parameters: Record, index: int) -> None:
    """Depth first, until one improves the plan. ``depth`` legs are cut before the one in hand."""
    move, nodes, ends = plan.move, plan.nodes, plan.move.ends
    depth = move.choices[0] = 0
    while depth >= 0:
        # A choice is a near node and one of its two legs. The first near node is the route's end.
        rank, forward = (move.choices[depth] >> 1) - 1, move.choices[depth] & 1
        move.choices[depth] += 1
        joined, gain, tip = index, 0.0, ends[2 * depth - 1]
        if rank >= (0, near.shape[1], parameters.second_candidates)[depth]:
            depth -= 1
            continue
        if depth:
            joined, pay = 2 * nodes[tip].worker + 1, 0.0
            if rank >= 0:
                joined, pay = near[tip, rank].node, near[tip, rank].pay
            elif plan.rules.return_trip:
                pay = nodes[tip].rate * chord_km(nodes[tip], nodes[joined])
            gain = move.gains[depth - 1] - pay
            if not gain > 0:
                depth -= rank >= 0
                continue
            if is_missing(plan, nodes[joined]) or abs(nodes[joined].slot - nodes[tip].slot) == 1:
                move.choices[depth] += 1
                continue
        if nodes[joined].task < 0 and forward == joined & 1:
            continue
        loose = plan.stops[nodes[joined].slot + 2 * forward - 1]
        if depth == 2 and joined == ends[0] and loose == ends[1]:
            continue
        ends[2 * depth], ends[2 * depth + 1] = (joined, loose) if depth else (loose, joined)
        gain += leg_pay(plan, joined, loose)
        if depth and (nodes[loose].task != nodes[ends[0]].task or nodes[loose].task < 0):
            closed = gain - leg_pay(plan, loose, ends[0])
            if closed > plan.terms.least_gain:
                for end in range(0, 2 * depth + 2, 2):
                    move.mates[end], move.mates[end + 1] = end - 1, end + 2
                move.mates[0], move.mates[2 * depth + 1] = 2 * depth + 1, 0
                if exchange(plan, depth + 1, closed, -plan.terms.least_gain):
                    return
        if depth < 2 and not is_end(plan, ends[2 * depth + 1]):
            move.gains[depth], depth = gain, depth + 1
            move.choices[depth] = 0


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


@inline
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


@inline
def _trim(plan: Sequences) -> bool:
    """Drop the visit that takes most from an edited route over its limits, wherever it lies."""
    worker = plan.move.edited
    while worker != NONE:
        route, most, chosen = plan.routes[worker], 0.0, 0
        per_minute = 1 / route.pace if route.max_minutes < route.max_km else 0.0
        for slot in range(route.start + 1, route.start + 1 + route.size * (route.penalty > 0)):
            a, node, b = node_at(plan, slot - 1), node_at(plan, slot), node_at(plan, slot + 1)
            km = b.km - a.km + node.duration * per_minute
            if km > most and node.kicked_in != plan.move.kick:
                km -= chord_km(a, b) if b.task >= 0 or plan.rules.return_trip else 0.0
                if km > most:
                    most, chosen = km, slot
        if chosen and replace(plan, chosen - 1, chosen + 1, -1, -plan.terms.least_gain):
            return True
        worker = route.next_edited
    return False
