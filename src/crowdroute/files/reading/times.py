"""Puts the times of both tables on one clock, for a plan without days."""

from collections.abc import Sequence

import numpy as np

from crowdroute._words import listed, quoted
from crowdroute.files.reading.clocks import (
    clock_of,
    has_several_offsets,
    refuse_mixed_dates,
    refuse_mixed_offsets,
)
from crowdroute.files.reading.date_columns import companions
from crowdroute.files.reading.dates import DAY
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.time_columns import TimeColumn
from crowdroute.files.reading.windows import close_window, move_small_hours, warn_of_overruns
from crowdroute.model.clock import Clock
from crowdroute.model.tables import FIELDS

_TIMES = [name for name, field in FIELDS.items() if field.type == "time"]
_NEARLY_A_YEAR = 300 * DAY


def read_times(drafts: Sequence[Draft]) -> Clock | None:
    """Fill in the drafts' times as minutes on the clock. None if the tables give no times."""
    columns = time_columns(drafts)
    others = _companions(drafts, columns)
    columns = _of_one_kind(columns, others)
    settle(drafts, [*columns, *others.values()])
    join(others)
    if refuse_mixed_dates(columns) or refuse_mixed_offsets(columns) or _refuse_weekdays(columns):
        return None
    by_field = [{column.field: column for column in of_table(draft, columns)} for draft in drafts]
    windows = [
        (table.get(draft.kind.window[0]), table.get(draft.kind.window[1]))
        for draft, table in zip(drafts, by_field, strict=True)
    ]
    for start, end in windows:
        if end:
            close_window(start, end)
    if len(windows) == 2:
        move_small_hours(windows)
    clock, zero = clock_of({column: column.given for column in columns})
    if clock is None:
        return None
    for column in columns:
        column.draft.values[column.field] = (column.universal - zero) / 60
    if has_several_offsets(columns) or any(c.has_loose_dates or c.weekdays() for c in columns):
        drafts[0].depends_on_days = True
    warn_of_times(drafts, columns)
    return clock


def time_columns(drafts: Sequence[Draft]) -> list[TimeColumn]:
    return [TimeColumn(draft, f) for draft in drafts for f in _TIMES if f in draft.cells]


def of_table(draft: Draft, columns: Sequence[TimeColumn]) -> list[TimeColumn]:
    return [column for column in columns if column.draft is draft]


def warn_of_times(drafts: Sequence[Draft], columns: Sequence[TimeColumn]) -> None:
    """Once they are the drafts' values."""
    ends = (np.fmax.reduce(column.draft.values[column.field], initial=0) for column in columns)
    last = max(ends, default=0)
    for column in columns:
        column.warn_of_short_years(is_spread_out=60 * last > _NEARLY_A_YEAR)
    for draft in drafts:
        warn_of_overruns(draft)


def _companions(
    drafts: Sequence[Draft], columns: Sequence[TimeColumn]
) -> dict[TimeColumn, TimeColumn]:
    """None, unless every time then has a date: the plan stays one of times of day."""
    others = {
        c: o for draft in drafts for c, o in companions(draft, of_table(draft, columns)).items()
    }
    dates = [other for other in others.values() if other.kinds() == {True}]
    if not dates:
        return others
    several = len(set().union(*(other.texts() for other in dates))) > 1
    undated = any(False in column.kinds() for column in columns if column not in others)
    # One date for the whole plan, such as 04/05/2026, is not worth a refusal.
    orders = {order for column in (*columns, *dates) for order in column.orders_shown()}
    if not undated and (several or not dates[0].is_doubtful(orders).any()):
        return others
    drafts[0].depends_on_days = True
    return {}


def _of_one_kind(
    columns: list[TimeColumn], others: dict[TimeColumn, TimeColumn]
) -> list[TimeColumn]:
    """Without those under vague headers, if the rest cannot be compared with them."""
    kinds = {column: {True} if column in others else column.kinds() for column in columns}
    if len(set().union(*kinds.values())) < 2:
        return columns
    columns[0].draft.depends_on_days = True
    for dated in (False, True):
        odd = [column for column in columns if dated in kinds[column]]
        if all(kinds[c] == {dated} and c.field in c.draft.vague and c not in others for c in odd):
            for column in odd:
                column.draft.leave_unread(
                    column.field,
                    f", since its times have {'a' if dated else 'no'} date, unlike the others. "
                    "Give every time a date, or for a one-day plan none, or use "
                    "solve --days",
                )
            return [column for column in columns if column not in odd]
    return columns


def settle(drafts: Sequence[Draft], columns: Sequence[TimeColumn]) -> None:
    """By the order of day and month that each table shows, or failing that the other."""
    tables = [of_table(draft, columns) for draft in drafts]
    shown = [{order for column in table for order in column.orders_shown()} for table in tables]
    for draft, table, own in zip(drafts, tables, shown, strict=True):
        draft.date_orders = own
        orders = own or set().union(*shown)
        for column in table:
            column.settle(orders)
        if len(orders) == 1 and own:
            draft.remarks.append(f"dates have the {'day' if True in orders else 'month'} first")


def join(others: dict[TimeColumn, TimeColumn]) -> None:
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
