"""The checker's part for one route: its legs, the worker's limits and its times."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from crowdroute.model.clock import Clock
from crowdroute.model.plan import PlanData, Route, Stop
from crowdroute.model.problem import Problem
from crowdroute.model.violation import Violation, wrong_figures
from crowdroute.travel.places import straight_km

_TOLERANCE = 1e-6
_SECOND = 1 / 60 + _TOLERANCE  # a plan states its times to the second


class Visit(NamedTuple):
    """A stop as the tables price it. The way home is 0 unless the route returns from here."""

    stop: Stop
    task: int
    km: float
    minutes: float
    home_km: float
    home_minutes: float
    km_from_start: float  # in a straight line
    base_pay: float
    travel_pay: float


class Trip(NamedTuple):
    route: Route
    worker: int
    leaves_from: float
    visits: list[Visit]


def trips_of(problem: Problem, plan: PlanData) -> Iterator[Trip]:
    """The plan's routes, repriced. Workers and tasks that the tables lack are passed over."""
    task_row, worker_row = problem.tasks.row_of(), problem.workers.row_of()
    routes = [route for route in plan.routes if route.worker in worker_row]
    known = [[stop for stop in route.stops if stop.task in task_row] for route in routes]
    rows = []
    for route, stops in zip(routes, known, strict=True):
        worker = worker_row[route.worker]
        origin = len(task_row) + worker
        for stop in stops:
            rows.append((worker, origin, task_row[stop.task], stop is stops[-1]))
            origin = task_row[stop.task]
    visits = _visits(problem, [stop for stops in known for stop in stops], rows)
    leaves_from = problem.leaves_from
    for route, stops in zip(routes, known, strict=True):
        worker = worker_row[route.worker]
        yield Trip(route, worker, leaves_from[worker], list(islice(visits, len(stops))))


def route_violations(problem: Problem, trip: Trip) -> Iterator[Violation]:
    yield from _limits(problem, trip)
    for visit in trip.visits:
        yield from _eligibility(problem, trip, visit)
    if problem.clock is not None:
        broken = list(_soonest_times(problem, problem.clock, trip))
        yield from broken or _stated_times(problem, problem.clock, trip)
    yield from _figures(trip)


def _visits(
    problem: Problem, stops: list[Stop], rows: list[tuple[int, int, int, bool]]
) -> Iterator[Visit]:
    workers, origins, tasks, last = np.array(rows, np.int64).reshape(-1, 4).T
    places, speed = problem.places, problem.workers.speed_kmh[workers]
    legs = problem.travel.legs(places.take(origins), places.take(tasks))
    home_km, home_minutes = np.zeros((2, len(tasks)))
    if problem.return_trip:
        ends = np.flatnonzero(last)
        back = problem.travel.legs(
            places.take(tasks[ends]), problem.workers.places.take(workers[ends])
        )
        home_km[ends], home_minutes[ends] = back.km, back.minutes_at(speed[ends])
    from_start = straight_km(problem.workers.radius_centres.take(workers), places.take(tasks))
    with np.errstate(invalid="ignore"):  # a rate of 0 on a leg that cannot be travelled
        travel_pay = problem.tasks.rate_per_km[tasks] * (legs.km + home_km)
    columns = [tasks, legs.km, legs.minutes_at(speed), home_km, home_minutes, from_start]
    columns += [problem.tasks.base_reward[tasks], travel_pay]
    return map(Visit, stops, *(column.tolist() for column in columns))


def _broken(rule: str, trip: Trip, visit: Visit, what: str) -> Violation:
    worker, task = trip.route.worker, visit.stop.task
    return Violation(rule, f"worker {worker} at task {task} {what}", worker, task)


def _limits(problem: Problem, trip: Trip) -> Iterator[Violation]:
    name, count = trip.route.worker, len(trip.visits)
    if count > (quota := problem.workers.max_tasks[trip.worker]):
        yield Violation("max_tasks", f"worker {name} has {count} tasks, but takes {quota}", name)
    km = sum(visit.km + visit.home_km for visit in trip.visits)
    if km > (max_km := problem.workers.max_km[trip.worker]) + _TOLERANCE:
        yield Violation("max_km", f"worker {name} travels {km:g} km, of at most {max_km:g}", name)
    for task, times in Counter(visit.stop.task for visit in trip.visits).items():
        if times > 1:
            message = f"worker {name} visits task {task} {times} times"
            yield Violation("different_workers", message, name, task)


def _eligibility(problem: Problem, trip: Trip, visit: Visit) -> Iterator[Violation]:
    if lacking := problem.tasks.skills[visit.task] - problem.workers.skills[trip.worker]:
        yield _broken("skills", trip, visit, f"lacks {', '.join(sorted(lacking))}")
    if visit.km_from_start > (radius := problem.workers.radius_km[trip.worker]) + _TOLERANCE:
        what = f"is {visit.km_from_start:g} km from the start, with a radius of {radius:g}"
        yield _broken("radius_km", trip, visit, what)
    if math.isinf(visit.km + visit.home_km):
        way = "there" if math.isinf(visit.km) else "home"
        yield _broken("travel", trip, visit, f"has no way {way}")


def _soonest_times(problem: Problem, clock: Clock, trip: Trip) -> Iterator[Violation]:
    """Whether the route can be done in time at all."""
    tasks, now = problem.tasks, trip.leaves_from
    if any(math.isinf(visit.km + visit.home_km) for visit in trip.visits):
        return
    for visit in trip.visits:
        now = max(now + visit.minutes, tasks.earliest[visit.task], tasks.posted_at[visit.task])
        if now > (latest := tasks.latest[visit.task]) + _TOLERANCE:
            what = f"cannot start before {clock.text(now)}, but must by {clock.text(latest)}"
            yield _broken("latest", trip, visit, what)
        now += tasks.duration_min[visit.task] + visit.home_minutes
    yield from _overtime(problem, clock, trip, now, _TOLERANCE)


def _stated_times(problem: Problem, clock: Clock, trip: Trip) -> Iterator[Violation]:
    """Whether it is in time as the plan has it, which in a replay is later than the soonest."""
    tasks, now = problem.tasks, trip.leaves_from
    for visit in trip.visits:
        stop, task = visit.stop, visit.task
        try:
            start = clock.minutes(stop.start or "")
            departs = None if stop.departs is None else clock.minutes(stop.departs)
        except ValueError as error:
            yield _broken("start", trip, visit, f"has no readable time: {error}")
            return
        if departs is not None:
            if departs < now - _SECOND:
                yield _broken("departs", trip, visit, f"sets out at {stop.departs}, before free")
            if departs < tasks.posted_at[task] - _SECOND:
                yield _broken("posted_at", trip, visit, f"sets out at {stop.departs}, unposted")
            now = departs
        if math.isfinite(visit.minutes) and start < now + visit.minutes - _SECOND:
            what = f"starts at {stop.start}, but arrives at {clock.text(now + visit.minutes)}"
            yield _broken("start", trip, visit, what)
        for rule, limit, sign in [
            ("earliest", tasks.earliest[task], -1),
            ("posted_at", tasks.posted_at[task], -1),
            ("latest", tasks.latest[task], 1),
        ]:
            if sign * (start - limit) > _SECOND:
                what = f"starts at {stop.start}, but {rule} is {clock.text(limit)}"
                yield _broken(rule, trip, visit, what)
        now = start + tasks.duration_min[task] + visit.home_minutes
    yield from _overtime(problem, clock, trip, now, _SECOND)


def _overtime(
    problem: Problem, clock: Clock, trip: Trip, end: float, tolerance: float
) -> Iterator[Violation]:
    until = problem.workers.available_until[trip.worker]
    if trip.visits and until + tolerance < end < math.inf:
        what = f"is done at {clock.text(end)}, but available until {clock.text(until)}"
        yield _broken("available_until", trip, trip.visits[-1], what)


def _figures(trip: Trip) -> Iterator[Violation]:
    name, route_km, route_pay = trip.route.worker, 0.0, 0.0
    for visit in trip.visits:
        km, pay = visit.km + visit.home_km, visit.base_pay + visit.travel_pay
        yield from wrong_figures(visit.stop, name, visit.stop.task, distance_km=km, pay=pay)
        if visit.stop.home_km is not None:
            yield from wrong_figures(visit.stop, name, visit.stop.task, home_km=visit.home_km)
        route_km, route_pay = route_km + km, route_pay + pay
    yield from wrong_figures(trip.route, name, None, distance_km=route_km, pay=route_pay)
