"""One column of times, as seconds."""

import math
import re
from contextlib import suppress

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects
from crowdroute._words import quoted
from crowdroute.files.grids.cells import Cells, ListCells
from crowdroute.files.reading.dates import (
    DAY,
    ORDER_MATTERS,
    Moment,
    parse_moment,
    split_range,
    weekday_in,
)
from crowdroute.files.reading.draft import Draft, described
from crowdroute.files.reading.rule_words import subject

_NO_MOMENT = Moment(math.nan)
_PLAIN_ISO = r"^2[0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?$"
_SHORT_YEAR = r"(?:^|[^\d/.-])[23]\d[/.-]\d{1,2}[/.-]%s(?:$|[^\d])"


# The different texts, which of them each row has, and their moments with the day or month first.
_Parsed = tuple[Cells, Ints, Floats, Floats]


class TimeColumn:
    """Each different text is read once, in both orders of day and month."""

    def __init__(
        self, draft: Draft, field: str, carried: str | None = None, *, ranges: bool = False
    ) -> None:
        """``carried`` is the header of a column to read instead of the field's own.

        With ``ranges`` its cells have both ends of the window.
        """
        self.draft, self.field, self.header = draft, field, carried or draft.headers[field]
        self.cells = cells = draft.carried[carried] if carried else draft.cells[field]
        self.has_own_dates = False  # as "End time" has beside "End date", but not beside "Date"
        self.has_loose_dates = False  # as "Shift end" has beside "End date"
        ranges |= all(cells is draft.cells.get(end) for end in draft.kind.window)
        key = cells, field == draft.kind.window[1] if ranges else None
        if key not in draft.parsed:
            draft.parsed[key] = _parsed(*key)
        parsed: _Parsed = draft.parsed[key]
        self._texts, self._codes, self._day_first, self._month_first = parsed

    def orders_shown(self) -> set[bool]:
        """True if some date can only have its day first, and False if only its month."""
        day, month = ~np.isnan(self._day_first[:, 0]), ~np.isnan(self._month_first[:, 0])
        return set(day[day != month].tolist())

    def kinds(self) -> set[bool]:
        """True if it has times with a date, and False if it has times of day."""
        table = np.where(np.isnan(self._day_first[:, :1]), self._month_first, self._day_first)
        return set((table[~np.isnan(table[:, 0]), 1] == 1).tolist())

    def is_readable(self) -> bool:
        unread = np.isnan(self._day_first[:, 0]) & np.isnan(self._month_first[:, 0])
        return not (unread & self._texts.filled()).any()

    def texts(self) -> set[str]:
        return set(self._texts.texts()) - {""}

    def is_doubtful(self, orders: set[bool]) -> Bools:
        differ = np.abs(self._day_first[:, 0] - self._month_first[:, 0]) > 0
        return (differ & (len(orders) != 1))[self._codes]

    def settle(self, orders: set[bool]) -> None:
        table = self._month_first if orders == {False} else self._day_first
        if len(orders) != 1:
            table = np.where(np.isnan(table[:, :1]), self._month_first, table)
            why = "other dates show both orders" if orders else "no other date settles it"
            self.draft.refuse(
                self.is_doubtful(orders),
                lambda index: (
                    f"{self.cell(index)}, which could have the day or the month first, and {why}: "
                    "write dates as year-month-day, such as 2026-04-03, or save the sheet as .xlsx"
                ),
            )
        self.seconds: Floats = table[:, 0][self._codes]
        self.dated: Bools = (table[:, 1] == 1)[self._codes]
        self.offset: Floats = table[:, 2][self._codes]  # NaN where there is none
        self.untimed: Bools = (table[:, 3] == 0)[self._codes]
        self.of_day = ~self.dated  # whether it was written without its date
        self.day_seconds = self.seconds.copy() if self.of_day.any() else self.seconds
        self._reject_unread((np.isnan(table[:, 0]) & self._texts.filled())[self._codes])
        self._undated, self._dates = np.flatnonzero(table[:, 1] == 0), self
        self._warn_of_bare_numbers()

    def join(self, other: "TimeColumn") -> None:
        """Take the dates or the times of day from another settled column."""
        dates, times = (other, self) if self.kinds() == {False} else (self, other)
        timed = ~np.isnan(times.seconds)
        # A date without a time stands for the whole day.
        bounds = DAY * (self.field == self.draft.kind.window[1])
        self.day_seconds = np.where(timed, times.seconds, bounds)
        self.seconds = dates.seconds + self.day_seconds
        self.offset, self.of_day = times.offset, timed
        self.dated, self.untimed = np.ones_like(timed), np.zeros_like(timed)
        self._undated = self._undated[:0]
        self._dates = dates
        self.has_loose_dates = self.has_own_dates and subject(other.header) != subject(self.header)

    def _reject_unread(self, unread: Bools) -> None:
        if unread.any():
            complaint = "which is not a time such as 09:30 or 2026-05-04 09:30"
            numbered = self.matching("[0-9]")
            for rows, sound in [(unread & numbered, True), (unread & ~numbered, False)]:
                self.draft.reject(rows, lambda i: f"{self.cell(i)}, {complaint}", sound=sound)

    def _warn_of_bare_numbers(self) -> None:
        """1020 could be minutes since midnight, and 9.50 half past nine."""
        texts = self._texts.take(self._undated).texts()
        whole = [text for text in texts if re.fullmatch("[0-9]{3,4}", text)]
        if whole and all(text[0] != "0" and int(text) <= DAY / 60 for text in whole):
            self._warn("^[0-9]{3,4}$", "minutes since midnight")
        parts = {text[-2:] for text in texts if re.fullmatch(r"[0-9]{1,2}\.[0-9]{2}", text)}
        if parts - {"00"} and parts <= {"00", "25", "50"}:
            self._warn(r"^[0-9]{1,2}\.(?:25|50)$", "a decimal number of hours")

    def _warn(self, pattern: str, other_meaning: str) -> None:
        self.draft.warn(
            self.matching(pattern) & ~self.dated,
            lambda index: (
                f"{self.cell(index)}, and is read as {_clock_text(self.seconds[index])}. If it is "
                f"{other_meaning}, write the times as 09:30"
            ),
        )

    def matching(self, pattern: str) -> Bools:
        return self._texts.matches(pattern)[self._codes]

    def weekdays(self) -> dict[str, int]:
        """Those that stand before times of day, each with a row's index."""
        named = {code: weekday_in(self._texts.text(code)) for code in self._undated.tolist()}
        firsts = {day: code for code, day in reversed(named.items()) if day}
        return {day: int(np.argmax(self._codes == code)) for day, code in reversed(firsts.items())}

    def warn_of_short_years(self, is_spread_out: bool) -> None:
        """26/05/14 may be 14 May 2026, if it would else lie long ago or far from other times."""
        dates = self._dates
        pattern = _SHORT_YEAR % (r"\d\d" if is_spread_out else r"[01]\d")
        if (found := dates._texts.matches(pattern)).any():
            self.draft.warn(
                found[dates._codes] & self.given,
                lambda index: (
                    f"{dates.cell(index)}, and is read with the year last, as "
                    f"{np.datetime64(int(dates.seconds[index]), 's').astype('M8[D]')}. If the year "
                    "is first, write it in full, as in 2026-05-14"
                ),
            )

    @property
    def given(self) -> Bools:
        return ~np.isnan(self.seconds) & ~self.draft.bad

    @property
    def universal(self) -> Floats:
        return self.seconds - np.nan_to_num(self.offset)

    def cell(self, index: int) -> str:
        return described(self.header, self.field, self.cells.text(index))


def _parsed(cells: Cells, end: bool | None) -> _Parsed:
    """``end`` says which end of each cell's range is wanted, if they hold ranges."""
    texts, codes = cells.distinct()
    if end is not None:
        distinct: Cells = ListCells.of(_end(text, end) for text in texts)
        texts = distinct.texts()
    else:
        examples = np.zeros(len(texts), np.int64)
        examples[codes] = np.arange(len(cells))
        distinct = cells.take(examples)
    day_first = _moments(np.array(texts, object), distinct.matches(_PLAIN_ISO))
    month_first = day_first.copy()
    for index in np.flatnonzero(distinct.matches(ORDER_MATTERS)).tolist():
        month_first[index] = parse_moment(texts[index], day_first=False) or _NO_MOMENT
    return distinct, codes, day_first, month_first


def _clock_text(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}"


def _end(text: str, last: bool) -> str:
    return ends[last] if (ends := split_range(text)) else quoted(text) * bool(text)


def _moments(texts: Objects, plain: Bools) -> Floats:
    """A row of ``Moment``'s fields for each text. NumPy reads plain ISO ten times as fast."""
    table = np.tile(np.array(_NO_MOMENT, np.float64), (len(texts), 1))
    with suppress(ValueError):  # such as 30 February: then each is read alone
        table[plain, 0] = texts[plain].astype("datetime64[us]").astype(np.int64) / 1e6
    for index in np.flatnonzero(np.isnan(table[:, 0])).tolist():
        table[index] = parse_moment(texts[index], day_first=True) or _NO_MOMENT
    return table
