"""The order of one worker's tasks: the paper's Algorithm 2, a Christofides tour.

A spanning tree of least length, plus a matching of least length on its vertices of odd degree,
is walked edge by edge, skipping places that come again. The cheaper direction is taken.
"""

import math
from typing import NamedTuple

import numpy as np
import rustworkx

from crowdroute._arrays import Ints, Record, Records
from crowdroute._jit import inline, step
from crowdroute.model.rules import SLACK, Rules, route_pay
from crowdroute.travel.metric import PLACE_FIELDS, leg_km

WAITING = -1.0  # in place of pay: call ``finish_matching``, then ask again for the same tour
# An exact matching takes cubic time, so the odd vertices beyond this many are paired greedily.
MOST_MATCHED = 1000

_UNITS_PER_KM = 2.0**24  # whole numbers keep ties exact
_IMPASSABLE_KM = 1e6
_NODE = np.dtype(
    [*PLACE_FIELDS, ("parent", "i8"), ("gap", "i8"), ("edge", "i8"), ("odd", "?"), ("done", "?")],
    align=True,
)
_HALF_EDGE = np.dtype([("to", "i8"), ("next", "i8")])
_STATE = np.dtype([("edges", "i8"), ("odd", "i8"), ("waiting", "?")], align=True)
FEW = 12  # the most vertices that ``match_few`` takes
_UNMATCHED = 2**60


class Tour(NamedTuple):
    """Room to order one route at a time."""

    stops: Ints  # the tasks to order
    route: Ints  # the result
    nodes: Records  # the worker's place, then the stops'
    edges: Records  # each is two halves, 2e and 2e + 1, in lists that start at the nodes
    pending: Ints  # the odd vertices, and later the stack of the walk
    lengths: Ints
    least: Ints
    mates: Ints
    state: Records


def new_tour(rules: Rules, most_matched: int = MOST_MATCHED) -> Tour:
    size = int(rules.workers["quota"].max(initial=0)) + 2
    matched = min(size, most_matched)
    return Tour(
        stops=np.empty(size, np.int64),
        route=np.empty(size, np.int64),
        nodes=np.empty(size, _NODE),
        edges=np.empty(3 * size, _HALF_EDGE),
        pending=np.empty(2 * size, np.int64),
        lengths=np.empty((matched, matched), np.int64),
        least=np.empty(1 << FEW, np.int64),
        mates=np.empty(matched, np.int64),
        state=np.zeros(1, _STATE),
    )


def finish_matching(tour: Tour) -> None:
    """Do the matching that a kernel left because it is too large for it, if there is one."""
    _, odd, waiting = tour.state[0].item()
    if waiting:
        match_many(tour.lengths[:odd, :odd], tour.mates)


@step
def christofides(rules: Rules, tour: Tour, worker: int, count: int) -> float:
    """Order ``count`` stops into ``route``. Returns the pay: infinity if a rule is broken."""
    state = tour.state[0]
    if not state.waiting:
        if not _span(rules, tour, worker, count):
            return math.inf
        _list_odd_vertices(rules, tour, count)
        if state.odd > FEW:
            state.waiting = True
            return WAITING
        match_few(tour.lengths, state.odd, tour.least, tour.mates)
    state.waiting = False
    for at in range(state.odd):
        if at < tour.mates[at]:
            _join(tour, tour.pending[at], tour.pending[tour.mates[at]])
    _walk_edges(tour, count)
    route = tour.route[:count]
    forward = route_pay(rules, worker, route)
    _reverse(route)
    backward = route_pay(rules, worker, route)
    if backward < forward - SLACK:
        return backward
    _reverse(route)
    return forward


@step
def insert(rules: Rules, worker: int, route: Ints, size: int, task: int) -> bool:
    """Add a task to ``route[:size]`` where it costs least, if it fits anywhere."""
    least, best = math.inf, size
    route[size] = task
    for at in range(size, -1, -1):
        pay = route_pay(rules, worker, route[: size + 1])
        if pay < least - SLACK:
            least, best = pay, at
        if at:
            route[at], route[at - 1] = route[at - 1], task
    for at in range(best):
        route[at], route[at + 1] = route[at + 1], task
    return least < math.inf


@step
def insert_each(rules: Rules, tour: Tour, worker: int, count: int) -> int:
    """For a tour that breaks a rule: put into ``route`` each stop that fits, and count them."""
    size = 0
    for task in tour.stops[:count]:
        size += insert(rules, worker, tour.route, size, task)
    return size


@inline
def is_among(task: int, stops: Ints) -> bool:
    found = False
    for stop in stops:
        found |= stop == task
    return found


@step
def _span(rules: Rules, tour: Tour, worker: int, count: int) -> bool:
    """Prim's algorithm. No route is shorter than its tree, so it gives up on one too long."""
    nodes, km_left = tour.nodes, _longest_km(rules, tour, worker, count)
    _place(nodes[0], rules.workers[worker])
    for at in range(count):
        _place(nodes[at + 1], rules.tasks[tour.stops[at]])
    tour.state[0].edges = newest = 0
    for _ in range(count):
        nearest = 0
        for at in range(1, count + 1):
            node = nodes[at]
            if not node.done:
                length = _length(rules, nodes[newest], node)
                if length < node.gap:
                    node.gap, node.parent = length, newest
                if not nearest or node.gap < nodes[nearest].gap:
                    nearest = at
        newest, nodes[nearest].done = nearest, True
        _join(tour, nodes[newest].parent, newest)
        km_left -= nodes[newest].gap / _UNITS_PER_KM
        if km_left < -SLACK:
            return False
    return True


@inline
def _longest_km(rules: Rules, tour: Tour, worker: int, count: int) -> float:
    who, busy, end = rules.workers[worker], 0.0, -math.inf
    for task in tour.stops[:count]:
        busy += rules.tasks[task].duration
        end = max(end, rules.tasks[task].closes + rules.tasks[task].duration)
    minutes = min(end, who.until) - who.leaves - busy
    if rules.metric.tabled and minutes >= 0:  # its legs may have times of their own
        return float(who.max_km)
    return float(min(who.max_km, minutes / who.pace))


@inline
def _place(node: Record, place: Record) -> None:
    node.x, node.y, node.z, node.place = place.x, place.y, place.z, place.place
    node.gap, node.edge, node.odd, node.done = 2**62, -1, False, False


@step
def _length(rules: Rules, a: Record, b: Record) -> int:
    km = leg_km(rules.metric, a, b)
    if rules.metric.tabled:
        km = min(km, leg_km(rules.metric, b, a))
    return int(min(km, _IMPASSABLE_KM) * _UNITS_PER_KM)


@step
def _join(tour: Tour, a: int, b: int) -> None:
    for origin, destination in ((a, b), (b, a)):
        node, half = tour.nodes[origin], tour.state[0].edges
        tour.edges[half].to, tour.edges[half].next = destination, node.edge
        node.edge, node.odd = half, not node.odd
        tour.state[0].edges += 1


@step
def _list_odd_vertices(rules: Rules, tour: Tour, count: int) -> None:
    nodes, odd, size = tour.nodes, tour.pending, 0
    # Where the triangle inequality holds, some least matching pairs two that share a place.
    pair_twins = count >= FEW and not (rules.metric.tabled or rules.metric.rounded)
    for at in range(count + 1):
        if nodes[at].odd:
            if pair_twins and size and not _length(rules, nodes[odd[size - 1]], nodes[at]):
                size -= 1
                _join(tour, odd[size], at)
            else:
                odd[size] = at
                size += 1
    while size > len(tour.lengths):
        size -= 2
        least, nearest = 2**62, 0
        for at in range(size + 1):
            length = _length(rules, nodes[odd[size + 1]], nodes[odd[at]])
            if length < least:
                least, nearest = length, at
        _join(tour, odd[size + 1], odd[nearest])
        odd[nearest] = odd[size]
    for a in range(size):
        for b in range(a + 1, size):
            tour.lengths[a, b] = _length(rules, nodes[odd[a]], nodes[odd[b]])
    tour.state[0].odd = size


@step
def _walk_edges(tour: Tour, count: int) -> None:
    """Hierholzer's circuit from the worker's place, by the newest unused edge at each node."""
    stack, depth, size = tour.pending, 0, 0
    stack[0] = 0
    while size < count:
        node = tour.nodes[stack[depth]]
        if node.edge < 0:
            if node.done:
                tour.route[size], node.done = tour.stops[stack[depth] - 1], False
                size += 1
            depth -= 1
        else:
            half, back = tour.edges[node.edge], tour.edges[node.edge ^ 1]
            node.edge = half.next
            if half.to >= 0:
                depth += 1
                stack[depth], back.to = half.to, -1


@inline
def _reverse(route: Ints) -> None:
    for at in range(len(route) // 2):
        route[at], route[-1 - at] = route[-1 - at], route[at]


@step
def match_few(lengths: Ints, count: int, least: Ints, mates: Ints) -> None:
    """By dynamic programming over subsets. ``least`` is room for ``2 ** count`` lengths."""
    least[0] = 0
    for subset in range(1, 1 << count):
        least[subset] = _UNMATCHED
        first = 0
        while not subset >> first & 1:
            first += 1
        for mate in range(first + 1, count):
            if subset >> mate & 1:
                rest = least[subset ^ 1 << first ^ 1 << mate]
                least[subset] = min(least[subset], rest + lengths[first, mate])
    subset = (1 << count) - 1
    for first in range(count):
        for mate in range(first + 1, count):
            pair = 1 << first | 1 << mate
            if (
                subset & pair == pair
                and least[subset] == least[subset ^ pair] + lengths[first, mate]
            ):
                mates[first], mates[mate] = mate, first
                subset ^= pair


def match_many(lengths: Ints, mates: Ints) -> None:
    """By Edmonds' blossom algorithm. It reads the table above its diagonal."""
    above = np.triu(lengths, 1)
    gains = np.triu(above.max() + 1 - above, 1).astype(np.float64)
    graph = rustworkx.PyGraph.from_adjacency_matrix(gains)
    for first, mate in rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int):
        mates[first], mates[mate] = mate, first
