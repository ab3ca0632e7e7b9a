"""``sample``: check-ins in, a problem out."""

import os
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import TypeAlias

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute._numbers import number, whole
from crowdroute.experiments.checkins import Box, CheckIns, read_checkins
from crowdroute.experiments.folder import Rows, check_folder, csv_of, write_folder
from crowdroute.model.problem import Problem
from crowdroute.model.tables import FIELDS, NO_LIMIT, Tasks, Workers

Span: TypeAlias = int | tuple[int, int]

_FILES = ("tasks.csv", "workers.csv")


@dataclass(frozen=True)
class Terms:
    """The paper's k, d, b and a, for which it gives no values."""

    workers_needed: tuple[int, int] = (1, 3)
    max_tasks: tuple[int, int] = (4, 8)
    base_reward: float = 2.0
    rate_per_km: float = 1.0


def sample(
    checkins: str | os.PathLike[str],
    *,
    tasks: int,
    workers: int,
    seed: int = 0,
    workers_needed: Span = Terms.workers_needed,
    max_tasks: Span = Terms.max_tasks,
    base_reward: float = Terms.base_reward,
    rate_per_km: float = Terms.rate_per_km,
    box: Box | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> Problem:
    """A problem whose tasks and workers stand at check-ins drawn at random from a file.

    ``workers_needed`` and ``max_tasks`` are each a number, or the least and the most to draw from.
    ``box`` is (south, west, north, east) in degrees. With ``folder``, the problem is also written
    there as tasks.csv and workers.csv.
    """
    tasks = whole("the number of tasks", tasks, 0)
    workers = whole("the number of workers", workers, 0)
    seed = whole("the seed", seed)
    terms = Terms(
        _span("workers_needed", workers_needed, int(FIELDS["workers_needed"].most)),
        _span("max_tasks", max_tasks, NO_LIMIT),
        number("base_reward", base_reward, 0),
        number("rate_per_km", rate_per_km, 0),
    )
    if folder is not None:
        check_folder(Path(folder), _FILES, checkins)
    source = read_checkins(checkins, box)
    problem = draw(source, tasks, workers, seed, terms)
    if folder is not None:
        write_folder(Path(folder), dict(zip(_FILES, map(csv_of, rows_of(problem)), strict=True)))
    return replace(problem, notes=(source.note,))


def draw(source: CheckIns, tasks: int, workers: int, seed: int, terms: Terms) -> Problem:
    """No check-in is drawn twice. At one seed, a larger draw holds a smaller one's rows."""
    source.require(tasks + workers)
    for_places, for_tasks, for_workers = np.random.default_rng(seed % 2**64).spawn(3)
    order = for_places.permutation(len(source.places))
    return Problem(
        tasks=Tasks.of(
            source.places[order[:tasks]],
            geographic=True,
            ids=[f"T{row + 1}" for row in range(tasks)],
            workers_needed=_between(for_tasks, terms.workers_needed, tasks),
            base_reward=terms.base_reward,
            rate_per_km=terms.rate_per_km,
        ),
        workers=Workers.of(
            source.places[order[::-1][:workers]],
            geographic=True,
            ids=[f"W{row + 1}" for row in range(workers)],
            max_tasks=_between(for_workers, terms.max_tasks, workers),
        ),
    )


def rows_of(problem: Problem) -> tuple[Rows, Rows]:
    """The tasks and the workers of a drawn problem, each with its header first."""

    def rows(table: Tasks | Workers, *names: str) -> Rows:
        columns = [table.ids, *table.places.coordinates.T, *(getattr(table, n) for n in names)]
        return [("id", "lat", "lon", *names), *zip(*(c.tolist() for c in columns), strict=True)]

    return (
        rows(problem.tasks, "workers_needed", "base_reward", "rate_per_km"),
        rows(problem.workers, "max_tasks"),
    )


def _between(rng: np.random.Generator, span: tuple[int, int], count: int) -> Ints:
    return rng.integers(*span, count, endpoint=True)


def _span(name: str, span: object, limit: int) -> tuple[int, int]:
    match (span, span) if isinstance(span, Integral) else span:
        case (Integral() as least, Integral() as most) if 0 <= int(least) <= int(most) <= limit:
            return int(least), int(most)
    raise InputError(
        f"{name} must be a whole number from 0 to {limit:,}, or a range of them with the least "
        f"first, not {span!r}"
    )
