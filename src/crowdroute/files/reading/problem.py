"""``read_problem``: two tables in, a problem out."""

import csv
import os
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from crowdroute._errors import InputError
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem, Tasks, Workers

_TIMES = ("earliest", "latest", "posted_at", "available_from", "available_until")


def read_problem(
    tasks: Any,
    workers: Any = None,
    *,
    task_columns: Mapping[str, str] | None = None,
    worker_columns: Mapping[str, str] | None = None,
    task_sheet: str | None = None,
    worker_sheet: str | None = None,
    skip_bad_rows: bool = False,
) -> Problem:
    """Read the tasks and the workers, each from a path, a data frame or a list of dicts."""
    try:
        tables = [_records(tasks), _records(workers)]
        times = [
            str(row[name]) for rows in tables for row in rows for name in _TIMES if name in row
        ]
        clock = Clock() if times else None
        if times and "-" in times[0]:
            first = datetime.fromisoformat(min(times))
            clock = Clock(first - timedelta(hours=first.hour, minutes=first.minute))
        return Problem(
            tasks=_table(Tasks, tables[0], clock),
            workers=_table(Workers, tables[1], clock),
            clock=clock,
        )
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"the tables cannot be read: {error}") from None


def _records(source: Any) -> list[dict[str, Any]]:
    if isinstance(source, str | os.PathLike):
        source = csv.DictReader(Path(source).read_text("utf-8-sig").splitlines())
    elif hasattr(source, "columns"):
        source = source.to_dicts() if hasattr(source, "to_dicts") else source.to_dict("records")
    return [{key: cell for key, cell in row.items() if cell not in ("", None)} for row in source]


def _table(kind: Any, rows: list[dict[str, Any]], clock: Any) -> Any:
    def value(name: str, cell: Any) -> Any:
        if name == "skills":
            return frozenset(cell.split("|") if isinstance(cell, str) else cell)
        return clock.minutes(str(cell)) if name in _TIMES else float(cell)

    geographic = not rows or "lat" in rows[0]
    axes = ("lat", "lon") if geographic else ("x", "y")
    return kind.of(
        [[float(row[axis]) for axis in axes] for row in rows],
        geographic=geographic,
        ids=[str(row.get("id", number)) for number, row in enumerate(rows, 1)],
        **{
            name: [value(name, row[name]) if name in row else default for row in rows]
            for name, default in kind.DEFAULTS.items()
        },
    )
