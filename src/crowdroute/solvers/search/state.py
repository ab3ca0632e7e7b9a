"""Routes as linked lists, with the few edits that the search makes and a way to undo them.

Worker w's route runs from node 2w to node 2w + 1. The other nodes are visits, one for each worker
that a task needs. An edit costs the same in a route of 4 stops and of 200, but for the times.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Links, Record, Records, offsets_of, records
from crowdroute._jit import inline, kernel, shared, step
from crowdroute.model.calendar import last_opening, next_opening
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, may_serve
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.rng import Random
from crowdroute.solvers.search.parameters import Parameters, record_of
from crowdroute.travel.metric import PLACE_FIELDS, leg_km, leg_minutes

# Links are unsigned, so that following one needs no test for an index from the end.
NODE = np.dtype(
    [
        *PLACE_FIELDS,  # the place is -1 at the far end of an open route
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
        ("factor", "f8"),
        ("shift_pay", "f8"),
    ]
)
_TOTALS = np.dtype(
    [
        ("travel_pay", "f8"),  # with shift pay: all that depends on who goes where
        ("base_pay", "f8"),
        ("charges", "f8"),  # nobody is paid these, and only their change matters
        ("visits", "i8"),
        ("worth", "i8"),
        ("move", "i8"),
        ("saved_nodes", "i8"),
        ("saved_routes", "i8"),
    ]
)


class State(NamedTuple):
    rules: Rules
    parameters: Record
    timed: bool
    valued: bool  # not every visit is worth 1
    counts_more: bool  # there are values, shift pay or ``spare_visits``, which slow every edit
    open_to_all: bool  # no skill, radius or list keeps any worker from any task
    people: Ints  # by route: a number that the shifts of one person share
    spare_visits: Ints  # by that number; empty unless ``most_visits`` is set
    spread: Floats  # by route: the shift pay that is charged by the visit, and over how many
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
    people = np.arange(len(workers) + 1)
    if rules.has_shifts:
        people[:-1] = np.unique(workers["person"], return_inverse=True)[1]
    valued, is_capped = bool((tasks["worth"] != 1).any()), rules.most_visits < NO_LIMIT
    state = State(
        rules=rules,
        parameters=record_of(parameters),
        timed=bool(np.isfinite(tasks["closes"]).any() or np.isfinite(workers["until"]).any()),
        valued=valued,
        counts_more=bool(valued or is_capped or workers["shift_pay"].any()),
        open_to_all=not (restricted or tasks["list"].any() or np.isfinite(workers["radius"]).any()),
        people=people,
        spare_visits=np.full(len(people) * is_capped, rules.most_visits),
        spread=np.tile([0.0, 1.0], (len(people), 1)),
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


def missing_worth(state: State) -> float:
    """What a missing visit is worth on average, without those of no worth. 1 if there is none."""
    if not state.valued:
        return 1.0
    visits = state.nodes[state.first_visit[0] :]
    worth = state.rules.tasks["worth"][visits["task"][visits["worker"] == len(state.rules.workers)]]
    return float(worth[worth > 0].mean()) if worth.any() else 1.0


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
        saved = state.saved_routes[at]
        if state.counts_more:
            _count_for_person(state, saved.index, saved.size - state.routes[saved.index].size)
        state.routes[saved.index] = saved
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


@step
def shift_charge(state: State, route: Record) -> float:
    """Likewise for its place in the shift; see ``shift_prices``."""
    pay, visits = state.spread[route.index, 0], state.spread[route.index, 1]
    share = 2 * max(visits - route.size, 0) / (visits * (visits + 1))
    return float(pay * (share - (route.size == 0)))


@inline
def opening_pay(route: Record) -> float:
    """The shift pay that one more visit brings."""
    return float(route.shift_pay * (route.size == 0))


@inline
def travel_and_charges(totals: Record) -> float:
    return float(totals.travel_pay + totals.charges)


@shared
def pay_of(totals: Record) -> float:
    return float(totals["travel_pay"] + totals["base_pay"])


@inline
def worth_of_visit(state: State, node: Record) -> int:
    return int(state.rules.tasks[node.task].worth) if state.valued else 1


@inline
def assign(state: State, visit: int, worker: int) -> None:
    """Count a visit as another worker's, or as nobody's, without the leg that led to it."""
    node, totals = _edit_node(state, visit), state.totals[0]
    if node.worker != nobody(state):
        route = _edit_route(state, node.worker)
        route.room, route.size = route.room + 1, route.size - 1
        route.spare_km += node.km
        totals.travel_pay -= route.factor * node.rate * node.km
        totals.charges -= next_charge(route)
        totals.base_pay, totals.worth = totals.base_pay - node.base, totals.worth - 1
        totals.visits -= 1
        if state.counts_more:
            _count_more(state, node, route, -1)
    if worker != nobody(state):
        route = _edit_route(state, worker)
        if state.counts_more:
            _count_more(state, node, route, 1)
        totals.charges += next_charge(route)
        route.room, route.size = route.room - 1, route.size + 1
        totals.base_pay, totals.worth = totals.base_pay + node.base, totals.worth + 1
        totals.visits += 1
    node.worker, node.km, node.done, node.due = worker, 0.0, math.nan, math.nan


@step
def _count_more(state: State, node: Record, route: Record, sign: int) -> None:
    """For a visit that joins or leaves ``route``, which is without it."""
    totals = state.totals[0]
    totals.worth += sign * (worth_of_visit(state, node) - 1)
    totals.travel_pay += sign * opening_pay(route)
    totals.charges += sign * shift_charge(state, route)
    _count_for_person(state, route.index, sign)


@inline
def is_travelled(origin: Record, destination: Record) -> bool:
    """Not if the leg ends an open route, or is all of an empty one."""
    return bool(destination.task >= 0 or (destination.place >= 0 and origin.task >= 0))


@inline
def connect(state: State, origin: int, destination: int) -> None:
    """Make one node follow another in a route that the move has already edited."""
    a, b = _edit_node(state, origin), _edit_node(state, destination)
    route, metric = state.routes[a.worker], state.rules.metric
    travelled = is_travelled(a, b)
    km = leg_km(metric, a, b) if travelled else 0.0
    rate = b.rate if b.task >= 0 else a.rate
    state.totals[0].travel_pay += route.factor * (rate * km - b.rate * b.km)
    route.spare_km -= km - b.km
    a.next, b.previous, b.km, b.rate = destination, origin, km, rate
    if state.timed:
        b.minutes = leg_minutes(metric, a, b, km, route.pace) if travelled else 0.0


@inline
def retime(state: State, forward_from: int, back_from: int) -> bool:
    """Pass a change of times along a route for as far as it matters. False if it is now late."""
    if not state.timed:
        return True
    nodes, is_daily, at = state.nodes, state.rules.calendar.days > 0, forward_from
    while True:
        start = max(nodes[nodes[at].previous].done + nodes[at].minutes, nodes[at].opens)
        if is_daily and nodes[at].task >= 0:
            start = open_from(state, nodes[at].place, start)
        in_time = start <= nodes[at].closes
        if nodes[at].task < 0 or not in_time or start + nodes[at].duration == nodes[at].done:
            break
        _edit_node(state, at).done = start + nodes[at].duration
        at = nodes[at].next
    at = back_from
    while nodes[at].task >= 0:
        following = nodes[nodes[at].next]
        due = min(following.due - following.minutes - nodes[at].duration, nodes[at].closes)
        if is_daily:
            due = _open_until(state, nodes[at].place, due)
        if due == nodes[at].due:
            break
        _edit_node(state, at).due = due
        at = nodes[at].previous
    return bool(in_time)


@step
def open_from(state: State, place: int, time: float) -> float:
    """A step, as is the next, to keep its code out of the loops of problems without days."""
    return float(next_opening(state.rules.calendar, place, time))


@step
def _open_until(state: State, place: int, time: float) -> float:
    return float(last_opening(state.rules.calendar, place, time))


@step
def missing_visit(state: State, task: int) -> int:
    """One of the task's visits that nobody makes, or -1."""
    for visit in range(state.first_visit[task], state.first_visit[task + 1]):
        if state.nodes[visit].worker == nobody(state):
            return visit
    return -1


@inline
def is_on_task(state: State, worker: int, task: int) -> bool:
    """In this shift or another."""
    found = False
    for visit in range(state.first_visit[task], state.first_visit[task + 1]):
        other = state.nodes[visit].worker
        found |= are_one_person(state, worker, other)
    return found


@inline
def are_one_person(state: State, worker: int, other: int) -> bool:
    if state.rules.has_shifts:
        return bool(state.people[worker] == state.people[other])
    return worker == other


@inline
def may_take(state: State, worker: int, task: int) -> bool:
    """Whether all but the route's own limits let a worker add this task."""
    return may_serve(state.rules, worker, task) and person_may_take(state, worker, task)


@step
def person_may_take(state: State, worker: int, task: int) -> bool:
    if len(state.spare_visits) and state.spare_visits[state.people[worker]] <= 0:
        return False
    return not is_on_task(state, worker, task)


@inline
def _count_for_person(state: State, worker: int, visits: int) -> None:
    if len(state.spare_visits):
        state.spare_visits[state.people[worker]] -= visits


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
        route.factor, route.shift_pay = who.factor, who.shift_pay
        start, end = state.nodes[2 * worker], state.nodes[2 * worker + 1]
        start.x, start.y, start.z, start.place = who.x, who.y, who.z, who.place
        end.x, end.y, end.z, end.place = who.end.x, who.end.y, who.end.z, who.end.place
        for index in range(2 * worker, 2 * worker + 2):
            node = state.nodes[index]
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
