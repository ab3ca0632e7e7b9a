"""What keeps one worker from one more visit, first with an empty route and then with their own."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records, records
from crowdroute._jit import kernel, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import (
    NO_LEG,
    PartialRoute,
    Rules,
    advance,
    broken_rules,
    in_radius,
    leg_of,
    may_serve,
    set_out,
)
from crowdroute.travel.metric import PLACE_FIELDS, arc_km

# In the order in which they are met. Up to BARRED they would hold for an idle worker too.
OUTSIDE_RADIUS, NO_WAY, TOO_FAR, STARTS_LATE, ENDS_LATE, BARRED = range(1, 7)
FULL, NO_LINK, NO_KM_LEFT, NO_TIME_LEFT, UNTRIED, NOTHING = range(7, 13)

# ``figure`` is what the visit would take, in km, minutes or stops; ``limit`` is what is allowed.
OBSTACLE = np.dtype([("kind", "i4"), ("worker", "i4"), ("figure", "f8"), ("limit", "f8")])

_PLACE = np.dtype(PLACE_FIELDS)
_OPEN_END = -1
# Where a visit could go: on the leg between two places, left at ``free`` and to end by ``due``.
_GAP = np.dtype([("origin", "i4"), ("end", "i4"), ("km", "f8"), ("free", "f8"), ("due", "f8")])


class Schedule(NamedTuple):
    """The routes as they stand. A route has one more gap than it has stops."""

    routes: Routes
    places: Records
    gaps: Records  # worker w's start at ``routes.offsets[w] + w``
    idle_gaps: Records  # the one gap that each worker would have without a route
    km: Floats


def schedule_of(rules: Rules, routes: Routes) -> Schedule:
    count = len(rules.workers)
    columns = {
        name: np.concatenate([rules.tasks[name], rules.workers[name]]) for name, _ in PLACE_FIELDS
    }
    places = records(len(rules.tasks) + count, _PLACE, **columns)
    homes = rules.workers["place"]
    idle_gaps = records(
        count,
        _GAP,
        origin=homes,
        end=homes if rules.return_trip else _OPEN_END,
        free=rules.workers["leaves"],
        due=rules.workers["until"],
    )
    gaps = np.repeat(idle_gaps, routes.sizes() + 1)
    schedule = Schedule(routes, places, gaps, idle_gaps, np.zeros(count))
    _fill_gaps(rules, schedule, np.flatnonzero(routes.sizes()))
    return schedule


@step
def obstacle_when_idle(
    rules: Rules, schedule: Schedule, worker: int, task: int, found: Record
) -> None:
    """Set ``found`` to what keeps a worker with the skills from this visit alone."""
    who, what = rules.workers[worker], rules.tasks[task]
    found.worker = worker
    if not in_radius(rules, worker, task):
        x, y, z = what.x - who.centre[0], what.y - who.centre[1], what.z - who.centre[2]
        km = arc_km(rules.metric, math.sqrt(x * x + y * y + z * z))
        found.kind, found.figure, found.limit = OUTSIDE_RADIUS, km, who.radius
        return
    _try_gap(rules, schedule.places, schedule.idle_gaps[worker], who, what, 0.0, found)
    if found.kind == NOTHING and not may_serve(rules, worker, task):
        found.kind = BARRED


@step
def obstacle_on_route(
    rules: Rules, schedule: Schedule, worker: int, task: int, most_gaps: int, found: Record
) -> int:
    """Set ``found`` to what keeps the visit out of the route. Returns how many gaps it tried."""
    who, what = rules.workers[worker], rules.tasks[task]
    stops = schedule.routes.offsets[worker + 1] - schedule.routes.offsets[worker]
    found.worker = worker
    if stops >= who.quota:
        found.kind, found.figure = FULL, stops
        return 0
    last = schedule.routes.offsets[worker + 1] + worker
    furthest, shortest = NO_WAY, math.inf
    for tried in range(stops + 1):
        if tried > most_gaps:
            found.kind = UNTRIED
            return tried
        gap = schedule.gaps[last - tried]
        _try_gap(rules, schedule.places, gap, who, what, schedule.km[worker], found)
        if found.kind == NOTHING:
            return tried + 1
        furthest = max(furthest, found.kind)
        if found.kind == TOO_FAR:
            shortest = min(shortest, found.figure)
    if furthest == TOO_FAR:
        found.kind, found.figure, found.limit = NO_KM_LEFT, shortest, who.max_km
    else:
        found.kind, found.figure = NO_LINK if furthest == NO_WAY else NO_TIME_LEFT, stops
    return int(stops + 1)


@step
def _try_gap(
    rules: Rules,
    places: Records,
    gap: Record,
    who: Record,
    what: Record,
    route_km: float,
    found: Record,
) -> None:
    there = _leg(rules, places, gap.origin, what.place, who.pace)
    onward = _leg(rules, places, what.place, gap.end, who.pace)
    # The leg onward counts as a way home does, to a place that must be reached by ``due``.
    route = advance(PartialRoute(gap.free, gap.free, route_km - gap.km, 0.0), what, there, onward)
    too_far, starts_late, ends_late = broken_rules(route, what, who, gap.due)
    if not route.km < math.inf:
        found.kind, found.figure = NO_WAY, there[0]
    elif too_far:
        found.kind, found.figure, found.limit = TOO_FAR, route.km, who.max_km
    elif starts_late:
        found.kind, found.figure, found.limit = STARTS_LATE, route.start, what.closes
    elif ends_late:
        found.kind, found.figure, found.limit = ENDS_LATE, route.free, gap.due
    else:
        found.kind = NOTHING


@step
def _leg(rules: Rules, places: Records, origin: int, end: int, pace: float) -> tuple[float, float]:
    return NO_LEG if end == _OPEN_END else leg_of(rules, places[origin], places[end], pace)


@kernel
def _fill_gaps(rules: Rules, schedule: Schedule, busy: Ints) -> None:
    routes, places = schedule.routes, schedule.places
    for worker in busy:
        pace = rules.workers[worker].pace
        first, end = routes.offsets[worker], routes.offsets[worker + 1]
        for at in range(first, end):
            task = rules.tasks[routes.stops[at]]
            before, after = schedule.gaps[at + worker], schedule.gaps[at + worker + 1]
            before.end = after.origin = task.place
            leg = _leg(rules, places, before.origin, before.end, pace)
            after.free = advance(set_out(before.free), task, leg, NO_LEG).free
        for at in range(end, first - 1, -1):
            gap = schedule.gaps[at + worker]
            gap.km, minutes = _leg(rules, places, gap.origin, gap.end, pace)
            schedule.km[worker] += gap.km
            if at > first:
                task = rules.tasks[gap.origin]
                latest = gap.due - minutes - task.duration
                schedule.gaps[at + worker - 1].due = min(task.closes, latest)
