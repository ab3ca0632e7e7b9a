"""A plan's routes as the checker prices them, straight from the tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from crowdroute.model.plan import Route, Stop
from crowdroute.model.problem import Problem
from crowdroute.model.violation import Violation
from crowdroute.travel.places import straight_km

TOLERANCE = 1e-6
SECOND = 1 / 60 + TOLERANCE  # a plan states its times to the second


class Visit(NamedTuple):
    """A stop as the tables price it. The way home, or to the end place, is 0 but for the last."""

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
    worker: int  # the row of the shift
    leaves_from: float
    shift_pay: float
    visits: list[Visit]

    @property
    def pay(self) -> float:
        return self.shift_pay + sum(visit.base_pay + visit.travel_pay for visit in self.visits)

    @property
    def who(self) -> str:
        shift = self.route.shift
        return f"worker {self.route.worker}" + (f" (shift {shift})" if shift else "")

    def broken(self, rule: str, visit: Visit, what: str) -> Violation:
        task = visit.stop.task
        return Violation(rule, f"{self.who} at task {task} {what}", self.route.worker, task)


def shift_rows(problem: Problem, routes: Sequence[Route]) -> list[int | None]:
    """The workers' row that each route belongs to, or None."""
    rows_of = defaultdict(list)
    for row, name in enumerate(problem.workers.ids.tolist()):
        rows_of[name].append(row)
    return [_shift_row(problem, route.shift, rows_of[route.worker]) for route in routes]


def _shift_row(problem: Problem, shift: str | None, rows: list[int]) -> int | None:
    begins = problem.workers.available_from
    if shift is None:
        return next((row for row in rows if len(rows) == 1 or begins[row] == -np.inf), None)
    if problem.clock is None:
        return None
    try:
        stated = problem.clock.minutes(shift)
    except ValueError:
        return None
    return next((row for row in rows if abs(begins[row] - stated) <= SECOND / 2), None)


def trips_of(
    problem: Problem, routes: Sequence[tuple[Route, int]], task_row: dict[str, int]
) -> Iterator[Trip]:
    """Routes with their rows, repriced. Tasks that the table lacks are passed over."""
    known = [[stop for stop in route.stops if stop.task in task_row] for route, _ in routes]
    rows = []
    for (_, worker), stops in zip(routes, known, strict=True):
        origin = len(problem.tasks) + worker
        for at, stop in enumerate(stops, 1):
            rows.append((worker, origin, task_row[stop.task], at == len(stops)))
            origin = task_row[stop.task]
    visits = _visits(problem, [stop for stops in known for stop in stops], rows)
    leaves_from = problem.leaves_from
    for (route, worker), stops in zip(routes, known, strict=True):
        shift_pay = float(problem.workers.shift_pay[worker]) if stops else 0.0
        yield Trip(route, worker, leaves_from[worker], shift_pay, list(islice(visits, len(stops))))


def _visits(
    problem: Problem, stops: list[Stop], rows: list[tuple[int, int, int, bool]]
) -> Iterator[Visit]:
    workers, origins, tasks, last = np.array(rows, np.int64).reshape(-1, 4).T
    places, speed = problem.places, problem.workers.speed_kmh[workers]
    legs = problem.travel.legs(places.take(origins), places.take(tasks))
    home_km, home_minutes = np.zeros((2, len(tasks)))
    ends = problem.route_ends[workers]
    if len(closing := np.flatnonzero(last & (ends >= 0))):
        back = problem.travel.legs(places.take(tasks[closing]), places.take(ends[closing]))
        home_km[closing], home_minutes[closing] = back.km, back.minutes_at(speed[closing])
    from_start = straight_km(problem.workers.radius_centres.take(workers), places.take(tasks))
    rate = problem.tasks.rate_per_km[tasks] * problem.workers.rate_factor[workers]
    with np.errstate(invalid="ignore"):  # a rate of 0 on a leg that cannot be travelled
        travel_pay = rate * (legs.km + home_km)
    columns = [tasks, legs.km, legs.minutes_at(speed), home_km, home_minutes, from_start]
    columns += [problem.tasks.base_reward[tasks], travel_pay]
    return map(Visit, stops, *(column.tolist() for column in columns))
