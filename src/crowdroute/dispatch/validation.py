"""Refuses tasks, workers and stored states that make no sense."""

import math
from collections import Counter
from typing import Any

from msgspec import structs

from crowdroute._errors import InputError
from crowdroute._numbers import number, positive, whole
from crowdroute.dispatch.state import Place, State, Task, TaskState, Worker, WorkerState
from crowdroute.files.reading.numerals import MAX_WORKERS_NEEDED
from crowdroute.model.problem import NO_LIMIT


def valid_place(place: Any, geographic: bool) -> Place:
    try:
        first, second = place
    except (TypeError, ValueError):
        raise InputError(f"a place must be a pair of numbers, not {place!r}") from None
    pair = number("a coordinate", first), number("a coordinate", second)
    if geographic and (abs(pair[0]) > 90 or abs(pair[1]) > 180):
        raise InputError(f"{pair} is not a latitude and a longitude")
    return pair


def valid_task(task: Task, geographic: bool) -> Task:
    """The task in plain Python types, which can be stored."""
    try:
        earliest, latest = _period("earliest", task.earliest, "latest", task.latest)
        return Task(
            _id(task.id),
            valid_place(task.place, geographic),
            whole("workers_needed", task.workers_needed, 0, MAX_WORKERS_NEEDED),
            number("base_reward", task.base_reward, 0),
            number("rate_per_km", task.rate_per_km, 0),
            earliest,
            latest,
            number("duration_min", task.duration_min, 0),
            _names("skills", task.skills),
            _optional("posted_at", task.posted_at),
        )
    except InputError as error:
        raise InputError(f"task {task.id}: {error}") from None


def valid_worker(worker: Worker, geographic: bool) -> Worker:
    """The worker in plain Python types, which can be stored."""
    try:
        return Worker(
            _id(worker.id),
            valid_place(worker.place, geographic),
            None if worker.max_tasks is None else whole("max_tasks", worker.max_tasks, 0, NO_LIMIT),
            _optional("radius_km", worker.radius_km, 0),
            _optional("max_km", worker.max_km, 0),
            *_period(
                "available_from", worker.available_from, "available_until", worker.available_until
            ),
            positive("speed_kmh", worker.speed_kmh),
            _names("skills", worker.skills),
        )
    except InputError as error:
        raise InputError(f"worker {worker.id}: {error}") from None


def valid_state(
    state: State, geographic: bool
) -> tuple[dict[str, TaskState], dict[str, WorkerState]]:
    """The tasks and workers by id. Offers may be stale, since the next round sees to those."""
    tasks: dict[str, TaskState] = {}
    for entry in state.tasks:
        task = valid_task(entry.task, geographic)
        if task.id in tasks:
            raise InputError(f"the state has task {task.id} twice")
        done_by, refused_by = (
            _names("done_by", entry.done_by),
            _names("refused_by", entry.refused_by),
        )
        tasks[task.id] = TaskState(task, done_by, refused_by)
    workers: dict[str, WorkerState] = {}
    for duty in state.workers:
        worker = valid_worker(duty.worker, geographic)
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


def _optional(name: str, value: Any, least: float = -math.inf) -> float | None:
    return None if value is None else number(name, value, least)


def _period(
    start_name: str, start: Any, end_name: str, end: Any
) -> tuple[float | None, float | None]:
    start, end = _optional(start_name, start), _optional(end_name, end)
    if start is not None and end is not None and end < start:
        raise InputError(f"{end_name} is before {start_name}")
    return start, end
