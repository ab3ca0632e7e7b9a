"""The column of a table's days: ``open_days``, ``work_days``, or with days a plain Date or Day."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from crowdroute._words import quoted
from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.day_cells import parse_days
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import COLUMNS_SEARCHED
from crowdroute.files.reading.ids_and_skills import reject_errors
from crowdroute.files.reading.rule_words import is_day_of_work

_MOST_DATES = 5_000_000  # in a column's different cells, with ranges spelled out

_Reading = frozenset[str] | str  # the days, or a complaint


def plain_day_columns(draft: Draft) -> list[str]:
    """The headers of carried columns such as Date or Weekday."""
    headers = filter(is_day_of_work, islice(draft.carried, COLUMNS_SEARCHED))
    return [header for header in headers if header not in draft.heeded]


def can_take_days(draft: Draft) -> bool:
    return draft.kind.days not in {*draft.cells, *draft.choices}


def take_plain_days(draft: Draft) -> None:
    """Beside a Date, a Weekday says nothing more."""
    if not can_take_days(draft):
        return
    samples = {header: Sample(draft.carried[header]) for header in plain_day_columns(draft)}
    usable = [header for header, sample in samples.items() if lists_days(sample)]
    dated = [header for header in usable if samples[header].share("[0-9]{2}")]
    if len(dated or usable) == 1:
        draft.read_after_all(draft.kind.days, (dated or usable)[0])
        draft.heeded.update(usable)


def lists_days(sample: Sample) -> bool:
    return 2 * sum(not isinstance(_either(text), str) for text in sample.texts) > len(sample.texts)


def leave_counts_unread(draft: Draft) -> None:
    """Work days may be how many a person has."""
    field = draft.kind.days
    if field in draft.cells and field not in draft.choices:
        cells = draft.cells[field]
        if (filled := cells.filled()).any() and (cells.floats()[filled] <= 366).all():
            why = ", since it has numbers. If they are days, write them as in Mon-Fri or Sat|Sun"
            draft.leave_unread(field, why)


def read_days(draft: Draft, drafts: Sequence[Draft]) -> None:
    """After the times, whose dates may show whether the day or the month comes first."""
    field = draft.kind.days
    if field not in draft.cells or not len(draft):
        return
    reject_errors(draft, field)
    texts, codes = draft.cells[field].distinct()
    if (pairs := _in_both_orders(texts)) is None:
        draft.refusals.append(
            f"{draft.name}: the column {quoted(draft.headers[field])} names more than the limit of "
            f"{_MOST_DATES:,} dates: shorten its ranges to the days that are planned"
        )
        return
    readable = np.array([[not isinstance(each, str) for each in pair] for pair in pairs])
    orders = {bool(day) for day, month in readable if day != month} | draft.date_orders
    orders = orders or set().union(*(each.date_orders for each in drafts))
    if len(orders) != 1:
        differ = np.array([day != month for day, month in pairs]) & readable.all(axis=1)
        draft.refuse(
            differ[codes],
            lambda index: (
                f"{draft.cell(field, index)}, which could have the day or the month first: write "
                "dates as year-month-day, such as 2026-04-03"
            ),
        )
    chosen = [
        pair[orders == {False} if len(orders) == 1 else isinstance(pair[0], str)] for pair in pairs
    ]
    unread = np.array([isinstance(each, str) for each in chosen], np.bool_)
    draft.reject(unread[codes], lambda i: f"{draft.cell(field, i)}, {chosen[codes[i]]}", sound=True)
    days = (frozenset() if isinstance(each, str) else each for each in chosen)
    draft.values[field] = np.fromiter(days, object, len(texts))[codes]


def _in_both_orders(texts: list[str]) -> list[tuple[_Reading, _Reading]] | None:
    """With the day first and with the month first. None if that is too much to hold."""
    pairs, count = [], 0
    for text in texts:
        pairs.append((_reading(text, True), _reading(text, False)))
        if (count := count + max(map(len, pairs[-1]))) > _MOST_DATES:
            return None
    return pairs


def _reading(text: str, day_first: bool) -> _Reading:
    try:
        return parse_days(text, day_first=day_first)
    except ValueError as error:
        return str(error)


def _either(text: str) -> _Reading:
    reading = _reading(text, True)
    return _reading(text, False) if isinstance(reading, str) else reading
