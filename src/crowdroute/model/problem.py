"""The problem: two tables as columns of arrays. Nothing changes them once they are made."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from crowdroute._arrays import Floats, Ints, Objects
from crowdroute._progress import OnProgress, silent
from crowdroute.model.clock import Clock
from crowdroute.travel.models import StraightLines, Travel
from crowdroute.travel.place_warnings import place_warnings
from crowdroute.travel.places import Places

NO_LIMIT = 2**31 - 1  # as ``max_tasks``


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _Table:
    DEFAULTS: ClassVar[Mapping[str, Any]]

    ids: Objects  # of str
    places: Places
    skills: Objects  # of frozenset[str]
    rows: Ints  # as the user's spreadsheet numbers them
    extra: Mapping[str, Objects]  # the user's own columns, as str or None
    given: frozenset[str] = frozenset()  # the fields that the user's table has a column for

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def of(
        cls,
        coordinates: ArrayLike,
        *,
        geographic: bool = False,
        ids: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        extra: Mapping[str, Objects] | None = None,
        **columns: Any,
    ) -> Self:
        """A table of values known to be valid. A single value fills its whole column."""
        pairs = np.array(coordinates, np.float64).reshape(-1, 2)
        count = len(pairs)
        numbers = np.arange(1, count + 1)
        names = np.array([*map(str, numbers.tolist())] if ids is None else ids, object)
        for name, default in cls.DEFAULTS.items():
            column = np.empty(count, np.array(default).dtype)
            column[:] = columns.get(name, default)
            columns[name] = column
        return cls(
            ids=names,
            places=Places(pairs, geographic, names, np.full(count, cls is Tasks)),
            rows=numbers if rows is None else np.array(rows, np.int64),
            extra=extra or {},
            **columns,
        )

    def take(self, rows: Ints) -> Self:
        """The table of just these rows, counted from 0."""
        columns: dict[str, Any] = {
            name: column.take(rows)
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray | Places)
        }
        extra = {name: column[rows] for name, column in self.extra.items()}
        return replace(self, extra=extra, **columns)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tasks(_Table):
    DEFAULTS: ClassVar[Mapping[str, Any]] = {
        "workers_needed": 1,
        "base_reward": 0.0,
        "rate_per_km": 1.0,
        "earliest": -math.inf,
        "latest": math.inf,
        "duration_min": 0.0,
        "posted_at": -math.inf,
        "skills": frozenset(),
    }

    workers_needed: Ints
    base_reward: Floats
    rate_per_km: Floats
    earliest: Floats
    latest: Floats
    duration_min: Floats
    posted_at: Floats

    @property
    def opens(self) -> Floats:
        """When a visit may start at the soonest."""
        return np.maximum(self.earliest, self.posted_at)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Workers(_Table):
    DEFAULTS: ClassVar[Mapping[str, Any]] = {
        "max_tasks": NO_LIMIT,
        "radius_km": math.inf,
        "max_km": math.inf,
        "available_from": -math.inf,
        "available_until": math.inf,
        "speed_kmh": 5.0,
        "skills": frozenset(),
    }

    max_tasks: Ints
    radius_km: Floats
    max_km: Floats
    available_from: Floats
    available_until: Floats
    speed_kmh: Floats
    # Online, a worker has moved on from where the period began, but the radius stays there.
    moved_from: Places | None = None

    @property
    def radius_centres(self) -> Places:
        return self.places if self.moved_from is None else self.moved_from


@dataclass(frozen=True, kw_only=True)
class SkippedRow:
    """A bad row that was left out at the user's wish."""

    file: str
    row: int
    cause: str


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Problem:
    """Tasks, workers and the way they travel. ``read_problem`` makes one."""

    tasks: Tasks
    workers: Workers
    clock: Clock | None = None  # None where the tables give no times
    travel: Travel = field(default_factory=StraightLines)
    return_trip: bool = False
    # Rows of (task, worker) that may not meet: online, those who have done or declined the task.
    barred: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    skipped_rows: tuple[SkippedRow, ...] = ()
    notes: tuple[str, ...] = ()  # how the tables were read
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Problem: {len(self.tasks):,} tasks, {len(self.workers):,} workers>"

    def with_travel(self, travel: Travel, *, progress: OnProgress | None = None) -> "Problem":
        """The same tables, with legs from ``load_travel``. Doubtful places add to ``warnings``."""
        rows = np.concatenate([self.tasks.rows, self.workers.rows])
        warnings = place_warnings(travel, self.places, rows, progress or silent)
        return replace(self, travel=travel, warnings=self.warnings + warnings)

    @cached_property
    def places(self) -> Places:
        """The tasks' places, then the workers': worker w starts at ``len(tasks) + w``."""
        return self.tasks.places.followed_by(self.workers.places)

    @property
    def leaves_from(self) -> Floats:
        """When each worker may set out. A one-day plan cannot begin before its midnight."""
        one_day = self.clock is not None and self.clock.origin is None
        return np.maximum(self.workers.available_from, 0.0 if one_day else -math.inf)

    @property
    def first_time(self) -> float:
        """The first time that the tables name, or 0 if there is none."""
        tasks, workers = self.tasks, self.workers
        times = np.concatenate(
            [tasks.opens, tasks.latest, workers.available_from, workers.available_until]
        )
        named = times[np.isfinite(times)]
        return float(named.min()) if len(named) else 0.0
