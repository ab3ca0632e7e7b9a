"""The cheapest ng-routes at given prices (Baldacci, Mingozzi and Roberti, 2011).

An ng-route may come back to a task, but only after a task that does not remember it. Every real
route is one, so none is cheaper. Routes grow backward from their last stop, a stop at a time, so
workers who differ only in how they start share all the work. A label is such a route's tail.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowdroute._arrays import Bools, Floats, Ints, Record, Records, SmallInts
from crowdroute._jit import inline, kernel, step
from crowdroute.model.calendar import Calendar, last_opening

LABEL = np.dtype(
    [
        ("value", "f8"),  # pay less prices, of all that follows its task
        ("latest", "f8"),  # when its task must start
        ("km", "f8"),
        ("memory", "i4"),  # a bit for each remembered task that it visits
        ("task", "i4"),
        ("stops", "i4"),
        ("next", "i4"),  # the rest of the tail, in the store; -1 at its end
        ("stored", "i8"),  # its own place there; -1 until it has one
    ]
)
FRONT = np.dtype([("size", "i8"), ("first_new", "i8"), ("end_new", "i8")])
CHOICE = np.dtype([("value", "f8"), ("kind", "i8"), ("label", "i8")])

_STEPS_PER_OFFER = 12


class Graph(NamedTuple):
    tasks: Records
    km: Floats  # from task to task
    sources: SmallInts  # by task: all tasks, nearest first
    source_km: Floats
    minutes: Floats  # from task to task; NaN where the pace decides; empty if it always does
    remembered: Ints  # by task and bit
    bit_of: NDArray[np.int8]  # by task and remembered task, or -1
    kinds: Records
    out_km: Floats
    out_minutes: Floats
    calendar: Calendar


class Group(NamedTuple):
    """Kinds of worker who differ only in their start, shift pay and quota, and so share tails."""

    kinds: Ints  # by rising quota
    allowed: Bools
    home_km: Floats
    home_minutes: Floats
    rates: Floats  # by task, with these workers' factor
    pace: float
    leaves: float
    until: float
    max_km: float
    limited: bool  # whether time or length can end a route


class Labels(NamedTuple):
    store: Records
    best: Records  # by task: the labels that no other beats, cheapest first
    fronts: Records  # by task
    ceiling: Floats  # by task: a label of this value or more is beaten
    draft: Records
    by_kind: Records  # each kind's cheapest route
    by_task: Records  # the route from each task that is furthest below its kind's price


@kernel
def find_routes(
    graph: Graph,
    group: Group,
    net: Floats,
    bounds: Floats,
    kind_prices: Floats,
    labels: Labels,
    most_steps: int,
) -> tuple[int, int, int]:
    """Fill in the choices, given each task's base reward less its price.

    Routes that ``bounds`` shows to miss their kind's target are passed over.
    Returns the labels stored, the steps taken, and how many of the group's kinds were priced in
    full. The others' routes were cut short for lack of room or steps, and prove nothing.
    """
    most = graph.kinds[group.kinds[-1]].quota
    for task in range(len(net)):
        labels.ceiling[task] = math.inf if group.allowed[task] else -math.inf
    _lower_ceilings(labels, bounds, most - 1)
    _end_routes(graph, group, labels)
    stored, steps, done, stops = 0, 0, 0, 1
    while True:
        before, stored = stored, _store_new(labels, stored)
        cut_short = steps > most_steps or stored + labels.best.size > len(labels.store)
        priced = done
        while done < len(group.kinds):
            kind = group.kinds[done]
            complete = stored == before or graph.kinds[kind].quota <= stops
            if not (complete or cut_short):
                break
            _start_routes(graph, group.rates, kind, net, kind_prices[kind], labels)
            done, priced, steps = done + 1, priced + complete, steps + len(net)
        if done == len(group.kinds):
            return stored, steps, priced
        stops += 1
        _lower_ceilings(labels, bounds, most - stops)
        steps += _lengthen(graph, group, net, labels)


@kernel
def follow(store: Records, firsts: Ints, offsets: Ints, stops: Ints) -> None:
    """Write out the tasks of the routes that start with these labels."""
    for route in range(len(firsts)):
        label = firsts[route]
        for at in range(offsets[route], offsets[route + 1]):
            stops[at], label = store[label].task, store[label].next


@step
def _lower_ceilings(labels: Labels, bounds: Floats, stops_before: int) -> None:
    if stops_before < len(bounds):
        for task in range(len(labels.ceiling)):
            labels.ceiling[task] = min(labels.ceiling[task], -bounds[stops_before, task])


@step
def _end_routes(graph: Graph, group: Group, labels: Labels) -> None:
    draft = labels.draft[0]
    for task in range(len(graph.tasks)):
        rate, km = group.rates[task], group.home_km[task]
        labels.fronts[task].size, labels.by_task[task].value = 0, 0.0
        if km < math.inf and rate * km < labels.ceiling[task]:
            draft.value, draft.km, draft.memory = rate * km, km, 0
            draft.task, draft.stops, draft.next = task, 1, -1
            done_by = group.until - group.home_minutes[task]
            _offer(graph.tasks, graph.calendar, group, labels, done_by)
            if km == 0 and group.home_minutes[task] == 0:  # nothing is shorter or sooner
                labels.ceiling[task] = 0.0


@step
def _store_new(labels: Labels, stored: int) -> int:
    for task in range(len(labels.fronts)):
        front = labels.fronts[task]
        front.first_new = stored
        for slot in range(front.size):
            if labels.best[task, slot].stored < 0:
                labels.best[task, slot].stored = stored
                labels.store[stored] = labels.best[task, slot]
                stored += 1
        front.end_new = stored
    return stored


@step
def _lengthen(graph: Graph, group: Group, net: Floats, labels: Labels) -> int:
    """Put each task that is worth it in front of each new label. Returns the steps taken."""
    steps, highest = len(net), -math.inf
    for task in range(len(net)):
        highest = max(highest, labels.ceiling[task])
    for task in range(len(net)):
        first, end = labels.fronts[task].first_new, labels.fronts[task].end_new
        if first == end:
            continue
        rate, lowest = group.rates[task], labels.store[first].value
        for rank in range(len(net)):
            source, km = graph.sources[task, rank], graph.source_km[task, rank]
            added = net[task] + rate * km
            if km == math.inf or added + lowest >= highest:
                break
            steps += 1
            if added + lowest < labels.ceiling[source]:
                for tail in range(first, end):
                    if added + labels.store[tail].value >= labels.ceiling[source]:
                        break
                    _prepend(graph, group, labels, source, labels.store[tail], km, added)
                    steps += _STEPS_PER_OFFER
    return steps


@inline
def _prepend(
    graph: Graph, group: Group, labels: Labels, task: int, tail: Record, km: float, added: float
) -> None:
    bit = graph.bit_of[tail.task, task]
    if bit >= 0 and tail.memory >> bit & 1:
        return
    memory = _bit(graph, task, tail.task)
    rest, bit = tail.memory, 0
    while rest:
        if rest & 1:
            memory |= _bit(graph, task, graph.remembered[tail.task, bit])
        rest, bit = rest >> 1, bit + 1
    minutes = graph.minutes[task, tail.task] if len(graph.minutes) else math.nan
    draft = labels.draft[0]
    draft.value, draft.km, draft.memory = added + tail.value, tail.km + km, memory
    draft.task, draft.stops, draft.next = task, tail.stops + 1, tail.stored
    done_by = tail.latest - (km * group.pace if math.isnan(minutes) else minutes)
    _offer(graph.tasks, graph.calendar, group, labels, done_by)


@inline
def _bit(graph: Graph, task: int, other: int) -> int:
    bit = graph.bit_of[task, other]
    return 1 << int(bit) if bit >= 0 else 0


@inline
def _beats(one: Record, other: Record) -> bool:
    return bool(
        one.memory & ~other.memory == 0 and one.latest >= other.latest and one.km <= other.km
    )


@step
def _offer(
    tasks: Records, calendar: Calendar, group: Group, labels: Labels, done_by: float
) -> None:
    """Keep the draft, unless it breaks a limit or another label at its task beats it."""
    draft = labels.draft[0]
    task, what = draft.task, tasks[draft.task]
    latest = last_opening(calendar, task, min(what.closes, done_by - what.duration))
    draft.latest, draft.stored = latest, -1
    if draft.latest < max(what.opens, group.leaves) or draft.km > group.max_km:
        return
    if group.max_km == math.inf:
        draft.km = 0.0
    best, size, at = labels.best, labels.fronts[task].size, 0
    while at < size and best[task, at].value <= draft.value:
        if _beats(best[task, at], draft):
            return
        at += 1
    kept = at
    for slot in range(at, size):
        if not _beats(draft, best[task, slot]):
            best[task, kept] = best[task, slot]
            kept += 1
    for slot in range(kept, at, -1):
        best[task, slot] = best[task, slot - 1]
    best[task, at] = labels.draft[0]
    if kept + 1 == best.shape[1]:
        _merge(best[task, kept - 1], best[task, kept])
        kept -= 1
    labels.fronts[task].size = kept + 1
    if draft.memory == 0 and not group.limited:
        labels.ceiling[task] = draft.value


@inline
def _merge(cheaper: Record, other: Record) -> None:
    """Dropping a label would lose the proof. One with the best of both only weakens it."""
    cheaper.memory &= other.memory
    cheaper.latest, cheaper.km = max(cheaper.latest, other.latest), min(cheaper.km, other.km)
    cheaper.stored = -1


@step
def _start_routes(
    graph: Graph, rates: Floats, kind: int, net: Floats, price: float, labels: Labels
) -> None:
    who, cheapest = graph.kinds[kind], labels.by_kind[kind]
    cheapest.value = 0.0
    for task in range(len(net)):
        km = graph.out_km[kind, task]
        if km == math.inf:
            continue
        added = net[task] + rates[task] * km + who.shift_pay
        for slot in range(labels.fronts[task].size):
            tail = labels.best[task, slot]
            value = added + tail.value
            if value >= 0:
                break
            in_time = who.leaves + graph.out_minutes[kind, task] <= tail.latest
            if in_time and km + tail.km <= who.max_km:
                _choose(cheapest, value, kind, tail.stored)
                _choose(labels.by_task[task], value - price, kind, tail.stored)
                break


@inline
def _choose(choice: Record, value: float, kind: int, label: int) -> None:
    if value < choice.value:
        choice.value, choice.kind, choice.label = value, kind, label
