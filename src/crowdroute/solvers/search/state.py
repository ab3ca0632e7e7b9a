"""Routes as linked lists, with the few edits that the search makes and a way to undo them.

Worker w's route runs from node 2w to node 2w + 1. The other nodes are visits, one for each worker
that a task needs. An edit costs the same in a route of 4 stops and of 200, but for the times.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Links, Record, Records, offsets_of, records
from crowdroute._jit import inline, kernel, shared, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.solvers.rng import Random
from crowdroute.solvers.search.parameters import Parameters, record_of
from crowdroute.travel.metric import PLACE_FIELDS, leg_km, leg_minutes

# Links are unsigned, so that following one needs no test for an index from the end.
NODE = np.dtype(
    [
        *PLACE_FIELDS,
        ("task", "i4"),  # -1 at either end of a route
        ("rate", "f8"),  # at the far end, that of the last visit
        ("km", "f8"),  # of the leg that arrives here
        ("next", "u4"),
        ("previous", "u4"),
        ("worker", "u4"),  # ``nobody`` while the visit is missing
        ("saved_in", "i4"),
        ("minutes", "f8"),  # of the leg that arrives here
        ("opens", "f8"),
        ("closes", "f8"),
        ("duration", "f8"),
        ("done", "f8"),  # the soonest that the worker can move on
        ("due", "f8"),  # the latest arrival that keeps the rest of the route in time
        ("base", "f8"),
        ("index", "i8"),
    ]
)
ROUTE = np.dtype(
    [
        ("room", "i4"),
        ("size", "i4"),
        ("saved_in", "i4"),
        ("index", "i4"),
        ("spare_km", "f8"),
        ("pace", "f8"),
        ("price", "f8"),  # of the last place in the quota; see ``quota_prices``
        ("price_step", "f8"),  # each earlier place is this much cheaper
    ]
)
_TOTALS = np.dtype(
    [
        ("travel_pay", "f8"),
        ("base_pay", "f8"),
        ("charges", "f8"),  # for quota. Nobody is paid these, and only their change matters.
        ("visits", "i8"),
        ("move", "i8"),
        ("saved_nodes", "i8"),
        ("saved_routes", "i8"),
    ]
)


class State(NamedTuple):
    rules: Rules
    parameters: Record
    timed: bool
    open_to_all: bool  # no skill, radius or bar keeps any worker from any task
    first_visit: Ints  # task t's visits are the nodes from first_visit[t] to first_visit[t + 1]
    nodes: Records
    routes: Records  # one for each worker, then one without room for ``nobody``
    totals: Records  # now, and as the move began
    saved_nodes: Records  # what the move has changed, as it was before
    saved_routes: Records
    random: Random


def new_state(rules: Rules, parameters: Parameters, random: Random) -> State:
    """Every worker idle and every visit missing."""
    tasks, workers = rules.tasks, rules.workers
    first_visit = offsets_of(tasks["needed"]) + 2 * len(workers)
    restricted = tasks["skills"].any() or rules.more_skills.size
    state = State(
        rules=rules,
        parameters=record_of(parameters),
        timed=bool(np.isfinite(tasks["closes"]).any() or np.isfinite(workers["until"]).any()),
        open_to_all=not (restricted or tasks["list"].any() or np.isfinite(workers["radius"]).any()),
        first_visit=first_visit,
        nodes=np.zeros(first_visit[-1], NODE),
        routes=records(len(workers) + 1, ROUTE, index=np.arange(len(workers) + 1)),
        totals=np.zeros(2, _TOTALS),
        saved_nodes=np.empty(first_visit[-1], NODE),
        saved_routes=np.empty(len(workers), ROUTE),
        random=random,
    )
    _lay_out(state)
    return state


def routes_in(state: State) -> Routes:
    return follow_links(
        state.nodes, np.ascontiguousarray(state.nodes["next"]), len(state.rules.workers)
    )


def follow_links(nodes: Records, links: Links, worker_count: int) -> Routes:
    offsets, stops = np.zeros(worker_count + 1, np.int64), np.empty(len(nodes), np.int64)
    _follow_links(nodes, links, offsets, stops)
    return Routes(offsets, stops[: offsets[-1]])


@inline
def nobody(state: State) -> int:
    return len(state.routes) - 1


@shared
def is_full(state: State) -> bool:
    return bool(state.totals[0]["visits"] == len(state.nodes) - state.first_visit[0])


@inline
def begin_move(state: State) -> None:
    totals = state.totals[0]
    totals.move += 1
    totals.saved_nodes = totals.saved_routes = 0
    state.totals[1] = totals


@inline
def undo(state: State) -> None:
    """Undo everything since ``begin_move``, to the last bit."""
    for at in range(state.totals[0].saved_nodes):
        state.nodes[state.saved_nodes[at].index] = state.saved_nodes[at]
    for at in range(state.totals[0].saved_routes):
        state.routes[state.saved_routes[at].index] = state.saved_routes[at]
    state.totals[0] = state.totals[1]


@inline
def is_edited(state: State, worker: int) -> bool:
    return bool(state.routes[worker].saved_in == state.totals[0].move)


@inline
def insert(state: State, visit: int, after: int) -> None:
    """Put a missing visit into a route, at a spot where it is known to fit."""
    before = state.nodes[after].next
    assign(state, visit, state.nodes[after].worker)
    connect(state, after, visit)
    connect(state, visit, before)
    retime(state, visit, visit)


@inline
def cut_out(state: State, first: int, last: int) -> bool:
    """Take a string of visits out of its route, and say whether the rest still keeps the rules.

    On streets it may not: the short cut can be the longer way, or no way at all.
    """
    after, before = state.nodes[first].previous, state.nodes[last].next
    route = state.routes[state.nodes[first].worker]
    while first != before:
        assign(state, first, nobody(state))
        first = state.nodes[first].next
    connect(state, after, before)
    return is_within_limits(route) and retime(state, before, after)


@inline
def is_within_limits(route: Record) -> bool:
    return bool(route.room >= 0 and route.spare_km >= 0)


@inline
def next_charge(route: Record) -> float:
    """What one more visit is charged for its place in the quota."""
    return float(max(route.price - route.price_step * (route.room - 1), 0.0))


@inline
def travel_and_charges(totals: Record) -> float:
    return float(totals.travel_pay + totals.charges)


@inline
def assign(state: State, visit: int, worker: int) -> None:
    """Count a visit as another worker's, or as nobody's, without the leg that led to it."""
    node, totals = _edit_node(state, visit), state.totals[0]
    if node.worker != nobody(state):
        route = _edit_route(state, node.worker)
        route.room, route.size = route.room + 1, route.size - 1
        route.spare_km += node.km
        totals.travel_pay -= node.rate * node.km
        totals.charges -= next_charge(route)
        totals.base_pay, totals.visits = totals.base_pay - node.base, totals.visits - 1
    if worker != nobody(state):
        route = _edit_route(state, worker)
        totals.charges += next_charge(route)
        route.room, route.size = route.room - 1, route.size + 1
        totals.base_pay, totals.visits = totals.base_pay + node.base, totals.visits + 1
    node.worker, node.km, node.done, node.due = worker, 0.0, math.nan, math.nan


@inline
def connect(state: State, origin: int, destination: int) -> None:
    """Make one node follow another in a route that the move has already edited."""
    a, b = _edit_node(state, origin), _edit_node(state, destination)
    route, metric = state.routes[a.worker], state.rules.metric
    travelled = b.task >= 0 or (state.rules.return_trip and a.task >= 0)
    km = leg_km(metric, a, b) if travelled else 0.0
    rate = b.rate if b.task >= 0 else a.rate
    state.totals[0].travel_pay += rate * km - b.rate * b.km
    route.spare_km -= km - b.km
    a.next, b.previous, b.km, b.rate = destination, origin, km, rate
    if state.timed:
        b.minutes = leg_minutes(metric, a, b, km, route.pace) if travelled else 0.0


@inline
def retime(state: State, forward_from: int, back_from: int) -> bool:
    """Pass a change of times along a route for as far as it matters. False if it is now late."""
    if not state.timed:
        return True
    nodes, at = state.nodes, forward_from
    while True:
        start = max(nodes[nodes[at].previous].done + nodes[at].minutes, nodes[at].opens)
        in_time = start <= nodes[at].closes
        if nodes[at].task < 0 or not in_time or start + nodes[at].duration == nodes[at].done:
            break
        _edit_node(state, at).done = start + nodes[at].duration
        at = nodes[at].next
    at = back_from
    while nodes[at].task >= 0:
        following = nodes[nodes[at].next]
        due = min(following.due - following.minutes - nodes[at].duration, nodes[at].closes)
        if due == nodes[at].due:
            break
        _edit_node(state, at).due = due
        at = nodes[at].previous
    return bool(in_time)


@step
def missing_visit(state: State, task: int) -> int:
    """One of the task's visits that nobody makes, or -1."""
    for visit in range(state.first_visit[task], state.first_visit[task + 1]):
        if state.nodes[visit].worker == nobody(state):
            return visit
    return -1


@inline
def is_on_task(state: State, worker: int, task: int) -> bool:
    found = False
    for visit in range(state.first_visit[task], state.first_visit[task + 1]):
        found |= state.nodes[visit].worker == worker
    return found


@inline
def _edit_node(state: State, index: int) -> Record:
    node, totals = state.nodes[index], state.totals[0]
    if node.saved_in != totals.move:
        state.saved_nodes[totals.saved_nodes] = node
        node.saved_in, totals.saved_nodes = totals.move, totals.saved_nodes + 1
    return node


@inline
def _edit_route(state: State, worker: int) -> Record:
    route, totals = state.routes[worker], state.totals[0]
    if route.saved_in != totals.move:
        state.saved_routes[totals.saved_routes] = route
        route.saved_in, totals.saved_routes = totals.move, totals.saved_routes + 1
    return route


@kernel
def _lay_out(state: State) -> None:
    for worker in range(nobody(state)):
        who, route = state.rules.workers[worker], state.routes[worker]
        route.room, route.spare_km, route.pace = who.quota, who.max_km, who.pace
        for index in range(2 * worker, 2 * worker + 2):
            node = state.nodes[index]
            node.x, node.y, node.z, node.place = who.x, who.y, who.z, who.place
            node.index, node.task, node.worker = index, -1, worker
            node.next = node.previous = index ^ 1
            node.opens, node.done = -math.inf, who.leaves
            node.closes = node.due = who.until
    for task in range(len(state.rules.tasks)):
        what = state.rules.tasks[task]
        for index in range(state.first_visit[task], state.first_visit[task + 1]):
            node = state.nodes[index]
            node.x, node.y, node.z, node.place = what.x, what.y, what.z, what.place
            node.index, node.task, node.worker = index, task, nobody(state)
            node.rate, node.base = what.rate, what.base
            node.opens, node.closes, node.duration = what.opens, what.closes, what.duration


@kernel
def _follow_links(nodes: Records, links: Links, offsets: Ints, stops: Ints) -> None:
    count = 0
    for worker in range(len(offsets) - 1):
        at = links[2 * worker]
        while nodes[at].task >= 0:
            stops[count] = nodes[at].task
            count, at = count + 1, links[at]
        offsets[worker + 1] = count
