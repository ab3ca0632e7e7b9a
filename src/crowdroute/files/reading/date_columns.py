"""Finds the column of dates that belongs to a column of times of day, or the other way round."""

from collections.abc import Sequence
from itertools import islice

from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.dates import DAY, any_moment
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import COLUMNS_SEARCHED
from crowdroute.files.reading.rule_words import (
    is_day_of_an_end,
    is_day_of_work,
    likely_field,
    subject,
)
from crowdroute.files.reading.time_columns import TimeColumn
from crowdroute.files.reading.units import words


def companions(draft: Draft, table: Sequence[TimeColumn]) -> dict[TimeColumn, TimeColumn]:
    """For some of a table's columns of times, the carried column that completes them."""
    carried = islice(draft.carried.items(), COLUMNS_SEARCHED * bool(table))
    samples = {header: Sample(cells) for header, cells in carried}
    found = {}
    for column in table:
        if column.kinds() == {False}:
            headers = _dates_for(column, [h for h, each in samples.items() if _holds_dates(each)])
        elif _holds_dates(Sample(column.cells)):
            headers = _times_for(
                column, [h for h, each in samples.items() if each.content == "times"]
            )
        else:
            continue
        if len(headers) == 1:
            other = TimeColumn(draft, column.field, headers[0])
            dates, times = (other, column) if column.kinds() == {False} else (column, other)
            if not (times.cells.filled() & ~dates.cells.filled()).any() and other.is_readable():
                found[column] = other
    return found


def _holds_dates(sample: Sample) -> bool:
    """Frames hold a date as its midnight."""
    if not sample.texts or sample.content not in ("dates", "stamps"):
        return False
    return all(m and m.dated and m.seconds % DAY == 0 for m in map(any_moment, sample.texts))


def _dates_for(column: TimeColumn, headers: list[str]) -> list[str]:
    """Start date goes with Start time, and failing that a plain Date does."""
    about = subject(column.header)
    alike = [header for header in headers if about and subject(header) == about]
    if alike or column.field not in column.draft.kind.window:
        return alike
    sided = [h for h in headers if likely_field(column.draft.kind, h, "dates") == column.field]
    return [*filter(is_day_of_an_end, sided)] or [*filter(is_day_of_work, headers)]


def _times_for(column: TimeColumn, headers: list[str]) -> list[str]:
    timed = [header for header in headers if {"time", "uhrzeit"} & set(words(header))]
    alike = [header for header in timed if subject(header) == subject(column.header)]
    return alike or [
        h for h in timed if not subject(h) and h in column.draft.following(column.field)[:1]
    ]
