"""The problem: the two tables and the way that workers travel. Nothing changes it once made."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._progress import OnProgress, silent
from crowdroute.model.clock import Clock
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.models import StraightLines, Travel
from crowdroute.travel.place_warnings import place_warnings
from crowdroute.travel.places import Places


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
