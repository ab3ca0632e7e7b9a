"""What a dispatcher is told, what it keeps and what it answers.

Times are minutes on any clock that the caller keeps to, such as ``time.time() / 60``.
``None`` means no limit. A place is (lat, lon) in degrees, or (x, y) in km.
"""

import math
from typing import Literal, TypeAlias

import msgspec
from msgspec import Struct

from crowdroute._errors import InputError

Place: TypeAlias = tuple[float, float]


def upper(limit: float | None) -> float:
    return math.inf if limit is None else limit


def lower(limit: float | None) -> float:
    return -math.inf if limit is None else limit


# Users' type checkers need these two written out. A test holds them to ``model.tables``.
class Task(Struct, frozen=True, gc=False):
    """A row of the task table."""

    id: str
    place: Place
    workers_needed: int = 1
    base_reward: float = 0.0
    rate_per_km: float = 1.0
    earliest: float | None = None
    latest: float | None = None
    duration_min: float = 0.0
    skills: frozenset[str] = frozenset()
    posted_at: float | None = None  # ``post`` fills it in; patience counts from here
    visit_value: float = 1.0
    allowed_workers: frozenset[str] = frozenset()  # ids, also of workers to come. Empty: anyone.
    barred_workers: frozenset[str] = frozenset()


class Worker(Struct, frozen=True, gc=False):
    """A row of the worker table: one period on duty, which begins at ``place``."""

    id: str
    place: Place
    max_tasks: int | None = None
    radius_km: float | None = None
    max_km: float | None = None
    available_from: float | None = None  # ``join`` fills it in
    available_until: float | None = None
    speed_kmh: float = 5.0
    skills: frozenset[str] = frozenset()
    rate_factor: float = 1.0


class Visit(Struct, frozen=True, gc=False):
    """A stop on a route. Once it is accepted, no round moves it and its pay never changes."""

    worker: str
    task: str
    distance_km: float
    pay: float
    departs: float  # when the worker should set out, or did
    start: float  # when the work there is expected to begin
    accepted: bool = False


class TaskState(Struct, frozen=True, gc=False):
    """An open task, and the workers who are never offered it again."""

    task: Task
    done_by: frozenset[str] = frozenset()
    refused_by: frozenset[str] = frozenset()  # declined it, or let it lapse


class WorkerState(Struct, frozen=True, gc=False):
    """A worker on duty: where they are, what this period has used up, and the stops ahead."""

    worker: Worker
    place: Place
    at_task: str | None = None  # the task whose place that is, since a matrix names places by id
    tasks_done: int = 0
    km_done: float = 0.0
    route: tuple[Visit, ...] = ()  # accepted visits first, then offered ones


class State(Struct, frozen=True, kw_only=True):
    """All that a dispatcher knows. It holds live work only, never finished history."""

    format: Literal[1] = 1
    tasks: tuple[TaskState, ...] = ()
    workers: tuple[WorkerState, ...] = ()
    now: float | None = None  # the time of the last event or round
    # A few numbers on recent supply, for patience. Their names are private. If they are lost,
    # nothing is held back until they have been learnt again.
    memory: dict[str, float] = {}

    def to_json(self) -> bytes:
        return msgspec.json.encode(self, order="deterministic")

    @classmethod
    def from_json(cls, text: bytes | str) -> "State":
        try:
            return msgspec.json.decode(text, type=cls)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise InputError(f"this is not a dispatcher's state: {error}") from None


class Changes(Struct, frozen=True, kw_only=True):
    """What a round or an event changed."""

    # The whole new route of each worker whose stops, their order or their pay changed.
    routes: dict[str, tuple[Visit, ...]] = {}
    offered: tuple[Visit, ...] = ()  # new to their worker
    withdrawn: tuple[Visit, ...] = ()  # taken from their worker, who may be offered them again
    closed: tuple[str, ...] = ()  # tasks now forgotten: complete, or past their ``latest``
    off_duty: tuple[str, ...] = ()  # workers now forgotten: out of time, or of ``max_tasks``
    held: int = 0  # visits that patience kept back in this round
