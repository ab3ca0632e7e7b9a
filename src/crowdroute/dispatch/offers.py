"""Prices and times the stops ahead of each worker, from where the worker really is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from crowdroute.dispatch.state import Task, TaskState, Visit
from crowdroute.dispatch.step import NamedPlace, RouteEnd
from crowdroute.travel.models import Travel
from crowdroute.travel.places import Places, straight_km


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
                offers[row] = self._while_allowed(route_ends[row], stops[row], route_legs)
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

    def _while_allowed(
        self, end: RouteEnd, tasks: Sequence[Task], legs: Sequence[tuple[float, float, float]]
    ) -> list[Visit]:
        """The visits up to the first that breaks a rule."""
        visits = []
        for task, leg in zip(tasks, legs, strict=True):
            if (visit := end.visit(task, *leg)) is None or visit.pay > self.most_pay:
                break
            visits.append(visit)
            end = end.after(visit, task)
        return visits
