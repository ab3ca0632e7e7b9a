"""The ``days`` of a campaign, as users give them and as the tables' rows look them up."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import TypeAlias

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._errors import InputError
from crowdroute._words import brief, quoted
from crowdroute.model.clock import DAY, WEEKDAYS

Days: TypeAlias = str | date | Iterable[str | date]

LONGEST_SPAN = 732  # days from the first to the last: two years
_YEARS = range(1901, 9999)
_EXAMPLE = "write days as 2026-05-04..2026-05-08, or as dates between commas"


def days_of(days: Days) -> tuple[date, ...]:
    """In order, and each one once."""
    several = isinstance(days, Iterable) and not isinstance(days, str | bytes)
    items: Iterable[object] = days if isinstance(days, Iterable) and several else [days]
    found: set[date] = set()
    earliest, latest = date.max, date.min
    for first, last in (span for item in items for span in _spans(item)):
        earliest, latest = min(earliest, first), max(latest, last)
        if (latest - earliest).days >= LONGEST_SPAN:
            raise InputError(
                f"days: {earliest} to {latest} is more than the limit of {LONGEST_SPAN} days"
            )
        found.update(days_between(first, last))
    if not found:
        raise InputError(f"days: none is given: {_EXAMPLE}")
    return tuple(sorted(found))


def days_between(first: date, last: date) -> list[date]:
    """With both ends."""
    return [first + timedelta(day) for day in range((last - first).days + 1)]


class DayIndex:
    """A campaign's days on a clock that starts at the midnight of ``origin``."""

    def __init__(self, days: tuple[date, ...], origin: date) -> None:
        self._days, self._origin = days, origin
        self.midnights: Floats = np.array([(day - origin).days * float(DAY) for day in days])
        self._named = defaultdict[str, list[int]](list)
        for at, day in enumerate(days):
            for name in (WEEKDAYS[day.weekday()], day.isoformat()):
                self._named[name].append(at)
        self._among: dict[frozenset[str], Ints] = {frozenset(): np.arange(len(days))}

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(map(str, (self._days[0], self._days[-1]))))

    def among(self, named: frozenset[str]) -> Ints:
        """The indices of the days that ``open_days`` or ``work_days`` include."""
        if named not in self._among:
            found = {at for name in named for at in self._named.get(name, ())}
            self._among[named] = np.array(sorted(found), np.int64)
        return self._among[named]

    def meets(self, starts: Floats, ends: Floats) -> Bools:
        """Which periods reach into one of the days: it is not enough to end as it begins."""
        ahead = np.searchsorted(self.midnights + DAY, starts, side="right")
        last = np.maximum(starts, np.nextafter(ends, -np.inf))
        return np.asarray(np.searchsorted(self.midnights, last, side="right") > ahead)

    def day_of(self, minutes: float) -> date:
        return self._origin + timedelta(minutes // DAY)


def _spans(item: object) -> Iterator[tuple[date, date]]:
    if not isinstance(item, str):
        yield _date(item), _date(item)
        return
    for part in filter(str.strip, item.split(",")):
        start, dots, end = part.partition("..")
        if dots and not (start.strip() and end.strip()):
            raise InputError(f"days: {quoted(part.strip())} needs both its ends: {_EXAMPLE}")
        first, last = _date(start.strip()), _date((end or start).strip())
        if last < first:
            raise InputError(f"days: {quoted(part.strip())} ends before it starts")
        yield first, last


def _date(item: object) -> date:
    """Frames hold a date as its midnight."""
    day: object = item
    with suppress(ValueError):
        if isinstance(item, np.datetime64):
            day = item.astype("datetime64[s]").item()
        if isinstance(day, datetime):
            day = day.date() if day.time() == time() else None
        elif isinstance(item, str) and re.fullmatch(r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}", item):
            day = date(*map(int, item.split("-")))
        if isinstance(day, date) and day.year in _YEARS:
            return day
    raise InputError(f"days: {brief(repr(item))} is not a date: {_EXAMPLE}")
