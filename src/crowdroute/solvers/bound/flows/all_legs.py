"""The relaxation over all legs, solved exactly. This is what proves the bound.

Each origin's best near leg is a ceiling for the far ones. On straight lines, a k-d tree knows the
lowest value and rate in each box, so nearly every box is ruled out at once. A table is read whole.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records
from crowdroute._jit import inline, kernel
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.cuts import Cuts
from crowdroute.solvers.bound.flows.layers import Layer
from crowdroute.solvers.bound.flows.near_legs import NearLegs, paired
from crowdroute.solvers.bound.flows.network import Network, leg_rate, straight_floor
from crowdroute.travel.metric import chord_km

_ORIGINS_AT_ONCE = 5_000
_DEEPEST_TREE = 64


class Charges(NamedTuple):
    """What the multipliers make of pay."""

    net: Floats  # by task: a visit's pay less its price
    costs: Floats  # by near leg: its pay and tolls
    tolls: Floats  # by cut: on each leg that has both ends in its set


class _Search(NamedTuple):
    """A search for far legs. It serves one origin after another."""

    first_cut: Ints  # by origin, into ``cuts``
    cuts: Ints
    shared_tolls: Floats  # by cut: its toll if the origin is in its set, or else 0
    listed_for: Ints  # by task: the last origin that had a near leg to it
    lowest_ahead: Floats  # by box
    lowest_rate: Floats  # by box
    stack: Ints
    margins: Floats  # by origin: how much worse than the best a far leg may be, and still be named
    values: Floats  # by origin
    winners: Ints  # by origin: the task at the end of that leg, or -1


def cheapest_routes(
    network: Network,
    layers: list[Layer],
    legs: NearLegs,
    cuts: Cuts,
    charges: Charges,
    margins: Floats,
    effort: Effort,
) -> tuple[Floats, Ints]:
    """The value of a route that begins at each origin, and the far legs worth having near."""
    search, count = _new_search(network, cuts, margins), len(network.needed)
    ahead, values, far = charges.net, np.zeros(len(margins)), []
    for layer in layers:
        _lowest_in_boxes(network.boxes, ahead, search.lowest_ahead)
        for rows in layer:
            for low in rows[::_ORIGINS_AT_ONCE]:
                high = min(low + _ORIGINS_AT_ONCE, rows.stop)
                effort.spend(_choose(network, legs, charges, ahead, search, low, high))
            found = rows.start + np.flatnonzero(search.winners[rows.start : rows.stop] >= 0)
            far.append(paired(found, search.winners[found]))
        starts = slice(layer.setting_out.start, layer.setting_out.stop)
        values[starts] = search.values[starts]
        ahead = charges.net + search.values[:count]
    return values, np.concatenate(far)


def _new_search(network: Network, cuts: Cuts, margins: Floats) -> _Search:
    by_task, count, boxes = cuts.by_task(), len(network.needed), len(network.boxes)
    search = _Search(
        first_cut=np.pad(by_task.indptr, (0, len(network.quotas)), "edge").astype(np.int64),
        cuts=by_task.indices.astype(np.int64),
        shared_tolls=np.zeros(len(cuts.entries)),
        listed_for=np.full(count, -1),
        lowest_ahead=np.empty(boxes),
        lowest_rate=np.empty(boxes),
        stack=np.empty(_DEEPEST_TREE, np.int64),
        margins=margins,
        values=np.zeros(len(margins)),
        winners=np.full(len(margins), -1),
    )
    _lowest_in_boxes(network.boxes, network.origins["rate"].copy(), search.lowest_rate)
    return search


@kernel
def _lowest_in_boxes(boxes: Records, of_tasks: Floats, lowest: Floats) -> None:
    for box in range(len(boxes) - 1, 0, -1):
        if 2 * box < len(boxes):
            lowest[box] = min(lowest[2 * box], lowest[2 * box + 1])
        else:
            lowest[box] = math.inf
            for task in range(boxes[box].start, boxes[box].end):
                lowest[box] = min(lowest[box], of_tasks[task])


@kernel
def _choose(
    network: Network,
    legs: NearLegs,
    charges: Charges,
    ahead: Floats,
    search: _Search,
    low: int,
    high: int,
) -> int:
    """Fill in the value and the winner of each of these origins. Returns the steps taken."""
    steps = 0
    for origin in range(low, high):
        best = 0.0
        for leg in range(legs.first[origin], legs.first[origin + 1]):
            best = min(best, charges.costs[leg] + ahead[legs.to[leg]])
            search.listed_for[legs.to[leg]] = origin
        for at in range(search.first_cut[origin], search.first_cut[origin + 1]):
            search.shared_tolls[search.cuts[at]] = charges.tolls[search.cuts[at]]
        refund = network.origins[origin].home
        search.values[origin], search.winners[origin] = best + search.margins[origin] + refund, -1
        if network.metric.tabled:
            steps += _read_table(network, ahead, search, origin)
        else:
            steps += _descend_tree(network, ahead, search, origin)
        far = search.values[origin] - refund if search.winners[origin] >= 0 else best
        search.values[origin] = min(best, far)
        for at in range(search.first_cut[origin], search.first_cut[origin + 1]):
            search.shared_tolls[search.cuts[at]] = 0.0
    return steps


@inline
def _read_table(network: Network, ahead: Floats, search: _Search, origin: int) -> int:
    metric, start = network.metric, network.origins[origin]
    place = start.place
    for leg in range(metric.first_leg[place], metric.first_leg[place + 1]):
        task, km = network.origin_at[metric.legs[leg].to], metric.legs[leg].km
        if 0 <= task < len(ahead) and km < math.inf:
            rate = leg_rate(network, start.factor, network.origins[task].rate)
            _offer(search, origin, task, ahead[task] + rate * km)
    return int(metric.first_leg[place + 1] - metric.first_leg[place])


@inline
def _descend_tree(network: Network, ahead: Floats, search: _Search, origin: int) -> int:
    """Tolls are never negative, so a box's floor may leave them out."""
    start, lowest, stack = network.origins[origin], search.lowest_ahead, search.stack
    stack[0], size, steps = 1, 1, 0
    while size:
        size, steps = size - 1, steps + 1
        index = stack[size]
        box = network.boxes[index]
        km = straight_floor(network.metric, _chord_to_box(start, box))
        rate = leg_rate(network, start.factor, search.lowest_rate[index])
        if lowest[index] + rate * km >= search.values[origin]:
            continue
        if 2 * index < len(network.boxes):
            cheaper = 2 * index + (lowest[2 * index + 1] < lowest[2 * index])
            stack[size], stack[size + 1], size = cheaper ^ 1, cheaper, size + 2
        else:
            steps += box.end - box.start
            for task in range(box.start, box.end):
                end = network.origins[task]
                km = straight_floor(network.metric, chord_km(start, end))
                rate = leg_rate(network, start.factor, end.rate)
                _offer(search, origin, task, ahead[task] + rate * km)
    return steps


@inline
def _chord_to_box(place: Record, box: Record) -> float:
    x = max(box.low[0] - place.x, place.x - box.high[0], 0.0)
    y = max(box.low[1] - place.y, place.y - box.high[1], 0.0)
    z = max(box.low[2] - place.z, place.z - box.high[2], 0.0)
    return math.sqrt(x * x + y * y + z * z)


@inline
def _offer(search: _Search, origin: int, task: int, value: float) -> None:
    if value < search.values[origin] and task != origin and search.listed_for[task] != origin:
        for at in range(search.first_cut[task], search.first_cut[task + 1]):
            value += search.shared_tolls[search.cuts[at]]
        if value < search.values[origin]:
            search.values[origin], search.winners[origin] = value, task
