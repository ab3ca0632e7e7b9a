"""Puts the times of both tables on one clock."""

import math
from collections.abc import Sequence
from datetime import timedelta, timezone

import numpy as np

from crowdroute._arrays import Bools, Ints
from crowdroute._words import listed, quoted
from crowdroute.files.reading.date_columns import companions
from crowdroute.files.reading.dates import DAY, EPOCH
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.time_columns import TimeColumn
from crowdroute.files.reading.windows import close_window, move_small_hours, warn_of_overruns
from crowdroute.model.clock import Clock
from crowdroute.model.tables import FIELDS

_TIMES = [name for name, field in FIELDS.items() if field.type == "time"]
_NEARLY_A_YEAR = 300 * DAY


def read_times(drafts: Sequence[Draft]) -> Clock | None:
    """Fill in the drafts' times as minutes on the clock. None if the tables give no times."""
    columns = [TimeColumn(draft, f) for draft in drafts for f in _TIMES if f in draft.cells]
    others = _companions(drafts, columns)
    columns = _of_one_kind(columns, others)
    _settle(drafts, [*columns, *others.values()])
    _join(others)
    if _refuse_mixed(columns) or _refuse_weekdays(columns):
        return None
    by_field = [{column.field: column for column in _of(draft, columns)} for draft in drafts]
    windows = [
        (table.get(draft.kind.window[0]), table.get(draft.kind.window[1]))
        for draft, table in zip(drafts, by_field, strict=True)
    ]
    for start, end in windows:
        if end:
            close_window(start, end)
    if len(windows) == 2:
        move_small_hours(windows)
    if not any(column.given.any() for column in columns):
        return None
    clock, zero = _clock(columns)
    for column in columns:
        column.draft.values[column.field] = (column.universal - zero) / 60
    last = max(np.fmax.reduce(column.draft.values[column.field], initial=0) for column in columns)
    for column in columns:
        column.warn_of_short_years(is_spread_out=60 * last > _NEARLY_A_YEAR)
    for draft in drafts:
        warn_of_overruns(draft)
    return clock


def _of(draft: Draft, columns: Sequence[TimeColumn]) -> list[TimeColumn]:
    return [column for column in columns if column.draft is draft]


def _companions(
    drafts: Sequence[Draft], columns: Sequence[TimeColumn]
) -> dict[TimeColumn, TimeColumn]:
    """None, unless every time then has a date: the plan stays one of times of day."""
    others = {c: o for draft in drafts for c, o in companions(draft, _of(draft, columns)).items()}
    dates = [other for other in others.values() if other.kinds() == {True}]
    if not dates:
        return others
    several = len(set().union(*(other.texts() for other in dates))) > 1
    undated = any(False in column.kinds() for column in columns if column not in others)
    # One date for the whole plan, such as 04/05/2026, is not worth a refusal.
    orders = {order for column in (*columns, *dates) for order in column.orders_shown()}
    if not undated and (several or not dates[0].is_doubtful(orders).any()):
        return others
    return {}


def _of_one_kind(
    columns: list[TimeColumn], others: dict[TimeColumn, TimeColumn]
) -> list[TimeColumn]:
    """Without those under vague headers, if the rest cannot be compared with them."""
    kinds = {column: {True} if column in others else column.kinds() for column in columns}
    if len(set().union(*kinds.values())) < 2:
        return columns
    for dated in (False, True):
        odd = [column for column in columns if dated in kinds[column]]
        if all(kinds[c] == {dated} and c.field in c.draft.vague and c not in others for c in odd):
            for column in odd:
                column.draft.leave_unread(
                    column.field,
                    f", since its times have {'a' if dated else 'no'} date, unlike the others. "
                    "Give every time a date, or for a one-day plan none",
                )
            return [column for column in columns if column not in odd]
    return columns


def _settle(drafts: Sequence[Draft], columns: Sequence[TimeColumn]) -> None:
    """By the order of day and month that each table shows, or failing that the other."""
    tables = [_of(draft, columns) for draft in drafts]
    shown = [{order for column in table for order in column.orders_shown()} for table in tables]
    for draft, table, own in zip(drafts, tables, shown, strict=True):
        orders = own or set().union(*shown)
        for column in table:
            column.settle(orders)
        if len(orders) == 1 and own:
            draft.remarks.append(f"dates have the {'day' if True in orders else 'month'} first")


def _join(others: dict[TimeColumn, TimeColumn]) -> None:
    places = [(other.draft, other.header) for other in others.values()]
    for column, other in others.items():
        column.has_own_dates = places.count((other.draft, other.header)) == 1
        column.join(other)
        column.draft.heeded.add(other.header)
        column.draft.remarks.append(f"{quoted(other.header)} joined with {column.field}")


def _refuse_weekdays(columns: Sequence[TimeColumn]) -> bool:
    days = {day: (column, at) for column in columns for day, at in column.weekdays().items()}
    if len(days) > 1:
        column, index = list(days.values())[1]
        column.draft.refusals.append(
            f"{column.draft.name}, row {column.draft.rows[index]}: {column.cell(index)}, but the "
            f"weekdays {listed(days)} cannot be told apart without dates: write each time with "
            "its date, such as 2026-05-04 09:30"
        )
    return len(days) > 1


def _refuse_mixed(columns: Sequence[TimeColumn]) -> bool:
    """Times of different kinds cannot be compared."""
    mixed = _refuse_mix(
        columns,
        [column.dated for column in columns],
        "a date",
        "give every time a date, or for a one-day plan none",
    ) or _refuse_mix(
        columns,
        [~np.isnan(column.offset) for column in columns],
        "a time zone offset",
        "give every time an offset, such as +02:00 or Z, or none",
    )
    offsets = {
        offset
        for column in columns
        for offset in np.unique(column.offset[column.given & ~column.dated]).tolist()
    }
    if not mixed and len(offsets - {o for o in offsets if math.isnan(o)}) > 1:
        draft = columns[0].draft
        draft.refusals.append(f"{draft.name}: times of day with different offsets need a date")
        return True
    return mixed


def _refuse_mix(columns: Sequence[TimeColumn], has: list[Bools], what: str, way_out: str) -> bool:
    sides: list[list[tuple[TimeColumn, Ints]]] = [[], []]
    for column, mask in zip(columns, has, strict=True):
        for side, found in zip(sides, (~mask, mask), strict=True):
            if len(rows := np.flatnonzero(column.given & found)):
                side.append((column, rows))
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


def _clock(columns: Sequence[TimeColumn]) -> tuple[Clock, float]:
    """It starts at the midnight before the first time, in that time's offset. So does its zero."""
    columns = [column for column in columns if column.given.any()]
    times = [np.where(column.given, column.universal, math.inf) for column in columns]
    first = int(np.argmin([column.min() for column in times]))
    column, index = columns[first], int(times[first].argmin())
    offset = float(column.offset[index])
    east = 0.0 if math.isnan(offset) else offset
    if not column.dated[index]:
        return Clock(), -east
    midnight = min(float(column.seconds[index]) // DAY, 2_932_896) * DAY  # 9999-12-31 is the last
    zone = None if math.isnan(offset) else timezone(timedelta(seconds=offset))
    return Clock((EPOCH + timedelta(seconds=midnight)).replace(tzinfo=zone)), midnight - east
