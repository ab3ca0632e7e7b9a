"""A plan's routes as gaps: the legs on which one more visit could go."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records, records
from crowdroute._jit import kernel, step
from crowdroute.model.calendar import last_opening
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import NO_LEG, Rules, advance, leg_of, set_out
from crowdroute.travel.metric import PLACE_FIELDS

_PLACE = np.dtype(PLACE_FIELDS)
_GAP = np.dtype(
    [
        ("worker", "i4"),
        ("origin", "i4"),
        ("end", "i4"),  # -1 at the open end of a route
        ("km", "f8"),
        ("free", "f8"),  # when the origin can be left
        ("due", "f8"),  # when the end must be reached
        ("pay", "f8"),  # that is saved if a visit goes here. An idle shift's is minus its pay.
        ("worth", "i8"),  # that is lost, where the gap is made by leaving out a stop
    ]
)


class Schedule(NamedTuple):
    """The routes as they stand. A route has one more gap than it has stops."""

    routes: Routes
    places: Records
    gaps: Records  # worker w's start at ``routes.offsets[w] + w``
    idle_gaps: Records  # the one gap that each worker would have without a route
    km: Floats
    loads: Ints  # by row: the visits of that person in all their shifts
    max_tasks: Ints
    most_visits: int


def schedule_of(problem: Problem, rules: Rules, routes: Routes) -> Schedule:
    workers, sizes = rules.workers, routes.sizes()
    x, y, z = problem.places.points().T
    places = records(len(x), _PLACE, x=x, y=y, z=z, place=np.arange(len(x)))
    idle_gaps = records(
        len(workers),
        _GAP,
        worker=np.arange(len(workers)),
        origin=workers["place"],
        end=workers["end"]["place"],
        free=workers["leaves"],
        due=workers["until"],
        pay=-workers["shift_pay"],
    )
    schedule = Schedule(
        routes,
        places,
        np.repeat(idle_gaps, sizes + 1),
        idle_gaps,
        np.zeros(len(workers)),
        loads_of(problem, routes),
        np.array(problem.workers.max_tasks, np.int64),
        int(problem.most_visits),
    )
    _fill_gaps(rules, schedule, np.flatnonzero(sizes))
    return schedule


def loads_of(problem: Problem, routes: Routes) -> Ints:
    return np.bincount(problem.people, routes.sizes()).astype(np.int64)[problem.people]


def has_room(schedule: Schedule) -> Bools:
    """By row: whether the limits on the number of visits allow another."""
    return (schedule.routes.sizes() < schedule.max_tasks) & (schedule.loads < schedule.most_visits)


def pay_of(rules: Rules, schedule: Schedule) -> float:
    is_busy, gaps = schedule.routes.sizes() > 0, schedule.gaps
    fixed = rules.tasks["base"][schedule.routes.stops].sum()
    fixed += rules.workers["shift_pay"][is_busy].sum()
    return float(fixed + gaps["pay"][is_busy[gaps["worker"]]].sum())


def gaps_in_place_of_stops(rules: Rules, schedule: Schedule) -> Records:
    """For each stop, the gap that leaving it out would make."""
    stops = rules.tasks[schedule.routes.stops]
    before = np.arange(len(stops)) + schedule.routes.workers()
    gaps, after = schedule.gaps[before], schedule.gaps[before + 1]
    gaps["end"], gaps["due"] = after["end"], after["due"]
    gaps["km"] += after["km"]
    gaps["pay"] += after["pay"] + stops["base"]
    gaps["worth"] = stops["worth"] * (stops["needed"] if rules.whole_tasks else 1)
    return gaps


def gaps_with_room(schedule: Schedule) -> Records:
    """Each gap as if the route's other stops took no time or km, and each shift as if idle."""
    is_busy = schedule.routes.sizes() > 0
    gaps = np.concatenate([schedule.gaps, schedule.idle_gaps[is_busy]])
    gaps = gaps[schedule.max_tasks[gaps["worker"]] > 0]
    idle = schedule.idle_gaps[gaps["worker"]]
    gaps["free"], gaps["due"], gaps["km"] = idle["free"], idle["due"], schedule.km[gaps["worker"]]
    return gaps


@step
def leg_between(
    rules: Rules, places: Records, origin: int, end: int, pace: float
) -> tuple[float, float]:
    return NO_LEG if end < 0 else leg_of(rules, places[origin], places[end], pace)


@kernel
def _fill_gaps(rules: Rules, schedule: Schedule, busy: Ints) -> None:
    routes, places = schedule.routes, schedule.places
    for worker in busy:
        who = rules.workers[worker]
        first, end = routes.offsets[worker], routes.offsets[worker + 1]
        for at in range(first, end):
            task = rules.tasks[routes.stops[at]]
            before, after = schedule.gaps[at + worker], schedule.gaps[at + worker + 1]
            before.end = after.origin = task.place
            leg = leg_between(rules, places, before.origin, before.end, who.pace)
            after.free = advance(set_out(before.free), task, who, rules.calendar, leg, NO_LEG).free
        for at in range(end, first - 1, -1):
            gap = schedule.gaps[at + worker]
            gap.km, minutes = leg_between(rules, places, gap.origin, gap.end, who.pace)
            gap.pay = who.factor * rules.tasks[routes.stops[min(at, end - 1)]].rate * gap.km
            schedule.km[worker] += gap.km
            if at > first:
                task = rules.tasks[gap.origin]
                latest = min(task.closes, gap.due - minutes - task.duration)
                schedule.gaps[at + worker - 1].due = last_opening(
                    rules.calendar, task.place, latest
                )
