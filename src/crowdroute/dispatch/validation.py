"""Refuses tasks, workers and stored states that make no sense."""

import math
from collections import Counter
from typing import Any, TypeVar

from msgspec import structs

from crowdroute._errors import InputError
from crowdroute._numbers import number, positive, whole
from crowdroute.dispatch.state import (
    Place,
    State,
    Task,
    TaskState,
    Worker,
    WorkerState,
    lower,
    upper,
)
from crowdroute.model.support import TASK_FIELDS, WORKER_FIELDS
from crowdroute.model.tables import NO_LIMIT, Field

_Row = TypeVar("_Row", Task, Worker)


def valid_place(place: Any, geographic: bool) -> Place:
    try:
        first, second = place
    except (TypeError, ValueError):
        raise InputError(f"a place must be a pair of numbers, not {place!r}") from None
    pair = number("a coordinate", first), number("a coordinate", second)
    if geographic and (abs(pair[0]) > 90 or abs(pair[1]) > 180):
        raise InputError(f"{pair} is not a latitude and a longitude")
    return pair


def valid_row(kind: type[_Row], row: _Row, geographic: bool) -> _Row:
    """The task or worker in plain Python types, which can be stored."""
    noun, fields = ("task", TASK_FIELDS) if kind is Task else ("worker", WORKER_FIELDS)
    try:
        values = {name: _value(name, field, getattr(row, name)) for name, field in fields.items()}
        for name, field in fields.items():
            if field.after and upper(values[name]) < lower(values[field.after]):
                raise InputError(f"{name} is before {field.after}")
        return kind(_id(row.id), valid_place(row.place, geographic), **values)
    except InputError as error:
        raise InputError(f"{noun} {row.id}: {error}") from None


def valid_state(
    state: State, geographic: bool
) -> tuple[dict[str, TaskState], dict[str, WorkerState]]:
    """The tasks and workers by id. Offers may be stale, since the next round sees to those."""
    tasks: dict[str, TaskState] = {}
    for entry in state.tasks:
        task = valid_row(Task, entry.task, geographic)
        if task.id in tasks:
            raise InputError(f"the state has task {task.id} twice")
        met = _names("done_by", entry.done_by), _names("refused_by", entry.refused_by)
        tasks[task.id] = TaskState(task, *met)
    workers: dict[str, WorkerState] = {}
    for duty in state.workers:
        worker = valid_row(Worker, duty.worker, geographic)
        if worker.id in workers:
            raise InputError(f"the state has worker {worker.id} twice")
        try:
            workers[worker.id] = _valid_duty(duty, worker, tasks, geographic)
        except InputError as error:
            raise InputError(f"worker {worker.id}: {error}") from None
    visits = Counter(visit.task for duty in workers.values() for visit in duty.route)
    for name, count in visits.items():
        if count + len(tasks[name].done_by) > tasks[name].task.workers_needed:
            raise InputError(f"task {name} has more workers than it needs")
    return tasks, workers


def valid_memory(memory: dict[str, float]) -> dict[str, float]:
    return {name: number(f"the state's memory of {name}", value) for name, value in memory.items()}


def _valid_duty(
    duty: WorkerState, worker: Worker, tasks: dict[str, TaskState], geographic: bool
) -> WorkerState:
    seen, may_be_accepted = set(), True
    for visit in duty.route:
        if visit.worker != worker.id:
            raise InputError(f"the route has a visit of worker {visit.worker}")
        if (entry := tasks.get(visit.task)) is None:
            raise InputError(f"the route has task {visit.task}, which is not in the state")
        if visit.task in seen or worker.id in entry.done_by or worker.id in entry.refused_by:
            raise InputError(f"the route has task {visit.task} for a second time")
        if visit.accepted and not may_be_accepted:
            raise InputError(f"the accepted visit to {visit.task} comes after an offered one")
        if visit.accepted:
            number("distance_km", visit.distance_km, 0)
            number("start", visit.start)
        seen.add(visit.task)
        may_be_accepted = visit.accepted
    return structs.replace(
        duty,
        worker=worker,
        place=valid_place(duty.place, geographic),
        tasks_done=whole("tasks_done", duty.tasks_done, 0, NO_LIMIT),
        km_done=number("km_done", duty.km_done, 0),
        route=tuple(duty.route),
    )


def _id(value: Any) -> str:
    if not (isinstance(value, str) and value):
        raise InputError(f"an id must be text, not {value!r}")
    return str(value)


def _names(name: str, values: Any) -> frozenset[str]:
    if not isinstance(values, (frozenset, set, list, tuple)) or (
        values and not all(isinstance(value, str) for value in values)
    ):
        raise InputError(f"{name} must be a set of names, not {values!r}")
    return frozenset(values)


def _value(name: str, field: Field, value: Any) -> Any:
    """A number may have any size, since nothing here has to fit a calendar or a ledger."""
    if value is None and field.is_limit:
        return None
    if field.is_set:
        return _names(name, value)
    if field.type == "count":
        most = math.inf if field.is_limit else field.most
        return min(whole(name, value, field.least, most), NO_LIMIT)
    if field.type == "time":
        return number(name, value)
    return positive(name, value) if field.least > 0 else number(name, value, field.least)
