"""How plentiful workers are, judged from those on duty and from recent arrivals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from crowdroute.dispatch.state import TaskState, Worker, WorkerState, lower, upper
from crowdroute.model.problem import Problem

_HORIZON = 60.0  # minutes: how far it looks ahead, and how fast it forgets
_LONG_RUN = 360.0  # minutes: long enough to tell a rush from a lasting shortage
_SHORTEST_WATCH = 20.0  # minutes: the first few arrivals are not taken for a flood
_QUICKEST_VISIT = 0.1  # minutes


@dataclass(frozen=True)
class Supply:
    """Sums over the past, in which what is one horizon older counts 1/e as much."""

    at: float | None = None
    watched: float = 0.0  # minutes
    wanted: float = 0.0  # visits posted
    brought: float = 0.0  # visits that newcomers could make
    wanted_in_long_run: float = 0.0  # the same two, forgotten more slowly
    brought_in_long_run: float = 0.0
    planned: float = 0.0  # stops that rounds have planned
    planned_minutes: float = 0.0  # their travel and work

    @classmethod
    def recalled(cls, memory: Mapping[str, float]) -> "Supply":
        names = [field.name for field in fields(cls)]
        if not all(name in memory for name in names):
            return cls()
        return cls(**{name: memory[name] for name in names})

    def memory(self) -> dict[str, float]:
        return {} if self.at is None else asdict(self)

    def with_arrivals(
        self, tasks: Iterable[TaskState], workers: Iterable[WorkerState], now: float
    ) -> "Supply":
        """Counts what has arrived since the last round."""
        since = now - _SHORTEST_WATCH if self.at is None else min(self.at, now)
        wanted = sum(
            entry.task.workers_needed
            for entry in tasks
            if since < lower(entry.task.posted_at) <= now and entry.task.visit_value
        )
        if self.at is None:  # those who were there from the start promise no more to come
            return Supply(at=now, wanted=float(wanted), wanted_in_long_run=float(wanted))
        brought = math.fsum(
            self._could_make(duty.worker, now)
            for duty in workers
            if since < lower(duty.worker.available_from) <= now
        )
        kept, long_kept = (math.exp((since - now) / span) for span in (_HORIZON, _LONG_RUN))
        return Supply(
            at=now,
            watched=self.watched * kept + _HORIZON * (1 - kept),
            wanted=self.wanted * kept + wanted,
            brought=self.brought * kept + brought,
            wanted_in_long_run=self.wanted_in_long_run * long_kept + wanted,
            brought_in_long_run=self.brought_in_long_run * long_kept + brought,
            planned=self.planned * kept,
            planned_minutes=self.planned_minutes * kept,
        )

    def with_plan(self, minutes: Sequence[float]) -> "Supply":
        """Learns how long a visit takes from a round's stops."""
        return replace(
            self,
            planned=self.planned + len(minutes),
            planned_minutes=self.planned_minutes + math.fsum(minutes),
        )

    def ratio(self, problem: Problem) -> float:
        """The visits that workers could make within the horizon, for each that will be posted."""
        workers = problem.workers
        minutes = np.minimum(
            np.minimum(workers.available_until, _HORIZON) - workers.available_from,
            workers.max_km * 60 / workers.speed_kmh,
        )
        on_duty = np.clip(minutes / self._minutes_a_visit, 0, workers.max_tasks).sum()
        spare = on_duty - problem.tasks.workers_needed.sum()
        ahead = _HORIZON / max(self.watched, _SHORTEST_WATCH)
        return float(spare + self.brought * ahead) / max(self.wanted * ahead, 1.0)

    @property
    def inflow(self) -> float:
        """The visits that newcomers bring for each posted: of late, or in the long run."""
        return max(
            self.brought / max(self.wanted, 1.0),
            self.brought_in_long_run / max(self.wanted_in_long_run, 1.0),
        )

    @property
    def _minutes_a_visit(self) -> float:
        return max(self.planned_minutes / self.planned if self.planned else 0.0, _QUICKEST_VISIT)

    def _could_make(self, worker: Worker, now: float) -> float:
        minutes = min(
            _HORIZON / 2,  # on average, those who arrive within the horizon have half of it left
            max(upper(worker.available_until) - now, 0.0),
            upper(worker.max_km) * 60 / worker.speed_kmh,
        )
        return min(upper(worker.max_tasks), minutes / self._minutes_a_visit)
