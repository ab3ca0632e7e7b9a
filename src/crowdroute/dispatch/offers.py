"""Prices and times the stops ahead of each worker, from where the worker really is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crowdroute.dispatch.state import Place, Task, TaskState, Visit, WorkerState
from crowdroute.model.problem import NO_LIMIT
from crowdroute.travel.models import Travel
from crowdroute.travel.places import Places, straight_km

_TOLERANCE = 1e-7  # more than the solvers allow themselves, and less than the checker allows


class NamedPlace(NamedTuple):
    """A place, and the task or worker whose place it is."""

    place: Place
    id: str
    of_task: bool


class RouteEnd(NamedTuple):
    """A worker as they will be once their accepted visits are done."""

    duty: WorkerState
    accepted: tuple[Visit, ...]
    place: NamedPlace
    free_at: float
    tasks_left: int
    km_left: float

    def after(self, visit: Visit, task: Task) -> "RouteEnd":
        """The worker once this visit is done too."""
        return self._replace(
            place=NamedPlace(task.place, task.id, True),
            free_at=max(self.free_at, visit.start + task.duration_min),
            tasks_left=self.tasks_left - 1,
            km_left=self.km_left - visit.distance_km,
        )


def upper(limit: float | None) -> float:
    return math.inf if limit is None else limit


def lower(limit: float | None) -> float:
    return -math.inf if limit is None else limit


def route_end_of(duty: WorkerState, tasks: Mapping[str, TaskState], now: float) -> RouteEnd:
    worker, accepted = duty.worker, tuple(visit for visit in duty.route if visit.accepted)
    place = NamedPlace(duty.place, duty.at_task or worker.id, duty.at_task is not None)
    free_at, km = max(now, lower(worker.available_from)), duty.km_done
    for visit in accepted:
        task = tasks[visit.task].task
        place, km = NamedPlace(task.place, task.id, True), km + visit.distance_km
        free_at = max(free_at, visit.start + task.duration_min)
    used = duty.tasks_done + len(accepted)
    tasks_left = NO_LIMIT if worker.max_tasks is None else max(worker.max_tasks - used, 0)
    return RouteEnd(duty, accepted, place, free_at, tasks_left, max(upper(worker.max_km) - km, 0.0))


@dataclass(frozen=True)
class Pricer:
    """The surface that places lie on, and the way that workers cross it."""

    travel: Travel
    geographic: bool
    most_pay: float = math.inf  # for one visit

    def places(self, named: Sequence[NamedPlace]) -> Places:
        return Places(
            np.array([place.place for place in named], np.float64).reshape(-1, 2),
            self.geographic,
            np.array([place.id for place in named], object),
            np.array([place.of_task for place in named], bool),
        )

    def offers(
        self, route_ends: Sequence[RouteEnd], stops: Sequence[Sequence[Task]]
    ) -> list[list[Visit]]:
        """Each worker's visits to these tasks in order, less those that would break a rule."""
        stops = [list(tasks) for tasks in stops]
        offers: list[list[Visit]] = [[] for _ in route_ends]
        pending = [row for row, tasks in enumerate(stops) if tasks]
        while pending:
            legs = self._legs([route_ends[row] for row in pending], [stops[row] for row in pending])
            broken = []
            for row, route_legs in zip(pending, legs, strict=True):
                offers[row] = _while_in_limits(
                    route_ends[row], stops[row], route_legs, self.most_pay
                )
                kept = len(offers[row])
                if kept < min(len(stops[row]) - 1, route_ends[row].tasks_left):
                    # Without the stop at fault the next one has another leg, so go again.
                    stops[row] = [*stops[row][:kept], *stops[row][kept + 1 :]]
                    broken.append(row)
            pending = broken
        return offers

    def repriced(
        self, route_ends: Sequence[RouteEnd], tasks: Mapping[str, TaskState]
    ) -> dict[str, tuple[Visit, ...]]:
        """The routes that these workers have, with their offers made anew."""
        stops = [[tasks[v.task].task for v in o.duty.route if not v.accepted] for o in route_ends]
        return {
            route_end.duty.worker.id: (*route_end.accepted, *offers)
            for route_end, offers in zip(route_ends, self.offers(route_ends, stops), strict=True)
        }

    def _legs(
        self, route_ends: Sequence[RouteEnd], stops: Sequence[Sequence[Task]]
    ) -> list[list[tuple[float, float, float]]]:
        """For each stop: its km, its minutes, and how far it is from where the period began."""
        origins, ends, centres, speeds = [], [], [], []
        for route_end, tasks in zip(route_ends, stops, strict=True):
            worker = route_end.duty.worker
            named = [NamedPlace(task.place, task.id, True) for task in tasks]
            origins += [route_end.place, *named[:-1]]
            ends += named
            centres += [NamedPlace(worker.place, worker.id, False)] * len(tasks)
            speeds += [worker.speed_kmh] * len(tasks)
        destinations = self.places(ends)
        legs = self.travel.legs(self.places(origins), destinations)
        minutes = legs.minutes_at(np.array(speeds))
        from_start = straight_km(self.places(centres), destinations)
        rows = zip(legs.km.tolist(), minutes.tolist(), from_start.tolist(), strict=True)
        return [[next(rows) for _ in tasks] for tasks in stops]


def _while_in_limits(
    route_end: RouteEnd,
    tasks: Sequence[Task],
    legs: Sequence[tuple[float, float, float]],
    most_pay: float,
) -> list[Visit]:
    """The visits up to the first that breaks a rule."""
    worker, now, km_left = route_end.duty.worker, route_end.free_at, route_end.km_left
    until, radius = upper(worker.available_until), upper(worker.radius_km)
    visits = []
    for task, (km, minutes, from_start) in zip(tasks[: route_end.tasks_left], legs, strict=False):
        # Setting out no sooner than needed keeps the stop movable, and the worker free.
        departs = max(now, lower(task.posted_at), lower(task.earliest) - minutes)
        start = departs + minutes
        now, km_left = start + task.duration_min, km_left - km
        if (
            km == math.inf
            or max(start - upper(task.latest), now - until, from_start - radius, -km_left)
            > _TOLERANCE
            or not task.skills <= worker.skills
        ):
            break
        if (pay := task.base_reward + task.rate_per_km * km) > most_pay:
            break
        visits.append(Visit(worker.id, task.id, km, pay, departs, start))
    return visits
