"""What keeps one shift from one more visit, idle or with its own route."""

import math

import numpy as np

from crowdroute._arrays import Record
from crowdroute._jit import step
from crowdroute.model.rules import PartialRoute, Rules, advance, broken_rules, in_radius, may_serve
from crowdroute.model.shortfalls.schedule import Schedule, leg_between
from crowdroute.travel.metric import arc_km

# In the order in which they are met. Up to BARRED they would hold for an idle worker too.
OUTSIDE_RADIUS, NO_WAY, TOO_FAR, STARTS_LATE, SHUT, ENDS_LATE, BARRED = range(1, 8)
FULL, CAPPED, NO_LINK, NO_KM_LEFT, NO_TIME_LEFT, UNTRIED, NOTHING = range(8, 15)

# ``figure`` is what the visit would take, in km, minutes or stops; ``limit`` is what is allowed.
# Where nothing is in its way, ``figure`` is what it would add to the pay.
OBSTACLE = np.dtype([("kind", "i4"), ("worker", "i4"), ("figure", "f8"), ("limit", "f8")])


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
    try_gap(rules, schedule, schedule.idle_gaps[worker], task, 0.0, found)
    if found.kind == NOTHING and not may_serve(rules, worker, task):
        found.kind = BARRED


@step
def obstacle_on_route(
    rules: Rules, schedule: Schedule, worker: int, task: int, most_gaps: int, found: Record
) -> int:
    """Set ``found`` to what keeps the visit out of the route. Returns how many gaps it tried."""
    stops = schedule.routes.offsets[worker + 1] - schedule.routes.offsets[worker]
    found.worker, found.limit = worker, 0.0
    if stops >= schedule.max_tasks[worker]:
        found.kind, found.figure = FULL, stops
        return 0
    if schedule.loads[worker] >= schedule.most_visits:
        found.kind, found.figure = CAPPED, schedule.loads[worker]
        return 0
    last = schedule.routes.offsets[worker + 1] + worker
    furthest, shortest = NO_WAY, math.inf
    for tried in range(stops + 1):
        if tried > most_gaps:
            found.kind = UNTRIED
            return tried
        try_gap(rules, schedule, schedule.gaps[last - tried], task, schedule.km[worker], found)
        if found.kind == NOTHING:
            return tried + 1
        furthest = max(furthest, found.kind)
        if found.kind == TOO_FAR:
            shortest = min(shortest, found.figure)
    if furthest == TOO_FAR:
        found.kind, found.figure, found.limit = NO_KM_LEFT, shortest, rules.workers[worker].max_km
    else:
        found.kind = NO_LINK if furthest == NO_WAY else NO_TIME_LEFT
        found.figure, found.limit = stops, 0.0
    return int(stops + 1)


@step
def try_gap(
    rules: Rules, schedule: Schedule, gap: Record, task: int, route_km: float, found: Record
) -> None:
    who, what = rules.workers[gap.worker], rules.tasks[task]
    there = leg_between(rules, schedule.places, gap.origin, what.place, who.pace)
    onward = leg_between(rules, schedule.places, what.place, gap.end, who.pace)
    # The leg onward counts as a way home does, to a place that must be reached by ``due``.
    before = PartialRoute(gap.free, gap.free, route_km - gap.km, -gap.pay)
    route = advance(before, what, who, rules.calendar, there, onward)
    too_far, starts_late, ends_late = broken_rules(route, what, who, gap.due)
    has_hours = rules.calendar.days > 0 and rules.calendar.hours[what.place].pattern > 0
    if not route.km < math.inf:
        found.kind, found.figure, found.limit = NO_WAY, there[0], 0.0
    elif too_far:
        found.kind, found.figure, found.limit = TOO_FAR, route.km, who.max_km
    elif has_hours and (starts_late or route.start > gap.due):
        found.kind, found.figure, found.limit = SHUT, 0.0, 0.0
    elif starts_late:
        found.kind, found.figure, found.limit = STARTS_LATE, route.start, what.closes
    elif ends_late:
        found.kind, found.figure, found.limit = ENDS_LATE, route.free, gap.due
    else:
        found.kind, found.figure = NOTHING, route.pay
        if 0 <= gap.end < len(rules.tasks):  # a leg to a task is paid at that task's rate
            found.figure += who.factor * (rules.tasks[gap.end].rate - what.rate) * onward[0]
