"""One step along a route in plain Python: the visit's times and pay, and whether it is allowed."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from msgspec import structs

from crowdroute.dispatch.state import (
    Place,
    Task,
    TaskState,
    Visit,
    Worker,
    WorkerState,
    lower,
    upper,
)
from crowdroute.model.clock import visit_times
from crowdroute.model.tables import NO_LIMIT

_TOLERANCE = 1e-7  # more than the solvers allow themselves, and less than the checker allows


class NamedPlace(NamedTuple):
    """A place, and the task or worker whose place it is."""

    place: Place
    id: str
    of_task: bool


class RouteEnd(NamedTuple):
    """A worker as they will be once their accepted visits, and perhaps some offers, are done."""

    duty: WorkerState
    accepted: tuple[Visit, ...]
    place: NamedPlace
    free_at: float
    tasks_left: int
    km_left: float

    def visit(self, task: Task, km: float, minutes: float, from_centre: float) -> Visit | None:
        """The visit over this leg, or None if it would break a rule."""
        worker, free_at = self.duty.worker, max(self.free_at, lower(task.posted_at))
        departs, start, done = visit_times(
            free_at, minutes, lower(task.earliest), task.duration_min
        )
        if (
            not self.tasks_left
            or km == math.inf
            or max(km - self.km_left, from_centre - upper(worker.radius_km)) > _TOLERANCE
            or is_late(start, task.latest, done, worker.available_until)
            or not may_be_sent(worker, task)
        ):
            return None
        pay = task.base_reward + travel_pay(worker, task, km)
        return Visit(worker.id, task.id, km, pay, departs, start)

    def after(self, visit: Visit, task: Task) -> "RouteEnd":
        place = NamedPlace(task.place, task.id, True)
        free_at = max(self.free_at, visit.start + task.duration_min)
        left = _quota_left(self.tasks_left, 1), max(self.km_left - visit.distance_km, 0.0)
        return RouteEnd(self.duty, self.accepted, place, free_at, *left)

    def as_worker(self, now: float) -> dict[str, float]:
        """The fields in which they differ from a new worker, with times counted from ``now``."""
        left = {"max_tasks": self.tasks_left, "max_km": self.km_left}
        return {**left, "available_from": self.free_at - now}


def may_be_sent(worker: Worker, task: Task) -> bool:
    """Wherever they are. Nobody is sent on a visit that is worth nothing."""
    return (
        task.visit_value > 0
        and task.skills <= worker.skills
        and lists_admit(worker.id, task.allowed_workers, task.barred_workers)
    )


def lists_admit(worker: str, allowed: Collection[str], barred: Collection[str]) -> bool:
    return worker not in barred and (not allowed or worker in allowed)


def travel_pay(worker: Worker, task: Task, km: float) -> float:
    return worker.rate_factor * task.rate_per_km * km


def _quota_left(quota: int | None, used: int) -> int:
    """No limit stays no limit, since rounds treat workers with a quota differently."""
    return NO_LIMIT if quota is None or quota == NO_LIMIT else max(quota - used, 0)


def after_completing(duty: WorkerState, visit: Visit, task: Task) -> WorkerState:
    used = {"tasks_done": duty.tasks_done + 1, "km_done": duty.km_done + visit.distance_km}
    return structs.replace(duty, place=task.place, at_task=task.id, **used)


def is_late(start: float, latest: float | None, done: float, until: float | None) -> bool:
    return max(start - upper(latest), done - upper(until)) > _TOLERANCE


def route_end_of(duty: WorkerState, tasks: Mapping[str, TaskState], now: float) -> RouteEnd:
    worker, accepted = duty.worker, tuple(visit for visit in duty.route if visit.accepted)
    place = NamedPlace(duty.place, duty.at_task or worker.id, duty.at_task is not None)
    tasks_left = _quota_left(worker.max_tasks, duty.tasks_done)
    km_left = max(upper(worker.max_km) - duty.km_done, 0.0)
    end = RouteEnd(
        duty, accepted, place, max(now, lower(worker.available_from)), tasks_left, km_left
    )
    for visit in accepted:
        end = end.after(visit, tasks[visit.task].task)
    return end
