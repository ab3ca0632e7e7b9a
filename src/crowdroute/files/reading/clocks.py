"""The clock that times are put on, and the kinds of times that cannot share one."""

import math
from collections.abc import Mapping, Sequence
from datetime import timedelta, timezone

import numpy as np

from crowdroute._arrays import Bools, Ints
from crowdroute.files.reading.dates import DAY, EPOCH
from crowdroute.files.reading.time_columns import TimeColumn
from crowdroute.model.clock import Clock

Times = Mapping[TimeColumn, Bools]  # some rows of each column

_OFFSET = "a time zone offset", "give every time an offset, such as +02:00 or Z, or none"


def clock_of(times: Times, offset: float | None = None) -> tuple[Clock | None, float]:
    """It starts at the midnight before the first time, in that time's offset or the given one.

    The second result is its zero, in universal seconds.
    """
    firsts = {c: np.where(rows, c.universal, math.inf) for c, rows in times.items() if rows.any()}
    if not firsts:
        return None, 0.0
    column = min(firsts, key=lambda each: firsts[each].min())
    index = int(firsts[column].argmin())
    offset = float(column.offset[index]) if offset is None else offset
    east = 0.0 if math.isnan(offset) else offset
    if not column.dated[index]:
        return Clock(), -east
    day = min((float(firsts[column][index]) + east) // DAY, 2_932_896)  # 9999-12-31 is the last
    zone = None if math.isnan(offset) else timezone(timedelta(seconds=offset))
    return Clock((EPOCH + timedelta(day)).replace(tzinfo=zone)), day * DAY - east


def refuse_mixed_dates(columns: Sequence[TimeColumn]) -> bool:
    """Without days, times with and without a date cannot be compared."""
    return _refuse_mix(
        {column: column.given & ~column.dated for column in columns},
        {column: column.given & column.dated for column in columns},
        "a date",
        "give every time a date, or for a one-day plan none",
    )


def refuse_mixed_offsets(columns: Sequence[TimeColumn]) -> bool:
    """Only where dated times agree on an offset can times of day go without one."""
    if all(np.isnan(column.offset).all() for column in columns):
        return False
    dated = {column: column.given & column.dated for column in columns}
    of_day = {column: column.given & ~column.dated for column in columns}
    own, others = _offsets(of_day), _offsets(dated)
    may_borrow = len(others) == 1 and not own
    bare = {c: (dated[c] if may_borrow else c.given) & np.isnan(c.offset) for c in columns}
    if _refuse_mix(bare, {c: c.given & ~np.isnan(c.offset) for c in columns}, *_OFFSET):
        return True
    if len(own) > 1:
        draft = columns[0].draft
        draft.refusals.append(f"{draft.name}: times of day with different offsets need a date")
    return len(own) > 1


def has_several_offsets(columns: Sequence[TimeColumn]) -> bool:
    return len(_offsets({c: c.given for c in columns if not np.isnan(c.offset).all()})) > 1


def offset_of_hours(columns: Sequence[TimeColumn]) -> float | None:
    """The one that times of day name, if any."""
    own = _offsets({column: column.given & ~column.dated for column in columns})
    return next(iter(own), None)


def warn_of_the_offset(columns: Sequence[TimeColumn], clock: Clock | None) -> None:
    """A clock has one offset, and the tables name no zone that would say when it changes."""
    if clock is None or clock.origin is None or clock.origin.tzinfo is None:
        return
    bare = [c for c in columns if (c.given & ~c.dated & np.isnan(c.offset)).any()]
    if bare or has_several_offsets(columns):
        offset = clock.origin.isoformat()[-6:]
        draft = (bare or columns)[0].draft
        draft.warnings.append(
            f"{draft.name}: days and times of day are read at the offset {offset} throughout. If "
            "that is not the local one, or summer time changes within the days, write every time "
            "in local time and without an offset"
        )


def _offsets(times: Times) -> set[float]:
    found = (column.offset[rows & ~np.isnan(column.offset)] for column, rows in times.items())
    return {offset for offsets in found for offset in np.unique(offsets).tolist()}


def _refuse_mix(without: Times, having: Times, what: str, way_out: str) -> bool:
    sides: list[list[tuple[TimeColumn, Ints]]] = [
        [(column, np.flatnonzero(rows)) for column, rows in side.items() if rows.any()]
        for side in (without, having)
    ]
    if not all(sides):
        return False
    counts = [sum(len(rows) for _, rows in side) for side in sides]
    rare = int(counts[1] < counts[0])
    (odd, odd_rows), (usual, usual_rows) = sides[rare][0], sides[1 - rare][0]
    odd.draft.refusals.append(
        f"{odd.draft.name}, row {odd.draft.rows[odd_rows[0]]}: {odd.cell(odd_rows[0])}, "
        f"{'with' if rare else 'without'} {what}, but in row {usual.draft.rows[usual_rows[0]]} of "
        f"{usual.draft.name} {usual.cell(usual_rows[0])}: {way_out}"
    )
    return True
