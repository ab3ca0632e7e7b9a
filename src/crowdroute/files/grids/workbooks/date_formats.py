"""Dates, times and durations, which a spreadsheet stores as a count of days."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

from crowdroute.files.grids.cells import cell_text

DAY_ZERO = datetime(1899, 12, 30)
DAY_ZERO_1904 = datetime(1904, 1, 1)
_EARLY_DAY_ZERO = datetime(1899, 12, 31)  # Excel counts a 29 February 1900 that never was
_LONGEST_SPAN = 366  # more days than this under a format such as h:mm are a date
_DAY_MILLISECONDS = 86_400_000
# LibreOffice writes a hair under nine hours as PT9H0-1M59.9999S.
_DURATION = re.compile(r"(-)?P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:0?(-?\d+)M)?(?:(\d+(?:\.\d*)?)S)?)?")


class DateFormat(NamedTuple):
    shows_year: bool = False
    shows_time: bool = False
    elapsed: bool = False  # as [h]:mm

    def text(self, days: float, day_zero: datetime) -> str:
        try:
            span = timedelta(milliseconds=round(days * _DAY_MILLISECONDS))
            if self._is_span(days):
                return cell_text(span)
            # Programs put a bare time on 1 January 1900, which is day 1 in either date system.
            early = days < (60 if day_zero == DAY_ZERO else 2)
            return self._moment_text((_EARLY_DAY_ZERO if early else day_zero) + span)
        except (OverflowError, ValueError):  # no calendar goes that far
            return cell_text(days)

    def iso_text(self, stored: str, day_zero: datetime) -> str | None:
        """For a date or a duration that is stored in ISO 8601. None if it is neither."""
        if span := _DURATION.fullmatch(stored):
            parts = zip(span.groups("0")[1:], (1, 24, 24 * 60, 24 * 60 * 60), strict=True)
            days = sum(float(count) / in_a_day for count, in_a_day in parts)
            return self.text(-days if span[1] else days, day_zero)
        try:
            moment = datetime.fromisoformat(stored)
        except ValueError:
            return None
        days = (moment.replace(tzinfo=None) - day_zero) / timedelta(days=1)
        if days >= 0 and self._is_span(days):
            return self.text(days, day_zero)
        return self._moment_text(moment)

    def _is_span(self, days: float) -> bool:
        """Whether it is a duration or a time of day, which may run past 24:00."""
        clock = self.shows_time and not self.shows_year
        return self.elapsed or days <= 1 or (clock and days < _LONGEST_SPAN)

    def _moment_text(self, moment: datetime) -> str:
        """A time is left out only if it is neither shown nor there."""
        if self.shows_time or moment.time() != time() or moment.tzinfo:
            return moment.isoformat()
        return moment.date().isoformat()
