"""What keeps one worker from one more visit, idle or with their own route, and that in words."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Objects, Record, Records, records
from crowdroute._jit import kernel, step
from crowdroute._words import counted
from crowdroute.model.plan import Reason
from crowdroute.model.problem import Problem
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

# Each one's reason and words. {1} is its figure, and {2} its limit.
WORDS: dict[int, tuple[Reason, str]] = {
    OUTSIDE_RADIUS: ("out_of_reach", "is {1} km away, with a radius of {2} km"),
    NO_WAY: ("out_of_reach", "has no way {1}"),
    TOO_FAR: ("out_of_reach", "would travel {1} km for it alone, with a max_km of {2}"),
    STARTS_LATE: ("time", "could start at {1} at the soonest, but it must start by {2}"),
    ENDS_LATE: ("time", "would be done at {1} at the soonest, but is available until {2}"),
    BARRED: ("too_few_workers", "has already done it, declined it or let it lapse"),
    FULL: ("capacity", "has reached their max_tasks of {1}"),
    NO_LINK: ("out_of_reach", "has no way to it and on from anywhere on their route of {1}"),
    NO_KM_LEFT: ("capacity", "would travel {1} km with it, with a max_km of {2}"),
    NO_TIME_LEFT: ("time", "has no time for it on their route of {1}"),
    NOTHING: ("not_found", "could add it to their route"),
}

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
    route = advance(
        PartialRoute(gap.free, gap.free, route_km - gap.km, 0.0),
        what,
        who,
        rules.calendar,
        there,
        onward,
    )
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
            after.free = advance(
                set_out(before.free), task, rules.workers[worker], rules.calendar, leg, NO_LEG
            ).free
        for at in range(end, first - 1, -1):
            gap = schedule.gaps[at + worker]
            gap.km, minutes = _leg(rules, places, gap.origin, gap.end, pace)
            schedule.km[worker] += gap.km
            if at > first:
                task = rules.tasks[gap.origin]
                latest = gap.due - minutes - task.duration
                schedule.gaps[at + worker - 1].due = min(task.closes, latest)


def described(problem: Problem, found: Records, tasks: Ints) -> Objects:
    """The end of a clause for each obstacle: who it stops and how. Empty where there is none."""
    texts = np.full(len(found), "", object)
    for kind in set(np.unique(found["kind"]).tolist()) - {0}:
        rows = np.flatnonzero(found["kind"] == kind)
        names = problem.workers.ids[found["worker"][rows]].tolist()
        who = ": worker {0} " if kind == NOTHING else ": the nearest candidate, {0}, "
        words = who + WORDS[kind][1]
        figures = _figures(problem, kind, found["figure"][rows], found["limit"][rows])
        texts[rows] = list(map(words.format, names, *figures))
    if problem.clock is not None:
        posted, latest = problem.tasks.posted_at[tasks], problem.tasks.latest[tasks]
        rows = np.flatnonzero((found["kind"] == STARTS_LATE) & (posted > latest))
        times = map(problem.clock.texts, (posted[rows], latest[rows]))
        texts[rows] = list(map(": it is posted at {}, but must start by {}".format, *times))
    return texts


def _figures(
    problem: Problem, kind: int, figures: Floats, limits: Floats
) -> tuple[list[str], list[str]]:
    if kind in (STARTS_LATE, ENDS_LATE) and problem.clock is not None:
        # Rounded up to the second, so that late never reads as on time.
        return problem.clock.texts(np.ceil(figures * 60 - 1e-9) / 60), problem.clock.texts(limits)
    if kind in (OUTSIDE_RADIUS, TOO_FAR, NO_KM_LEFT):
        allowed = limits.round(6).tolist()
        return list(map(_km_above, figures.tolist(), allowed)), [f"{km:g}" for km in allowed]
    unused = [""] * len(figures)
    if kind == NO_WAY:
        return ["there" if math.isinf(km) else "home" for km in figures.tolist()], unused
    if kind in (NO_LINK, NO_TIME_LEFT):
        return [counted(int(stops), "stop") for stops in figures.tolist()], unused
    if kind == FULL:
        return list(map(str, figures.astype(int).tolist())), unused
    return unused, unused


def _km_above(km: float, limit: float) -> str:
    """With as many decimals as it takes to show that it is over the limit."""
    digits = next((digits for digits in range(1, 9) if round(km, digits) > limit), 9)
    return f"{km:,.{digits}f}"
