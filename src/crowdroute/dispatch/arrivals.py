"""Two tables as a log: who and what arrives, and which round is the first to see them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.dispatch.state import Task, Worker
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers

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
    for kind, rows, field in [
        (Task, _rows(problem.tasks), "posted_at"),
        (Worker, _rows(problem.workers), "available_from"),
    ]:
        for row in rows:
            number = 0
            if row[field] is not None:
                number = times.first_from(row[field])
                row[field] = min(row[field], times.minute(number))
            arrivals[number].append(kind(**row))
    return arrivals


def _rows(table: Tasks | Workers) -> Iterator[dict[str, Any]]:
    columns = {"id": table.ids.tolist(), "place": table.places.coordinates.tolist()}
    for name, field in table.FIELDS.items():
        unset = field.default if field.is_limit else None
        columns[name] = [None if cell == unset else cell for cell in getattr(table, name).tolist()]
    for cells in zip(*columns.values(), strict=True):
        yield dict(zip(columns, cells, strict=True))
