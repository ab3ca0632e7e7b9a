"""A worker's route: their live visits, accepted ones first.

An offer never changes. When its pay would, it is cancelled and a new one is made, so a worker who
accepts a visit by its id accepts the pay that they saw.
"""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select, update

from crowdroute.service.shapes import answers
from crowdroute.service.storage.bulk import batches
from crowdroute.service.storage.tables import IS_LIVE, Row, tasks, visits, workers
from crowdroute.service.values import moment, moment_or_none, money, place

_VISITS_AT_ONCE = 500

VISIT_WITH_TASK = select(
    visits,
    tasks.c.id.label("task_id"),
    *tasks.c["lat_or_x", "lon_or_y", "base_reward", "rate_per_km", "extra"],
    *tasks.c["earliest", "latest", "duration_min"],
).join_from(visits, tasks, visits.c.task == tasks.c.key)

_ROUTE = VISIT_WITH_TASK.where(visits.c.worker == bindparam("worker"), IS_LIVE).order_by(
    visits.c.key
)
_CHANGE_VISIT = update(visits).where(visits.c.key == bindparam("visit"))
_CHANGE_VISITS = update(visits).where(visits.c.key.in_(bindparam("keys", expanding=True)))
_CHANGE_WORKER = (
    update(workers)
    .where(workers.c.key == bindparam("worker"))
    .values(version=workers.c.version + 1)
)


class Loosened(NamedTuple):
    """Offers that an event took from a worker, to be made again at their new pay."""

    worker: int
    tasks: list[int]


def live_visits(connection: Connection, worker: int) -> Sequence[Row]:
    return connection.execute(_ROUTE, {"worker": worker}).all()


def change_visit(connection: Connection, visit: int, **columns: object) -> None:
    connection.execute(_CHANGE_VISIT, {"visit": visit, **columns})


def end_visits(connection: Connection, keys: Sequence[int], state: str, now: float) -> None:
    for some in batches(keys, _VISITS_AT_ONCE):
        connection.execute(_CHANGE_VISITS, {"keys": some, "state": state, "ended_at": now})


def change_worker(connection: Connection, worker: int, **columns: object) -> None:
    """Call it with every change to a worker's route too: a round in progress then leaves it be."""
    connection.execute(_CHANGE_WORKER, {"worker": worker, **columns})


def loosen(connection: Connection, worker: int, stops: Sequence[Row], now: float) -> Loosened:
    end_visits(connection, [stop.key for stop in stops], "cancelled", now)
    return Loosened(worker, [stop.task for stop in stops])


def timetable(worker: Row, stops: Sequence[Row], now: float) -> Iterator[tuple[float, float]]:
    """When the worker sets out for each stop, and when the work there begins."""
    free_at = max(now, worker.available_from or now)
    for stop in stops:
        if stop.state == "accepted":
            start = stop.starts_at
        else:
            start = max(free_at + stop.minutes * 60, stop.earliest or now)
        yield start - stop.minutes * 60, start
        free_at = max(free_at, start + stop.duration_min * 60)


def visit_answer(visit: Row, geographic: bool) -> answers.Visit:
    return {
        "id": visit.key,
        "task": visit.task_id,
        "state": visit.state,
        **place(visit.lat_or_x, visit.lon_or_y, geographic),
        "distance_km": visit.km,
        "pay": money(visit.pay_cents),
        "earliest": moment_or_none(visit.earliest),
        "latest": moment_or_none(visit.latest),
        "duration_min": visit.duration_min,
        "extra": json.loads(visit.extra),
    }


def availability_answer(worker: Row, geographic: bool) -> answers.Availability:
    return {
        "on_duty": worker.on_duty,
        **place(worker.lat_or_x, worker.lon_or_y, geographic),
        "available_from": moment_or_none(worker.available_from),
        "available_until": moment_or_none(worker.available_until),
        "max_tasks": worker.period_max_tasks,
        "radius_km": worker.period_radius_km,
        "max_km": worker.period_max_km,
        "speed_kmh": worker.speed_kmh,
        "tasks_done": worker.period_tasks,
        "km_done": worker.period_km,
    }


def route_answer(worker: Row, stops: Sequence[Row], geographic: bool, now: float) -> answers.Route:
    return {
        "worker": worker.id,
        "availability": availability_answer(worker, geographic),
        "pay": money(sum(stop.pay_cents for stop in stops)),
        "distance_km": sum(stop.km for stop in stops),
        "stops": [
            {
                **visit_answer(stop, geographic),
                "departs": moment(departs),
                "start": moment(start),
                "lapses_at": moment_or_none(stop.lapses_at),
            }
            for stop, (departs, start) in zip(stops, timetable(worker, stops, now), strict=True)
        ],
    }
