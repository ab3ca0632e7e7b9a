"""A plan as tables of stops, workers, tasks and shortfalls. The user's own columns come last."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from crowdroute._arrays import Ints, Objects
from crowdroute.model.clock import Clock
from crowdroute.model.tables import FIELDS, Tasks, Workers
from crowdroute.report.joined import Joined

TIME_COLUMNS = {"start", "departs", *(name for name, f in FIELDS.items() if f.type == "time")}
# These mean the same in every output, so a user's column of such a name gets a prefix.
_RESERVED = TIME_COLUMNS | {"kind", "reason", "detail", "tasks", "workers"}


def stop_frame(joined: Joined) -> pl.DataFrame:
    problem, routes, stops = joined.problem, joined.routes, joined.stops
    workers = routes.workers()
    columns = {
        "worker": _texts(problem.workers.ids).gather(workers),
        "stop": np.arange(1, len(stops) + 1) - routes.offsets[workers],
        "task": _texts(problem.tasks.ids).gather(routes.stops),
        **_place(problem.tasks, routes.stops),
    }
    if any(stop.departs for stop in stops):
        columns["departs"] = _texts([stop.departs for stop in stops])
    columns["start"] = _texts([stop.start for stop in stops])
    columns["distance_km"] = joined.km
    if problem.return_trip:
        columns["home_km"] = pl.Series([stop.home_km for stop in stops], dtype=pl.Float64)
    columns["pay"] = joined.pay
    return _with_own(columns, task=(problem.tasks, routes.stops), worker=(problem.workers, workers))


def worker_frame(joined: Joined) -> pl.DataFrame:
    """Every worker, the idle too."""
    workers = joined.problem.workers
    rows = np.arange(len(workers))
    columns = {
        "worker": _texts(workers.ids),
        "stops": joined.routes.sizes(),
        "distance_km": joined.routes.by_worker(joined.km),
        "pay": joined.routes.by_worker(joined.pay),
        **_place(workers, rows),
        **_rules(workers, joined.problem.clock),
    }
    return _with_own(columns, worker=(workers, rows))


def task_frame(joined: Joined) -> pl.DataFrame:
    tasks = joined.problem.tasks
    rows, visits = np.arange(len(tasks)), np.bincount(joined.routes.stops, minlength=len(tasks))
    columns = {
        "task": _texts(tasks.ids),
        "workers_needed": tasks.workers_needed,
        "visits": visits,
        "missing": np.maximum(tasks.workers_needed - visits, 0),
        "cost": joined.routes.by_task(joined.pay, len(tasks)),
        **_place(tasks, rows),
        **_rules(tasks, joined.problem.clock),
    }
    return _with_own(columns, task=(tasks, rows))


def shortfall_frame(joined: Joined) -> pl.DataFrame:
    tasks, shortfalls = joined.problem.tasks, joined.plan.shortfalls
    columns = {
        "task": _texts(tasks.ids[joined.short]),
        "missing": np.array([entry.missing for entry in shortfalls], np.int64),
        "reason": _texts([entry.reason for entry in shortfalls]),
        "detail": _texts([entry.detail for entry in shortfalls]),
        **_place(tasks, joined.short),
    }
    return _with_own(columns, task=(tasks, joined.short))


def input_frame(table: Tasks | Workers) -> pl.DataFrame:
    """A table without times, as a user would give it."""
    rows = np.arange(len(table))
    columns = {"id": _texts(table.ids), **_place(table, rows), **_rules(table, None)}
    return _with_own(columns, own=(table, rows))


def place_columns(table: Tasks | Workers) -> tuple[str, str]:
    return ("lat", "lon") if table.places.geographic else ("x", "y")


def _texts(values: Objects | list[Any]) -> pl.Series:
    return pl.Series(values if isinstance(values, list) else values.tolist(), dtype=pl.String)


def _place(table: Tasks | Workers, rows: Ints) -> dict[str, Any]:
    return dict(zip(place_columns(table), table.places.coordinates[rows].T, strict=True))


def _rules(table: Tasks | Workers, clock: Clock | None) -> dict[str, pl.Series]:
    """The rules that the table sets for any row. "No limit" is an empty cell, as in the input."""
    columns = {}
    for name, field in table.FIELDS.items():
        values = getattr(table, name)
        given = np.flatnonzero(values != field.default)
        if not len(given):
            continue
        cells = np.full(len(table), None)
        if field.type == "names":
            cells[given] = ["|".join(sorted(skills)) for skills in values[given]]
            columns[name] = _texts(cells)
        elif field.type == "time":
            if clock is not None:
                cells[given] = clock.texts(values[given])
                columns[name] = _texts(cells)
        elif field.is_limit:
            columns[name] = pl.Series(values).replace(field.default, None)
        else:
            columns[name] = pl.Series(values)
    return columns


def _with_own(columns: Mapping[str, Any], **tables: tuple[Tasks | Workers, Ints]) -> pl.DataFrame:
    """A header that is taken, or that both tables have, is prefixed with whose it is."""
    columns, taken = dict(columns), {*columns, *_RESERVED}
    headers = [{header.casefold() for header in table.extra} for table, _ in tables.values()]
    if len(headers) > 1:
        taken |= set.intersection(*headers)
    for owner, (table, rows) in tables.items():
        for header, values in table.extra.items():
            name = header
            # Polars takes ^...$ and * for patterns of names.
            while name.casefold() in taken or re.fullmatch(r"|\*|\^.*\$", name, re.DOTALL):
                name = f"{owner}_{name}"
            taken.add(name.casefold())
            columns[name] = _texts(values).gather(rows)
    return pl.DataFrame(columns)
