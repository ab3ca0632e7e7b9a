"""What a replay simulates: when rounds are, who arrives for each, and how workers act."""

import hashlib
import heapq
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.dispatch.dispatcher import Dispatcher
from crowdroute.dispatch.state import Task, Visit, Worker
from crowdroute.model.problem import Problem
from crowdroute.model.support import TASK_FIELDS, WORKER_FIELDS
from crowdroute.model.tables import Field, Tasks, Workers

_DAY = 24 * 60
_HAIR = 1e-6  # of a second: rounding must not put off what arrives on the stroke of a round


@dataclass(frozen=True)
class RoundTimes:
    """When the rounds are, by number from 0."""

    first_second: int
    seconds: float

    def minute(self, number: int) -> float:
        return (self.first_second + number * self.seconds) / 60

    def first_from(self, minute: float) -> int:
        return math.ceil(max(minute * 60 - self.first_second - _HAIR, 0) / self.seconds)


def opening_second(problem: Problem) -> int:
    """When the log begins: at its first arrival, or at midnight if it gives the time of none."""
    tasks = problem.tasks
    arrivals = np.concatenate([tasks.posted_at, problem.workers.available_from])
    if not np.isfinite(arrivals).any():
        return math.floor(problem.first_time / _DAY) * _DAY * 60
    times = np.concatenate([arrivals, tasks.opens])
    return math.ceil(times[np.isfinite(times)].min() * 60 - _HAIR)


def mean_wait(problem: Problem, tasks: Ints, starts: Floats) -> float:
    """The mean minutes from posted to start, for visits to these rows."""
    posted_at = problem.tasks.posted_at[tasks]
    posted_at[np.isinf(posted_at)] = opening_second(problem) / 60
    return float(np.maximum(starts - posted_at, 0).sum()) / max(len(tasks), 1)


def arrivals_by_round(problem: Problem, times: RoundTimes) -> dict[int, list[Task | Worker]]:
    arrivals: dict[int, list[Task | Worker]] = defaultdict(list)
    for kind, rows, arrives in [
        (Task, _rows(problem.tasks, TASK_FIELDS), "posted_at"),
        (Worker, _rows(problem.workers, WORKER_FIELDS), "available_from"),
    ]:
        for row in rows:
            number = 0
            if row[arrives] is not None:
                number = times.first_from(row[arrives])
                row[arrives] = min(row[arrives], times.minute(number))
            arrivals[number].append(kind(**row))
    return arrivals


def _rows(table: Tasks | Workers, fields: Mapping[str, Field]) -> Iterator[dict[str, Any]]:
    columns = {"id": table.ids.tolist(), "place": table.places.coordinates.tolist()}
    for name, declared in fields.items():
        unset = declared.default if declared.is_limit else None
        columns[name] = [None if cell == unset else cell for cell in getattr(table, name).tolist()]
    for cells in zip(*columns.values(), strict=True):
        yield dict(zip(columns, cells, strict=True))


@dataclass
class Crowd:
    """Each worker sets out when their route says so, unless they decline."""

    dispatcher: Dispatcher
    duration_min: dict[str, float]  # by task
    decline_rate: float
    seed: int
    done: list[Visit] = field(default_factory=list)
    declined: list[Visit] = field(default_factory=list)
    _next_act: dict[str, float] = field(default_factory=dict)
    _agenda: list[tuple[float, str]] = field(default_factory=list)  # a heap, with stale entries

    def follow_route(self, worker: str, now: float) -> None:
        """The worker looks at their route, which may have changed."""
        self._next_act.pop(worker, None)
        if route := self.dispatcher.route(worker):
            visit = route[0]
            minute = (
                visit.start + self.duration_min[visit.task] if visit.accepted else visit.departs
            )
            self._next_act[worker] = max(minute, now)
            heapq.heappush(self._agenda, (self._next_act[worker], worker))

    def next_minute(self) -> float:
        """When someone next sets out or finishes: infinity if nobody has anything to do."""
        while self._agenda:
            minute, worker = self._agenda[0]
            if self._next_act.get(worker) == minute:
                return minute
            heapq.heappop(self._agenda)
        return math.inf

    def act_until(self, minute: float) -> None:
        while self.next_minute() <= minute:
            now, worker = heapq.heappop(self._agenda)
            visit = self.dispatcher.route(worker)[0]
            if visit.accepted:
                self.done.append(self.dispatcher.complete(worker, visit.task, now))
            elif self._declines(visit):
                self.dispatcher.decline(worker, visit.task, now)
                self.declined.append(visit)
            else:
                self.dispatcher.accept(worker, visit.task, now)
            self.follow_route(worker, now)

    def _declines(self, visit: Visit) -> bool:
        # A draw for each pair, so that every policy meets the same refusals, whatever else happens.
        pair = json.dumps([self.seed, visit.worker, visit.task]).encode()
        return int.from_bytes(hashlib.sha256(pair).digest()[:6]) < self.decline_rate * 2**48
