"""The live part of the campaign, as a dispatcher's state. Finished history is never read."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, or_, select

from crowdroute.dispatch import State, Task, TaskState, Visit, Worker, WorkerState
from crowdroute.service.storage.bulk import batches
from crowdroute.service.storage.facts import fact
from crowdroute.service.storage.tables import (
    IS_LIVE,
    IS_OPEN,
    NOT_CANCELLED,
    Row,
    tasks,
    visits,
    workers,
)
from crowdroute.service.values import skill_list

_OPEN_TASKS = select(tasks).where(IS_OPEN)
_ON_DUTY = select(workers).where(workers.c.on_duty)
_LIVE = select(*visits.c["key", "task", "worker", "km", "minutes", "starts_at"]).where(IS_LIVE)
_MET = (
    select(visits.c.task, visits.c.state, workers.c.id)
    .join_from(visits, workers, visits.c.worker == workers.c.key)
    .where(visits.c.task.in_(bindparam("keys", expanding=True)), NOT_CANCELLED, ~IS_LIVE)
)


class Snapshot(NamedTuple):
    state: State
    tasks: dict[str, Row]
    workers: dict[str, Row]


def take_snapshot(connection: Connection, now: float) -> Snapshot:
    # Tasks to come are left out, unless a server whose clock is ahead has offered them.
    posted = or_(tasks.c.posted_at <= now, tasks.c.key.in_(select(visits.c.task).where(IS_LIVE)))
    task_rows = {row.key: row for row in connection.execute(_OPEN_TASKS.where(posted))}
    worker_rows = connection.execute(_ON_DUTY).all()
    done_by: dict[int, set[str]] = defaultdict(set)
    refused_by: dict[int, set[str]] = defaultdict(set)
    stops = defaultdict(list)
    for keys in batches(list(task_rows), 5000):  # PostgreSQL might scan every visit for a join
        for task, state, worker in connection.execute(_MET, {"keys": keys}):
            (done_by if state == "completed" else refused_by)[task].add(worker)
    for visit in connection.execute(_LIVE.order_by(visits.c.worker, visits.c.key)):
        stops[visit.worker].append((visit, task_rows[visit.task]))
    state = State(
        tasks=tuple(
            TaskState(task_of(row), frozenset(done_by[key]), frozenset(refused_by[key]))
            for key, row in task_rows.items()
        ),
        workers=tuple(duty_of(row, stops[row.key], now) for row in worker_rows),
        memory=fact(connection, "dispatcher") or {},
    )
    by_id = {row.id: row for row in task_rows.values()}
    return Snapshot(state, by_id, {row.id: row for row in worker_rows})


def task_of(row: Row) -> Task:
    return Task(
        row.id,
        (row.lat_or_x, row.lon_or_y),
        row.workers_needed,
        row.base_reward,
        row.rate_per_km,
        _minutes(row.earliest),
        _minutes(row.latest),
        row.duration_min,
        frozenset(skill_list(row.skills)),
        row.posted_at / 60,
    )


def duty_of(row: Row, stops: Sequence[tuple[Row, Row]], now: float) -> WorkerState:
    """``stops`` are the live visits, each with its task."""
    worker = Worker(
        row.id,
        (row.period_lat_or_x, row.period_lon_or_y),
        row.period_max_tasks,
        row.period_radius_km,
        row.period_max_km,
        _minutes(row.available_from),
        _minutes(row.available_until),
        row.speed_kmh,
        frozenset(skill_list(row.skills)),
    )
    route = []
    for visit, task in stops:
        accepted = visit.starts_at is not None
        start = (visit.starts_at if accepted else now) / 60  # offers are timed anew anyway
        pay = task.base_reward + task.rate_per_km * visit.km  # unrounded, or it would seem changed
        departs = start - visit.minutes
        route.append(Visit(worker.id, task.id, visit.km, pay, departs, start, accepted))
    place = row.lat_or_x, row.lon_or_y
    return WorkerState(worker, place, row.at_task, row.period_tasks, row.period_km, tuple(route))


def _minutes(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / 60
