"""Turns a table that has been read into rows for the database."""

import json
import math
from datetime import datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

from crowdroute.model.clock import Clock
from crowdroute.model.problem import NO_LIMIT, Tasks, Workers
from crowdroute.service.refusal import invalid
from crowdroute.service.shapes.requests import LEAST_SPEED_KMH, MOST_PLANE_KM
from crowdroute.service.values import fingerprint

_TIMES = ("earliest", "latest", "posted_at", "available_from", "available_until")
_MOST_ID_CHARACTERS = 200
# Within these, pay and its sums fit the database's whole numbers.
_RANGES = {
    "base_reward": (0, 1e9),
    "rate_per_km": (0, 1e6),
    "duration_min": (0, 1e6),
    "speed_kmh": (LEAST_SPEED_KMH, 1e6),
    "x": (-MOST_PLANE_KM, MOST_PLANE_KM),
    "y": (-MOST_PLANE_KM, MOST_PLANE_KM),
}


class NewRows(NamedTuple):
    rows: list[dict[str, Any]]
    geographic: bool


def new_rows(table: Tasks | Workers, clock: Clock | None, zone: tzinfo, now: float) -> NewRows:
    """Times without an offset are in ``zone``, and clock times are today's there."""
    columns = {name: getattr(table, name).tolist() for name in table.DEFAULTS}
    for name, values in columns.items():
        if name in _TIMES:
            columns[name] = [_seconds(minutes, clock, zone, now, name) for minutes in values]
        elif name == "skills":
            columns[name] = ["|".join(sorted(skills)) for skills in values]
        elif name in ("max_tasks", "radius_km", "max_km"):
            columns[name] = [None if value >= NO_LIMIT else value for value in values]
    columns["id"] = table.ids.tolist()
    columns["lat_or_x"], columns["lon_or_y"] = table.places.coordinates.T.tolist()
    rows = []
    for index, values in enumerate(zip(*columns.values(), strict=True)):
        row = dict(zip(columns, values, strict=True))
        _refuse_unstorable(row, int(table.rows[index]))
        cells = {name: column[index] for name, column in table.extra.items()}
        extra = {name: cell for name, cell in cells.items() if cell is not None}
        rows.append(row | {"extra": json.dumps(extra), "fingerprint": fingerprint(row, extra)})
    return NewRows(rows, table.places.geographic)


def _seconds(
    minutes: float, clock: Clock | None, zone: tzinfo, now: float, field: str
) -> float | None:
    if clock is None or math.isinf(minutes):
        return None
    origin = clock.origin or datetime.combine(datetime.fromtimestamp(now, zone), time())
    try:
        when = origin.replace(tzinfo=origin.tzinfo or zone) + timedelta(minutes=minutes)
        return round(when.timestamp(), 3)
    except OverflowError:
        raise invalid(f"{field} is outside the calendar", field) from None


def _refuse_unstorable(row: dict[str, Any], number: int) -> None:
    values = row | {"x": row["lat_or_x"], "y": row["lon_or_y"]}
    for name, (least, most) in _RANGES.items():
        if name in values and not least <= values[name] <= most:
            raise invalid(f"row {number}: {name} must be from {least:,} to {most:,.0f}", name)
    if len(row["id"]) > _MOST_ID_CHARACTERS:
        raise invalid(f"row {number}: an id may have {_MOST_ID_CHARACTERS} characters", "id")
    for name in ("id", "skills"):
        if "\0" in row[name]:
            raise invalid(f"row {number}: {name} holds a NUL character", name)
