"""A plan joined to the tables that it was made for: what every readable output draws on."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._errors import InputError
from crowdroute.model.plan import PlanData, Stop
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.report.lines import Lines, route_lines


@dataclass(frozen=True, eq=False)
class Joined:
    plan: PlanData
    problem: Problem
    routes: Routes
    stops: list[Stop]  # in the order of ``routes.stops``
    short: Ints  # the task of each of the plan's shortfalls

    @cached_property
    def pay(self) -> Floats:
        return np.array([stop.pay for stop in self.stops], np.float64)

    @cached_property
    def km(self) -> Floats:
        return np.array([stop.distance_km for stop in self.stops], np.float64)

    @cached_property
    def lines(self) -> Lines:
        return route_lines(self.problem, self.routes)


def join(plan: PlanData) -> Joined:
    """Raises InputError if the plan has no tables, or names what they lack."""
    if plan._problem is None:
        raise InputError("this format shows places: load the plan with load_plan(path, problem)")
    problem = replace(plan._problem, return_trip=plan.return_trip)
    names = [route.worker for route in plan.routes]
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"worker {name} has {count} routes in the plan")
    workers = _rows("worker", problem.workers.row_of(), names)
    routes = [plan.routes[at] for at in np.argsort(workers).tolist()]
    stops = list(chain.from_iterable(route.stops for route in routes))
    named = [stop.task for stop in stops] + [entry.task for entry in plan.shortfalls]
    tasks = _rows("task", problem.tasks.row_of(), named)
    visitors = np.repeat(np.sort(workers), [len(route.stops) for route in routes])
    visits = Routes.of_visits(len(problem.workers), visitors, tasks[: len(stops)])
    return Joined(plan, problem, visits, stops, tasks[len(stops) :])


def _rows(kind: str, row_of: dict[str, int], names: list[str]) -> Ints:
    try:
        return np.fromiter(map(row_of.__getitem__, names), np.int64, len(names))
    except KeyError as error:
        raise InputError(f"the plan's {kind} {error.args[0]} is not in the table") from None
