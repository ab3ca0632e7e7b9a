"""Puts the times of both tables on one clock."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta, timezone

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects
from crowdroute._words import quoted
from crowdroute.files.reading.dates import DAY, EPOCH, ORDER_MATTERS, Moment, parse_moment
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import squashed
from crowdroute.model.clock import Clock
from crowdroute.model.tables import FIELDS

_TIMES = [name for name, field in FIELDS.items() if field.type == "time"]
_WINDOWS = {name: field.after for name, field in FIELDS.items() if field.after}
_DATE_HEADERS = ("date", "day", "weekday", "datum", "日期")
_NO_MOMENT = Moment(math.nan)
_PLAIN_ISO = r"^2[0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?$"


class _Column:
    """A column of times. Each different text is read once, in both orders of day and month."""

    def __init__(self, draft: Draft, field: str) -> None:
        self.draft, self.field = draft, field
        texts, self._codes = draft.cells[field].distinct()
        examples = np.zeros(len(texts), np.int64)
        examples[self._codes] = np.arange(len(draft))
        cells = draft.cells[field].take(examples)
        self._day_first = _moments(np.array(texts, object), cells.matches(_PLAIN_ISO))
        self._month_first = self._day_first.copy()
        for index in np.flatnonzero(cells.matches(ORDER_MATTERS)).tolist():
            self._month_first[index] = parse_moment(texts[index], day_first=False) or _NO_MOMENT

    def orders_shown(self) -> set[bool]:
        """True if some date can only have its day first, and False if only its month."""
        day, month = ~np.isnan(self._day_first[:, 0]), ~np.isnan(self._month_first[:, 0])
        return set(day[day != month].tolist())

    def settle(self, orders: set[bool]) -> None:
        table = self._month_first if orders == {False} else self._day_first
        if len(orders) != 1:
            table = np.where(np.isnan(table[:, :1]), self._month_first, table)
            doubtful = np.abs(self._day_first[:, 0] - self._month_first[:, 0]) > 0
            why = "other dates show both orders" if orders else "no other date settles it"
            self.draft.refuse(
                doubtful[self._codes],
                lambda index: (
                    f"{self.cell(index)}, which could have the day or the month first, and {why}: "
                    "write dates as year-month-day, such as 2026-04-03, or save the sheet as .xlsx"
                ),
            )
        self.seconds: Floats = table[:, 0][self._codes]
        self.dated: Bools = (table[:, 1] == 1)[self._codes]
        self.offset: Floats = table[:, 2][self._codes]  # NaN where there is none
        unread = np.isnan(self.seconds) & self.draft.cells[self.field].filled()
        complaint = "which is not a time such as 09:30 or 2026-05-04 09:30"
        self.draft.reject_cells(self.field, unread, complaint)
        if self.field in _WINDOWS:
            self._close_days((table[:, 3] == 0)[self._codes])

    def _close_days(self, untimed: Bools) -> None:
        """A deadline of "4 May" lasts all day. But among times, it is a midnight without 00:00."""
        all_day = bool((untimed | np.isnan(self.seconds)).all())
        self.seconds[untimed] += DAY * all_day
        end = "end" if all_day else "start"
        self.draft.warn(
            untimed & (all_day | ~self.draft.cells[self.field].typed()),
            lambda index: f"{self.cell(index)}, with no time: it is read as the {end} of that day",
        )

    @property
    def given(self) -> Bools:
        return ~np.isnan(self.seconds) & ~self.draft.bad

    @property
    def universal(self) -> Floats:
        return self.seconds - np.nan_to_num(self.offset)

    def cell(self, index: int) -> str:
        return self.draft.cell(self.field, index)


def _moments(texts: Objects, plain: Bools) -> Floats:
    """A row of ``Moment``'s fields for each text. NumPy reads plain ISO ten times as fast."""
    table = np.tile(np.array(_NO_MOMENT, np.float64), (len(texts), 1))
    with suppress(ValueError):  # such as 30 February: then each is read alone
        table[plain, 0] = texts[plain].astype("datetime64[us]").astype(np.int64) / 1e6
    for index in np.flatnonzero(np.isnan(table[:, 0])).tolist():
        table[index] = parse_moment(texts[index], day_first=True) or _NO_MOMENT
    return table


def read_times(drafts: Sequence[Draft]) -> Clock | None:
    """Fill in the drafts' times as minutes on the clock. None if the tables give no times."""
    tables = [[_Column(draft, f) for f in _TIMES if f in draft.cells] for draft in drafts]
    shown = [{order for column in table for order in column.orders_shown()} for table in tables]
    for draft, table, own in zip(drafts, tables, shown, strict=True):
        orders = own or set().union(*shown)
        for column in table:
            column.settle(orders)
        if table and len(orders) == 1 and own:
            draft.remarks.append(f"dates have the {'day' if True in orders else 'month'} first")
    columns = [column for table in tables for column in table]
    if _refuse_mixed(columns):
        return None
    for table in tables:
        _reject_backward_windows({column.field: column for column in table})
    if not any(column.given.any() for column in columns):
        return None
    clock, zero = _clock(columns)
    for column in columns:
        column.draft.values[column.field] = (column.universal - zero) / 60
    if clock.origin is None:
        _warn_of_dates_apart(drafts)
    return clock


def _warn_of_dates_apart(drafts: Sequence[Draft]) -> None:
    """Times of day make a one-day plan, even if a column beside them names several days."""
    columns = [
        (draft, header, set(cells.distinct()[0]) - {""})
        for draft in drafts
        for header, cells in draft.carried.items()
        if squashed(header) in _DATE_HEADERS
    ]
    if len(set().union(*(days for _, _, days in columns))) > 1:
        draft, header, _ = columns[0]
        draft.warnings.append(
            f"{draft.name}: the column {quoted(header)} is not read, so all times are on one day. "
            "For a plan of several days, write the date into each time"
        )


def _refuse_mixed(columns: Sequence[_Column]) -> bool:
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


def _refuse_mix(columns: Sequence[_Column], has: list[Bools], what: str, way_out: str) -> bool:
    sides: list[list[tuple[_Column, Ints]]] = [[], []]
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


def _reject_backward_windows(columns: dict[str, _Column]) -> None:
    for closing, opening in _WINDOWS.items():
        if closing in columns and opening in columns:
            _reject_backward(columns[opening], columns[closing])


def _reject_backward(start: _Column, end: _Column) -> None:
    def cause(index: int) -> str:
        hint = "" if end.dated[index] else " (one that runs past midnight needs dates, or 24:00)"
        return f"the window ends before it starts{hint}: {start.cell(index)} and {end.cell(index)}"

    comparable = (start.dated == end.dated) & (np.isnan(start.offset) == np.isnan(end.offset))
    start.draft.reject(comparable & (end.universal < start.universal), cause)


def _clock(columns: Sequence[_Column]) -> tuple[Clock, float]:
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
