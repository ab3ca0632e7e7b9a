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


class Spot(NamedTuple):
    """A place, and the task or worker whose place it is."""

    place: Place
    id: str
    of_task: bool


class Outset(NamedTuple):
    """A worker as they will be once their accepted visits are done."""

    duty: WorkerState
    accepted: tuple[Visit, ...]
    spot: Spot
    free_at: float
    tasks_left: int
    km_left: float

    def after(self, visit: Visit, task: Task) -> "Outset":
        """The worker once this visit is done too."""
        return self._replace(
            spot=Spot(task.place, task.id, True),
            free_at=max(self.free_at, visit.start + task.duration_min),
            tasks_left=self.tasks_left - 1,
            km_left=self.km_left - visit.distance_km,
        )


def upper(limit: float | None) -> float:
    return math.inf if limit is None else limit


def lower(limit: float | None) -> float:
    return -math.inf if limit is None else limit


def outset_of(duty: WorkerState, tasks: Mapping[str, TaskState], now: float) -> Outset:
    worker, accepted = duty.worker, tuple(visit for visit in duty.route if visit.accepted)
    spot = Spot(duty.place, duty.at_task or worker.id, duty.at_task is not None)
    free_at, km = max(now, lower(worker.available_from)), duty.km_done
    for visit in accepted:
        task = tasks[visit.task].task
        spot, km = Spot(task.place, task.id, True), km + visit.distance_km
        free_at = max(free_at, visit.start + task.duration_min)
    used = duty.tasks_done + len(accepted)
    tasks_left = NO_LIMIT if worker.max_tasks is None else max(worker.max_tasks - used, 0)
    return Outset(duty, accepted, spot, free_at, tasks_left, max(upper(worker.max_km) - km, 0.0))


@dataclass(frozen=True)
class Ground:
    """The surface that places lie on, and the way that workers cross it."""

    travel: Travel
    geographic: bool
    most_pay: float = math.inf  # for one visit

    def places(self, spots: Sequence[Spot]) -> Places:
        return Places(
            np.array([spot.place for spot in spots], np.float64).reshape(-1, 2),
            self.geographic,
            np.array([spot.id for spot in spots], object),
            np.array([spot.of_task for spot in spots], bool),
        )

    def offers(
        self, outsets: Sequence[Outset], stops: Sequence[Sequence[Task]]
    ) -> list[list[Visit]]:
        """Each worker's visits to these tasks in order, less those that would break a rule."""
        stops = [list(tasks) for tasks in stops]
        offers: list[list[Visit]] = [[] for _ in outsets]
        pending = [row for row, tasks in enumerate(stops) if tasks]
        while pending:
            legs = self._legs([outsets[row] for row in pending], [stops[row] for row in pending])
            broken = []
            for row, route_legs in zip(pending, legs, strict=True):
                offers[row] = _while_in_limits(outsets[row], stops[row], route_legs, self.most_pay)
                kept = len(offers[row])
                if kept < min(len(stops[row]) - 1, outsets[row].tasks_left):
                    # Without the stop at fault the next one has another leg, so go again.
                    stops[row] = [*stops[row][:kept], *stops[row][kept + 1 :]]
                    broken.append(row)
            pending = broken
        return offers

    def repriced(
        self, outsets: Sequence[Outset], tasks: Mapping[str, TaskState]
    ) -> dict[str, tuple[Visit, ...]]:
        """The routes that these workers have, with their offers made anew."""
        stops = [[tasks[v.task].task for v in o.duty.route if not v.accepted] for o in outsets]
        return {
            outset.duty.worker.id: (*outset.accepted, *offers)
            for outset, offers in zip(outsets, self.offers(outsets, stops), strict=True)
        }

    def _legs(
        self, outsets: Sequence[Outset], stops: Sequence[Sequence[Task]]
    ) -> list[list[tuple[float, float, float]]]:
        """For each stop: its km, its minutes, and how far it is from where the period began."""
        origins, ends, centres, speeds = [], [], [], []
        for outset, tasks in zip(outsets, stops, strict=True):
            worker = outset.duty.worker
            spots = [Spot(task.place, task.id, True) for task in tasks]
            origins += [outset.spot, *spots[:-1]]
            ends += spots
            centres += [Spot(worker.place, worker.id, False)] * len(tasks)
            speeds += [worker.speed_kmh] * len(tasks)
        destinations = self.places(ends)
        legs = self.travel.legs(self.places(origins), destinations)
        minutes = legs.minutes_at(np.array(speeds))
        from_start = straight_km(self.places(centres), destinations)
        rows = zip(legs.km.tolist(), minutes.tolist(), from_start.tolist(), strict=True)
        return [[next(rows) for _ in tasks] for tasks in stops]


def _while_in_limits(
    outset: Outset,
    tasks: Sequence[Task],
    legs: Sequence[tuple[float, float, float]],
    most_pay: float,
) -> list[Visit]:
    """The visits up to the first that breaks a rule."""
    worker, now, km_left = outset.duty.worker, outset.free_at, outset.km_left
    until, radius = upper(worker.available_until), upper(worker.radius_km)
    visits = []
    for task, (km, minutes, from_start) in zip(tasks[: outset.tasks_left], legs, strict=False):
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
