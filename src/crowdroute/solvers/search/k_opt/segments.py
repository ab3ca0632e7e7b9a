"""From legs that are cut and joined anew to routes made of segments, and what those would cost."""

import math

from crowdroute._arrays import Record
from crowdroute._jit import inline, step
from crowdroute.model.rules import NO_LEG, advance, leg_of, may_serve, set_out
from crowdroute.solvers.search.k_opt.sequences import (
    Sequences,
    cost_of,
    excess_km,
    is_missing,
    make_move,
    node_at,
    paid_km,
    penalty,
)
from crowdroute.solvers.search.state import is_travelled
from crowdroute.travel.metric import leg_km


@inline
def reconnect(plan: Sequences, count: int) -> bool:
    """Follow ``move.ends`` and ``move.mates`` from each start. False if some visits form a loop.

    Where two starts end up on one path, the second worker takes the path between two route ends.
    """
    move = plan.move
    if not _sort_cuts(plan, count):
        return False
    cuts, passed, joins = move.cuts, 0, 0
    move.routes = move.segments = 0
    for cut in range(count):
        worker = node_at(plan, cuts[cut]).worker
        if cut and cuts[cut - 1] >= plan.routes[worker].start:
            continue
        # The sides of the cuts are ranked along ``stops``: even ones are left, odd ones right.
        side = 2 * cut
        if passed >> side & 1:
            side = 1
            while passed >> side & 1 or _far_side(plan, side, count)[0] >= 0:
                side += 2
        terminal = _far_side(plan, side, count)[1]
        if (terminal > cuts[side >> 1]) == (side & 1):
            add_segment(move, terminal, cuts[side >> 1] + (side & 1))
        while side >= 0:
            mate = move.ranks[move.mates[move.by_rank[side]]]
            passed, joins = passed | 1 << side | 1 << mate, joins + 1
            side, last = _far_side(plan, mate, count)
            if (last > cuts[mate >> 1]) == (mate & 1):
                add_segment(move, cuts[mate >> 1] + (mate & 1), last)
        end_route(move, worker)
    return joins == count


@inline
def _sort_cuts(plan: Sequences, count: int) -> bool:
    """False if a leg is cut twice."""
    move = plan.move
    for cut in range(count):
        one, other = plan.nodes[move.ends[2 * cut]].slot, plan.nodes[move.ends[2 * cut + 1]].slot
        at, slot = cut, min(one, other)
        while at and move.cuts[at - 1] >= slot:
            if move.cuts[at - 1] == slot:
                return False
            move.cuts[at], move.by_rank[2 * at] = move.cuts[at - 1], move.by_rank[2 * at - 2]
            at -= 1
        move.cuts[at], move.by_rank[2 * at] = slot, 2 * cut + (one > other)
    for rank in range(0, 2 * count, 2):
        end = move.by_rank[rank]
        move.by_rank[rank + 1], move.ranks[end], move.ranks[end ^ 1] = end ^ 1, rank, rank + 1
    return True


@inline
def _far_side(plan: Sequences, side: int, count: int) -> tuple[int, int]:
    """Where the segment on this side of a cut leads: to another side or -1, and its last slot.

    If it has no visits, that slot lies on the wrong side of the cut.
    """
    cuts, cut = plan.move.cuts, side >> 1
    route = plan.routes[node_at(plan, cuts[cut]).worker]
    if side & 1:
        if cut + 1 < count and cuts[cut + 1] <= route.start + route.size:
            return side + 1, cuts[cut + 1]
        return -1, route.start + route.size
    if cut and cuts[cut - 1] >= route.start:
        return side - 1, cuts[cut - 1] + 1
    return -1, route.start + 1


@inline
def add_segment(move: Record, first: int, last: int) -> None:
    move.firsts[move.segments], move.lasts[move.segments] = first, last
    move.segments += 1


@inline
def end_route(move: Record, worker: int) -> None:
    size = 0
    for segment in range(move.bounds[move.routes], move.segments):
        size += abs(move.lasts[segment] - move.firsts[segment]) + 1
    move.workers[move.routes], move.sizes[move.routes] = worker, size
    move.routes += 1
    move.bounds[move.routes] = move.segments


@inline
def quota_rise(plan: Sequences) -> float:
    """The least that the penalties can rise by. Most moves between routes end here."""
    move, rise = plan.move, 0.0
    for draft in range(move.routes):
        route = plan.routes[move.workers[draft]]
        rise += penalty(plan.terms, route, move.sizes[draft], 0.0) - route.penalty
    return rise


@step
def try_move(plan: Sequences, threshold: float) -> bool:
    """Make the move if it raises the cost by less than ``threshold`` and keeps the hard rules."""
    move, rise = plan.move, 0.0
    for draft in range(move.routes):
        if move.sizes[draft] > plan.routes[move.workers[draft]].slots:
            return False
        rise += _summed_rise(plan, draft) if plan.terms.summed else _plain_rise(plan, draft)
    fine = 0.0 if plan.terms.summed else quota_rise(plan)
    if not rise + fine < threshold:  # also for NaN, which impassable legs leave in the sums
        return False
    for draft in range(move.routes):
        if plan.terms.ruled and not _may_take(plan, draft):
            return False
        if plan.terms.windowed and not _is_in_time(plan, draft):
            return False
    make_move(plan)
    move.unsummed_pay += 0.0 if plan.terms.summed else rise
    return True


@inline
def _plain_rise(plan: Sequences, draft: int) -> float:
    """With one rate and the same km both ways, only the legs between segments count."""
    move, metric, worker = plan.move, plan.rules.metric, plan.move.workers[draft]
    at, end = plan.nodes[2 * worker], plan.nodes[2 * worker + 1]
    km = -paid_km(plan, node_at(plan, end.slot - 1), end)
    for segment in range(move.bounds[draft], move.bounds[draft + 1]):
        first, last = move.firsts[segment], move.lasts[segment]
        low = min(first, last)
        km += leg_km(metric, at, node_at(plan, first))
        km -= leg_km(metric, node_at(plan, low - 1), node_at(plan, low))
        at = node_at(plan, last)
    return float(plan.rules.tasks[0].rate * (km + paid_km(plan, at, end)))


@inline
def _summed_rise(plan: Sequences, draft: int) -> float:
    """A segment that is turned round costs what its legs cost backward, at their other rates."""
    move, rules, worker = plan.move, plan.rules, plan.move.workers[draft]
    route, at, end = plan.routes[worker], plan.nodes[2 * worker], plan.nodes[2 * worker + 1]
    pace, km, pay, bases, minutes = rules.workers[worker].pace, 0.0, 0.0, 0.0, route.waiting
    for segment in range(move.bounds[draft], move.bounds[draft + 1]):
        a, b = node_at(plan, move.firsts[segment]), node_at(plan, move.lasts[segment])
        leg, inside = leg_of(rules, at, a, pace), (0.0, 0.0, 0.0, 0.0)
        if move.firsts[segment] < move.lasts[segment]:
            inside = b.km - a.km, b.pay - a.pay, b.minutes - a.minutes, b.work - a.work
            bases += b.bases - a.bases
        elif move.firsts[segment] > move.lasts[segment]:
            bases += a.bases - a.base - b.bases + b.base
            work = a.work - a.duration - b.work + b.duration
            inside = (
                a.back_km - b.back_km,
                a.back_pay - b.back_pay,
                a.back_minutes - b.back_minutes,
                work,
            )
        if inside[2]:
            minutes += inside[2] * route.pace / plan.routes[a.worker].pace
        km, pay, bases = km + leg[0] + inside[0], pay + a.rate * leg[0] + inside[1], bases + a.base
        minutes, at = minutes + leg[1] + a.duration + inside[3], b
    if is_travelled(at, end):
        leg = leg_of(rules, at, end, pace)
        km, pay, minutes = km + leg[0], pay + at.rate * leg[0], minutes + leg[1]
    size = move.sizes[draft]
    fine = penalty(plan.terms, route, size, excess_km(route, km, minutes)) - route.penalty
    return float(
        cost_of(route, size, pay, bases) - cost_of(route, route.size, end.pay, end.bases) + fine
    )


@inline
def _may_take(plan: Sequences, draft: int) -> bool:
    """Whether the worker may serve the visits that change hands, and has no task twice."""
    move, worker = plan.move, plan.move.workers[draft]
    segments = range(move.bounds[draft], move.bounds[draft + 1])
    for segment in segments:
        first, last = move.firsts[segment], move.lasts[segment]
        if node_at(plan, first).worker == worker:
            continue
        for slot in range(min(first, last), max(first, last) + 1):
            node = node_at(plan, slot)
            if not may_serve(plan.rules, worker, node.task):
                return False
            index = node.sibling
            while index != plan.stops[slot]:
                sibling = plan.nodes[index]
                if _is_in_other_shift(plan, sibling, worker):
                    return False
                for other in segments:
                    between = (sibling.slot - move.firsts[other]) * (
                        move.lasts[other] - sibling.slot
                    )
                    if between >= 0 and sibling.worker < len(plan.routes):
                        return False
                index = sibling.sibling
    return True


@inline
def _is_in_other_shift(plan: Sequences, node: Record, worker: int) -> bool:
    if not plan.rules.has_shifts or node.worker == worker or is_missing(plan, node):
        return False
    return bool(plan.rules.workers[node.worker].person == plan.rules.workers[worker].person)


@inline
def _is_in_time(plan: Sequences, draft: int) -> bool:
    """Whether every leg can be travelled, and every visit starts before its task closes."""
    move, rules, worker = plan.move, plan.rules, plan.move.workers[draft]
    who, at = rules.workers[worker], plan.nodes[2 * worker]
    route = set_out(who.leaves)
    for segment in range(move.bounds[draft], move.bounds[draft + 1]):
        first, last = move.firsts[segment], move.lasts[segment]
        for offset in range(abs(last - first) + 1):
            node = node_at(plan, first + offset if first < last else first - offset)
            task = rules.tasks[node.task]
            route, at = (
                advance(
                    route, task, who, rules.calendar, leg_of(rules, at, node, who.pace), NO_LEG
                ),
                node,
            )
            if route.start > task.closes:
                return False
    return bool(route.km < math.inf)
