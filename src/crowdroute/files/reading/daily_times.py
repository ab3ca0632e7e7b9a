"""The times of both tables as a plan with days reads them: dated ones beside times of day."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._words import quoted
from crowdroute.files.reading import rule_words
from crowdroute.files.reading.clocks import (
    clock_of,
    offset_of_hours,
    refuse_mixed_offsets,
    warn_of_the_offset,
)
from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.date_columns import companions
from crowdroute.files.reading.dates import DAY
from crowdroute.files.reading.day_columns import can_take_days
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import COLUMNS_SEARCHED, squashed
from crowdroute.files.reading.time_columns import TimeColumn
from crowdroute.files.reading.times import join, of_table, settle, time_columns, warn_of_times
from crowdroute.files.reading.vague_headers import fits, has_hours
from crowdroute.files.reading.windows import close_window
from crowdroute.model.clock import Clock

_MINUTES = DAY / 60


def read_daily_times(drafts: Sequence[Draft]) -> Clock | None:
    """Dated times become the drafts' values, on the clock, and times of day their ``hours``."""
    columns = time_columns(drafts)
    others = {c: o for draft in drafts for c, o in _dates(draft, of_table(draft, columns)).items()}
    taken = {(other.draft, other.header) for other in others.values()}
    more = [each for draft in drafts for each in _more(draft, of_table(draft, columns), taken)]
    settle(drafts, [*columns, *others.values(), *more])
    for draft in drafts:
        more += [others.pop(column) for column in _daily_between_dates(draft, others)]
    join(others)
    for column in more:
        column.draft.heeded.add(column.header)
        column.draft.remarks.append(f"{quoted(column.header)} holds beside {column.field}")
    columns += more
    for draft in drafts:
        draft.hours = np.tile([-math.inf, math.inf], (len(draft), 1))
    if refuse_mixed_offsets(columns) or _refuse_weekdays(columns):
        return None
    for draft in drafts:
        _close_windows(draft, of_table(draft, columns))
    dated = {column: column.given & column.dated for column in columns}
    clock, zero = clock_of(dated, offset_of_hours(columns))
    for column in columns:
        _narrow(column, (column.universal - zero) / 60)
    for draft in drafts:
        _end_dated_shifts(draft)
    warn_of_times(drafts, columns)
    warn_of_the_offset(columns, clock)
    return clock


def has_more_times(draft: Draft) -> bool:
    """Whether, by its header, a carried column could bound the table's times too."""
    return any(field in draft.cells for field in draft.kind.window) and any(
        _ends_named(draft, header) or rule_words.names_hours(header)
        for header in islice(draft.carried, COLUMNS_SEARCHED)
        if header not in draft.heeded
    )


def _ends_named(draft: Draft, header: str) -> list[str]:
    """The end of the window that a header such as Closes or Due date names, if any."""
    field = (draft.kind.field_of(header) or [None])[0]
    if not field and rule_words.is_day_of_an_end(header):
        field = rule_words.likely_field(draft.kind, header, "dates")
    return [end for end in draft.kind.window if end == field]


def _dates(draft: Draft, table: Sequence[TimeColumn]) -> dict[TimeColumn, TimeColumn]:
    """A plain Date beside just one end is better read as the row's day."""
    found = companions(draft, table)
    headers = [other.header for other in found.values()]
    alone = [h for h in headers if rule_words.is_day_of_work(h) and headers.count(h) == 1]
    return {c: o for c, o in found.items() if not (o.header in alone and can_take_days(draft))}


def _more(
    draft: Draft, table: Sequence[TimeColumn], taken: set[tuple[Draft, str]]
) -> Iterator[TimeColumn]:
    """Carried columns that bound the window too, as opening hours do beside a deadline."""
    window = draft.kind.window
    kinds = {column.field: column.kinds() for column in table if column.field in window}
    all_dated = not any(False in each for each in kinds.values())
    for header, cells in islice(draft.carried.items(), COLUMNS_SEARCHED * bool(kinds)):
        if (draft, header) in taken or header in draft.set_aside:
            continue
        sample, ends = Sample(cells), _ends_named(draft, header)
        if all_dated and has_hours(header, sample, cells):
            yield from (TimeColumn(draft, end, header, ranges=True) for end in window)
        elif ends and sample.texts and fits(end := ends[0], header, sample):
            column = TimeColumn(draft, end, header)
            # Of two columns of one kind, the user has chosen one, or Start may mean anything.
            says_hours = squashed(header).startswith(("open", "clos")) and end not in draft.choices
            if draft.choices.get(end) != "" and (says_hours or column.kinds() != kinds.get(end)):
                yield column


def _daily_between_dates(draft: Draft, others: dict[TimeColumn, TimeColumn]) -> list[TimeColumn]:
    """Opens and Closes hold on each day from Start date to End date, unless no row has two days."""
    loose = {
        column.field: (column, other)
        for column, other in others.items()
        if column.draft is draft and column.kinds() == {False}
        if not rule_words.is_day_of_work(other.header)
        if rule_words.subject(other.header) != rule_words.subject(column.header)
    }
    if loose.keys() >= set(draft.kind.window):
        first, last = (sum(each.seconds for each in loose[end]) for end in draft.kind.window)
        if not np.any(last - first > DAY):
            return []
    return [column for column, _ in loose.values()]


def _refuse_weekdays(columns: Sequence[TimeColumn]) -> bool:
    for column in columns:
        for index in column.weekdays().values():
            draft = column.draft
            draft.refusals.append(
                f"{draft.name}, row {draft.rows[index]}: {column.cell(index)}: write just the time "
                f"of day there, and the weekday in a column {draft.kind.days}"
            )
            return True
    return False


def _close_windows(draft: Draft, table: Sequence[TimeColumn]) -> None:
    """Each end goes with a start of its own kind, if there is one."""
    starts, ends = ([c for c in table if c.field == field] for field in draft.kind.window)
    for end in ends:
        alike = [s for s in starts if ((s.dated == end.dated) & s.given & end.given).any()]
        close_window(next(iter(alike), None), end)


def _narrow(column: TimeColumn, minutes: Floats) -> None:
    """All bounds hold, so the latest start counts and the earliest end."""
    draft, field = column.draft, column.field
    assert draft.hours is not None
    side = int(field == draft.kind.window[1])
    narrower = np.fmin if side else np.fmax
    dated, of_day = np.where(column.dated, minutes, math.nan), column.seconds / 60
    draft.values[field] = narrower(draft.values.get(field, math.nan), dated)
    draft.hours[:, side] = narrower(draft.hours[:, side], np.where(column.dated, math.nan, of_day))


def _end_dated_shifts(draft: Draft) -> None:
    """From "4 May 09:00" until "17:00" is one shift: on later days it would begin at midnight."""
    if draft.kind.noun != "worker" or draft.hours is None or "available_from" not in draft.values:
        return
    starts, (opens, closes) = draft.values["available_from"], draft.hours.T
    single = (starts % _MINUTES > 0) & np.isinf(opens) & np.isfinite(closes)
    if not single.any():
        return
    ends = starts[single] + (closes[single] - starts[single]) % _MINUTES
    draft.values["available_until"][single] = np.fmin(draft.values["available_until"][single], ends)
    draft.hours[single, 1] = math.inf
    draft.warn(
        single,
        lambda index: (
            f"{draft.cell('available_from', index)}, but the end has no date: this is read as one "
            "shift. For one on each day, write both as times of day"
        ),
    )
