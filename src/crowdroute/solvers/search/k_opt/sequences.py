"""Routes as arrays, so that a segment of any length is weighed by looking at its two ends.

Nodes are numbered as in ``state``. Each route has a run of slots in ``stops``, from its start node
to its end node. Slot n below those always holds node n, so a missing visit is a segment too.
Here a route may pass its quota, ``max_km`` or hours, at a penalty.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Links, Record, Records, offsets_of, records
from crowdroute._jit import inline, kernel, step
from crowdroute.model.calendar import next_opening
from crowdroute.model.routes import Routes
from crowdroute.model.rules import LONGEST_KM, Rules, leg_of
from crowdroute.solvers.search.state import State, is_full, is_travelled
from crowdroute.travel.metric import PLACE_FIELDS, leg_km

MOST_CUTS = 4
NONE = -1  # ends the lists of queued nodes and edited routes

_SUMS = ("km", "pay", "minutes", "back_km", "back_pay", "back_minutes", "work", "bases")
_NODE = np.dtype(
    [
        *PLACE_FIELDS,
        ("slot", "i4"),
        ("weight", "f8"),  # a leg pays about its km times the weights at its ends
        ("task", "i4"),  # -1 at either end of a route
        ("worker", "u4"),
        ("sibling", "u4"),  # the next visit of its task, in a ring
        ("next_queued", "i4"),
        ("queued", "i4"),
        ("kicked_in", "i4"),  # the descent after that kick may not simply add or drop it again
        ("rate", "f8"),
        ("base", "f8"),  # less the prize for the visit
        ("duration", "f8"),
        # From the route's start up to here, as it is travelled and as it would be backward.
        *((name, "f8") for name in _SUMS),
    ]
)
_ROUTE = np.dtype(
    [
        *((name, "i8") for name in ("start", "size", "quota", "slots")),
        *((name, "i8") for name in ("saved_size", "low", "high", "next_edited")),  # for undo
        *((name, "f8") for name in ("max_km", "max_minutes", "pace", "waiting")),
        *((name, "f8") for name in ("excess_km", "penalty", "saved_cost")),
        *((name, "f8") for name in ("factor", "shift_pay")),
    ]
)
_SEGMENTS = 2 * MOST_CUTS
_MOVE = np.dtype(
    [
        # The legs to cut lie between ends[2i] and ends[2i + 1]. End e is then joined to mates[e].
        *((name, "i8", _SEGMENTS) for name in ("ends", "mates", "ranks", "by_rank")),
        ("cuts", "i8", MOST_CUTS),
        # The new route of workers[r] is the segments from bounds[r] to bounds[r + 1], each of
        # which runs from one slot to another, forward or backward.
        *((name, "i8", _SEGMENTS) for name in ("firsts", "lasts", "bounds")),
        *((name, "i8", MOST_CUTS) for name in ("workers", "sizes", "lows", "highs")),
        *(
            (name, "i8")
            for name in ("routes", "segments", "queue", "queue_end", "edited", "kick", "descended")
        ),
        ("unsummed_pay", "f8"),  # its rise since the last settling, where nodes keep no sums
    ]
)
_TERMS = np.dtype(
    [
        *((name, "f8") for name in ("quota_weight", "km_weight", "least_gain")),
        # Which of the slower parts of a move this problem needs.
        *(
            (name, "?")
            for name in ("summed", "limited", "optional", "ruled", "windowed", "straight")
        ),
    ]
)


class Sequences(NamedTuple):
    rules: Rules
    terms: Record
    move: Record
    nodes: Records
    routes: Records
    stops: Links
    saved: Links  # ``stops`` as they were last kept
    scratch: Links


def sequences_of(state: State, prize: float = 0.0) -> Sequences:
    """The routes that ``state`` holds. Each unit of worth earns ``prize``."""
    rules, sizes, count = state.rules, state.routes["size"][:-1], len(state.nodes)
    workers, visits = rules.workers, count - 2 * len(sizes)
    slots = np.minimum(2 * sizes + 4 * visits // len(sizes) + 16, visits)
    starts = offsets_of(slots + 2) + count
    shared = (*(name for name, _ in PLACE_FIELDS), "rate", "task", "worker", "base", "duration")
    nodes = records(count, _NODE, **{name: state.nodes[name] for name in shared})
    nodes["sibling"] = np.arange(count) + (nodes["task"] >= 0)
    tasks = np.flatnonzero(rules.tasks["needed"])
    nodes["sibling"][state.first_visit[tasks + 1] - 1] = state.first_visit[tasks]
    nodes["base"][-visits:] -= nodes["base"][-visits:].min()
    nodes["base"][-visits:] -= prize * rules.tasks["worth"][nodes["task"][-visits:]]
    nodes["weight"] = np.sqrt(
        np.where(nodes["task"] < 0, rules.tasks["rate"].mean(), nodes["rate"])
    )
    nodes["weight"] *= (nodes["place"] >= 0) * math.sqrt(workers["factor"].mean())
    # With the minutes in a table, the workers' paces make no difference.
    has_minutes = not np.isnan(rules.metric.legs["minutes"][:1]).all()
    routes = records(
        len(sizes),
        _ROUTE,
        start=starts[:-1],
        size=sizes,
        quota=workers["quota"],
        slots=slots,
        high=NONE,
        max_km=workers["max_km"],
        max_minutes=workers["until"] - workers["leaves"],
        pace=workers["pace"].mean() if has_minutes else workers["pace"],
        factor=workers["factor"],
        shift_pay=workers["shift_pay"],
    )
    stops = np.zeros(starts[-1], np.uint32)
    stops[:count] = np.arange(count)
    move = records(1, _MOVE, queue=NONE, edited=NONE)[0]
    terms, saved, scratch = _terms(state), stops.copy(), stops[:count].copy()
    plan = Sequences(rules, terms, move, nodes, routes, stops, saved, scratch)
    _lay_out(plan, state.nodes)
    return plan


@kernel
def _lay_out(plan: Sequences, linked: Records) -> None:
    for worker in range(len(plan.routes)):
        route, node = plan.routes[worker], 2 * worker
        plan.nodes[node].slot = route.start
        for slot in range(route.start, route.start + route.size + 1):
            plan.stops[slot] = plan.saved[slot] = node
            node = linked[node].next
        renumber(plan, worker, route.start + 1, route.start + route.size)


def _terms(state: State) -> Record:
    tasks, workers, optional = state.rules.tasks, state.rules.workers, not is_full(state)
    limited = (workers["max_km"] < LONGEST_KM).any() or np.isfinite(workers["until"]).any()
    waits = tasks["opens"].max() > workers["leaves"].min()
    windowed = state.timed and (waits or np.isfinite(tasks["closes"]).any())
    uneven = state.rules.metric.tabled or np.ptp(tasks["rate"]) > 0
    uneven = uneven or (workers["factor"] != 1).any() or workers["shift_pay"].any()
    return records(
        1,
        _TERMS,
        summed=limited or optional or uneven,
        limited=limited,
        straight=not (state.rules.metric.tabled or state.rules.metric.rounded),
        optional=optional,
        ruled=not state.open_to_all or tasks["needed"].max() > 1,
        windowed=windowed or state.rules.metric.tabled,  # a leg may be impassable
    )[0]


def routes_in(plan: Sequences) -> Routes:
    starts, sizes = plan.routes["start"], plan.routes["size"]
    offsets = offsets_of(sizes)
    slots = np.repeat(starts + 1 - offsets[:-1], sizes) + np.arange(offsets[-1])
    return Routes(offsets, plan.nodes["task"][plan.stops[slots]].astype(np.int64))


@inline
def node_at(plan: Sequences, slot: int) -> Record:
    return plan.nodes[plan.stops[np.uint32(slot)]]


@inline
def is_missing(plan: Sequences, node: Record) -> bool:
    return bool(node.worker == len(plan.routes))


@inline
def is_end(plan: Sequences, node: int) -> bool:
    return bool(node < 2 * len(plan.routes) and node & 1)


@inline
def paid_km(plan: Sequences, origin: Record, end: Record) -> float:
    """To the end node of a route."""
    return leg_km(plan.rules.metric, origin, end) if is_travelled(origin, end) else 0.0


@inline
def excess_km(route: Record, km: float, minutes: float) -> float:
    """By how much a route is too long, or how far its worker would get in the overtime."""
    return float(max(km - route.max_km, (minutes - route.max_minutes) / route.pace))


@inline
def penalty(terms: Record, route: Record, size: int, excess: float) -> float:
    """It grows with the square, so that each route settles at the price that its limit has."""
    visits, km = max(size - route.quota, 0), max(excess, 0.0)
    return float(terms.quota_weight * visits * (visits + 1) + terms.km_weight * km * km)


@step
def enqueue(plan: Sequences, index: int) -> None:
    node = plan.nodes[index]
    if not (node.queued or is_end(plan, index)):
        node.queued, node.next_queued, move = True, NONE, plan.move
        if move.queue == NONE:
            move.queue = index
        else:
            plan.nodes[move.queue_end].next_queued = index
        move.queue_end = index


@step
def make_move(plan: Sequences) -> None:
    """Rewrite the routes from their segments. Only the slots that change are touched."""
    move, written = plan.move, 0
    for draft in range(move.routes):
        route = plan.routes[move.workers[draft]]
        first, last = move.bounds[draft], move.bounds[draft + 1] - 1
        low, high = route.start + 1, route.start + move.sizes[draft]
        if first <= last and move.firsts[first] == low:
            low, first = move.lasts[first] + 1, first + 1
        if first <= last and move.firsts[last] <= move.lasts[last] == high:
            high, last = move.firsts[last] - 1, last - 1
        move.lows[draft], move.highs[draft] = low, high
        for segment in range(first, last + 1):
            slot, direction = move.firsts[segment], 1
            if move.lasts[segment] < slot:
                direction = -1
            for _ in range(abs(move.lasts[segment] - slot) + 1):
                plan.scratch[np.uint32(written)] = plan.stops[np.uint32(slot)]
                written, slot = written + 1, slot + direction
    written = 0
    for draft in range(move.routes):
        worker, low, high = move.workers[draft], move.lows[draft], move.highs[draft]
        route, size = plan.routes[worker], move.sizes[draft]
        if route.high == NONE:
            route.saved_size, route.saved_cost, route.low = route.size, _cost(plan, worker), low
            route.next_edited, move.edited = move.edited, worker
        for slot in range(low, high + 1):
            plan.stops[np.uint32(slot)] = plan.scratch[np.uint32(written + slot - low)]
        written += high + 1 - low
        route.low = min(route.low, low)
        route.high = max(route.high, high if size == route.size else route.start + route.slots)
        route.size = size
        renumber(plan, worker, low, high)


@inline
def rise_in_cost(plan: Sequences) -> float:
    """Of every move since the last ``settle``. It is exact, where a move's estimate may not be."""
    rise, worker = plan.move.unsummed_pay, plan.move.edited
    while worker != NONE:
        rise += _cost(plan, worker) - plan.routes[worker].saved_cost
        worker = plan.routes[worker].next_edited
    return float(rise)


@step
def settle(plan: Sequences, keep: bool) -> None:
    """Keep or undo every move since the last call."""
    move, worker = plan.move, plan.move.edited
    while worker != NONE and plan.terms.optional and not keep:
        route = plan.routes[worker]
        for slot in range(route.low, min(route.high, route.start + route.size) + 1):
            node_at(plan, slot).worker = len(plan.routes)
        worker = route.next_edited
    source, target = (plan.stops, plan.saved) if keep else (plan.saved, plan.stops)
    while move.edited != NONE:
        route = plan.routes[move.edited]
        if not keep:
            route.size = route.saved_size
        high = min(route.high, route.start + route.size)
        for slot in range(route.low, high + 1):
            target[np.uint32(slot)] = source[np.uint32(slot)]
        if not keep:
            renumber(plan, move.edited, route.low, high)
        route.high, move.edited = NONE, route.next_edited
    move.unsummed_pay = 0.0


@step
def renumber(plan: Sequences, worker: int, low: int, high: int) -> None:
    """Bring a route and its nodes up to date with its slots from ``low`` to ``high``."""
    route, end = plan.routes[worker], plan.nodes[2 * worker + 1]
    end.slot = route.start + route.size + 1
    plan.stops[end.slot] = 2 * worker + 1
    for slot in range(low, high + 1):
        node = node_at(plan, slot)
        node.slot, node.worker = slot, worker
    if plan.terms.summed:
        _add_up(plan, worker, low)
    route.penalty = penalty(plan.terms, route, route.size, route.excess_km)


@inline
def _add_up(plan: Sequences, worker: int, low: int) -> None:
    route, rules, a = plan.routes[worker], plan.rules, node_at(plan, low - 1)
    pace = rules.workers[worker].pace
    for slot in range(low, route.start + route.size + 2):
        b = node_at(plan, slot)
        leg = back = (0.0, 0.0)
        if is_travelled(a, b):
            leg = back = leg_of(rules, a, b, pace)
        if rules.metric.tabled and a.task >= 0 and b.task >= 0:
            back = leg_of(rules, b, a, pace)
        b.km, b.minutes, b.work = a.km + leg[0], a.minutes + leg[1], a.work + b.duration
        b.back_km, b.back_minutes = a.back_km + back[0], a.back_minutes + back[1]
        b.pay = a.pay + (b.rate if b.task >= 0 else a.rate) * leg[0]
        b.back_pay, b.bases = a.back_pay + a.rate * back[0], a.bases + b.base
        a = b
    if plan.terms.windowed:
        route.waiting = _waiting(plan, worker)
    route.excess_km = excess_km(route, a.km, a.minutes + a.work + route.waiting)


@inline
def _waiting(plan: Sequences, worker: int) -> float:
    route, leaves, waiting = plan.routes[worker], plan.rules.workers[worker].leaves, 0.0
    for slot in range(route.start + 1, route.start + route.size + 1):
        node = node_at(plan, slot)
        arrival = leaves + node.minutes + node.work - node.duration
        waiting = max(waiting, plan.rules.tasks[node.task].opens - arrival)
        if plan.rules.calendar.days:
            waiting = next_opening(plan.rules.calendar, node.place, arrival + waiting) - arrival
    return waiting if waiting < math.inf else 0.0


@inline
def _cost(plan: Sequences, worker: int) -> float:
    route, end = plan.routes[worker], plan.nodes[2 * worker + 1]
    return cost_of(route, route.size, end.pay, end.bases) + float(route.penalty)


@inline
def cost_of(route: Record, size: int, pay: float, bases: float) -> float:
    return float(route.factor * pay + bases + route.shift_pay * (size > 0))
