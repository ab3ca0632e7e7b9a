"""Reprices a plan from the tables and names each broken rule.

It shares no arithmetic with the solvers or with ``pricing``, so that it can catch them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from crowdroute.model.day_lists import Days
from crowdroute.model.options import with_options_of
from crowdroute.model.plan import PlanData
from crowdroute.model.problem import Problem
from crowdroute.model.route_checker import Trip, route_violations, trips_of
from crowdroute.model.violation import Violation, wrong_figures


@dataclass
class _Totals:
    base_pay: float = 0.0
    travel_pay: float = 0.0
    distance_km: float = 0.0


def check(
    problem: Problem,
    plan: PlanData,
    *,
    days: Days | None = None,
    budget: float | None = None,
    whole_tasks: bool = False,
    even: bool = False,
) -> list[Violation]:
    """Every rule that the plan breaks and every figure that it has wrong: empty if it is sound.

    The options are those of ``solve``. One that is left out is as the plan records it.
    """
    problem = with_options_of(
        plan, problem, days=days, budget=budget, whole_tasks=whole_tasks, even=even
    )
    if plan.travel != problem.travel.name:  # then every figure would differ
        message = f"the plan was priced by {plan.travel}, but is checked by {problem.travel.name}"
        return [Violation("travel", message)]
    violations = list(_unknown_and_repeated(problem, plan))
    visitors: dict[str, list[str]] = defaultdict(list)
    costs: dict[str, float] = defaultdict(float)
    totals = _Totals()
    for trip in trips_of(problem, plan):
        violations.extend(route_violations(problem, trip))
        _add_up(trip, visitors, costs, totals)
    needed = dict(
        zip(problem.tasks.ids.tolist(), problem.tasks.workers_needed.tolist(), strict=True)
    )
    missing = {task: count - len(set(visitors[task])) for task, count in needed.items()}
    violations.extend(_overstaffed(needed, missing))
    violations.extend(_task_figures(plan, visitors, costs))
    violations.extend(_shortfall_figures(plan, missing))
    violations.extend(_summary_figures(plan, totals, visitors, missing))
    return violations


def _add_up(
    trip: Trip, visitors: dict[str, list[str]], costs: dict[str, float], totals: _Totals
) -> None:
    for visit in trip.visits:
        visitors[visit.stop.task].append(trip.route.worker)
        costs[visit.stop.task] += visit.base_pay + visit.travel_pay
        totals.base_pay += visit.base_pay
        totals.travel_pay += visit.travel_pay
        totals.distance_km += visit.km + visit.home_km


def _unknown_and_repeated(problem: Problem, plan: PlanData) -> Iterator[Violation]:
    if problem.return_trip and not plan.return_trip:
        yield Violation("return_trip", "trips must return, but the plan's are open")
    tasks, workers = set(problem.tasks.ids.tolist()), set(problem.workers.ids.tolist())
    for worker, count in Counter(route.worker for route in plan.routes).items():
        if worker not in workers:
            yield Violation("unknown_worker", f"worker {worker} is not in the table", worker)
        if count > 1:
            yield Violation("repeated_worker", f"worker {worker} has {count} routes", worker)
    named = [stop.task for route in plan.routes for stop in route.stops]
    named += [entry.task for entries in (plan.tasks, plan.shortfalls) for entry in entries]
    for task in sorted(set(named) - tasks):
        yield Violation("unknown_task", f"task {task} is not in the table", task=task)


def _overstaffed(needed: dict[str, int], missing: dict[str, int]) -> Iterator[Violation]:
    for task, count in missing.items():
        if count < 0:
            message = f"task {task} has {needed[task] - count} workers, but needs {needed[task]}"
            yield Violation("workers_needed", message, task=task)


def _task_figures(
    plan: PlanData, visitors: dict[str, list[str]], costs: dict[str, float]
) -> Iterator[Violation]:
    listed = Counter(entry.task for entry in plan.tasks)
    for task, workers in visitors.items():
        if listed[task] > 1 or (workers and not listed[task]):
            message = f"task {task} is listed {listed[task]} times among the tasks' costs"
            yield Violation("figure", message, task=task)
    for entry in plan.tasks:
        task, workers = entry.task, visitors.get(entry.task, [])
        if sorted(entry.workers) != sorted(workers):
            message = f"task {task} lists the workers {entry.workers}, but {workers} visit it"
            yield Violation("figure", message, task=task)
        yield from wrong_figures(entry, None, task, cost=costs.get(task, 0.0))


def _shortfall_figures(plan: PlanData, missing: dict[str, int]) -> Iterator[Violation]:
    stated: Counter[str] = Counter()
    for shortfall in plan.shortfalls:
        stated[shortfall.task] += shortfall.missing
    for task, count in missing.items():
        if stated[task] != max(count, 0):
            message = f"task {task} lacks {max(count, 0)} visits, but the plan says {stated[task]}"
            yield Violation("figure", message, task=task)


def _summary_figures(
    plan: PlanData, totals: _Totals, visitors: dict[str, list[str]], missing: dict[str, int]
) -> Iterator[Violation]:
    total_pay, bound = totals.base_pay + totals.travel_pay, plan.summary.lower_bound
    yield from wrong_figures(
        plan.summary,
        None,
        None,
        total_pay=total_pay,
        visits=sum(map(len, visitors.values())),
        missing_visits=sum(max(count, 0) for count in missing.values()),
        **vars(totals),
    )
    if bound is not None and bound > total_pay and not math.isclose(bound, total_pay, abs_tol=1e-6):
        yield Violation("figure", f"lower_bound is {bound:.6f}, above the pay of {total_pay:.6f}")
