"""Rows of one worker: shifts if their periods do not overlap, and else bad rows."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._words import quoted
from crowdroute.files.reading.day_columns import plain_day_columns
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import COLUMNS_SEARCHED, squashed
from crowdroute.files.reading.headers import flag
from crowdroute.files.reading.ids_and_skills import OWN_IDS, reject_repeats
from crowdroute.model.clock import WEEKDAYS
from crowdroute.model.rota import overlaps
from crowdroute.model.tables import first_rows

_OR_SHIFTS = (
    ", or if they are one worker's shifts, an available_from and available_until that do not "
    "overlap, or different work_days"
)
_NAMES = ("name", "fullname", "workername", "person", "employee", "staff", "姓名")
_ROWS_SEARCHED = 2000


class _Periods:
    """Those that a worker has so far, in order."""

    def __init__(self) -> None:
        self._rows_by_start: dict[float, int] = {}
        self._lasting: list[tuple[float, float, int]] = []

    def meets(self, start: float, end: float) -> int | None:
        """The row of one that this period overlaps or begins with."""
        at = bisect_left(self._lasting, (start,))
        near = self._lasting[max(at - 1, 0) : at + 1] if start < end else []
        found = (row for first, last, row in near if first < end and start < last)
        return next(found, self._rows_by_start.get(start))

    def add(self, start: float, end: float, row: int) -> None:
        self._rows_by_start[start] = row
        if start < end:
            insort(self._lasting, (start, end, row))


def check_shifts(draft: Draft, drafts: Sequence[Draft]) -> None:
    """With days, overlaps that depend on which days are planned are found only once they are."""
    timed = [field for field in draft.kind.window if field in draft.cells]
    # A refusal of either table's times leaves those of both unread.
    is_unread = any(each.refusals for each in drafts) and not draft.values.keys() >= set(timed)
    if not draft.repeats_ids or is_unread:
        return
    people = first_rows(draft.ids)
    has_shifts = timed or draft.kind.days in draft.cells or plain_day_columns(draft)
    met = _rows_met(draft, people) if has_shifts else people
    if draft.hours is None:
        met = _refuse_other_days(draft, met)
    # Those who enrol with the service have no shifts.
    reject_repeats(draft, met, OWN_IDS + _OR_SHIFTS * draft.kind.needs_place)


def _rows_met(draft: Draft, people: Ints) -> Ints:
    """For each row an earlier one that it overlaps, or else itself."""
    periods = np.column_stack([_times(draft, field) for field in draft.kind.window])
    bounds = np.zeros_like(periods)  # rows are compared only with those that have the same
    if draft.hours is not None:  # then dated times only bound the days of a row that has hours
        daily = np.isfinite(draft.hours).any(axis=1) | np.isinf(periods).any(axis=1)
        bounds[daily], periods[daily] = periods[daily], draft.hours[daily]
    named = draft.values.get(draft.kind.days) if draft.hours is not None else None
    crowded = people[overlaps(people, *periods.T)[:, 0]]
    met, kept = np.arange(len(draft)), defaultdict[Hashable, _Periods](_Periods)
    for row in np.flatnonzero(np.isin(people, crowded) & ~draft.bad).tolist():
        start, end = periods[row].tolist()
        owner = draft.ids[row], *bounds[row].tolist()
        places = [kept[owner, day] for day in _day_keys(None if named is None else named[row])]
        found = (other for each in places if (other := each.meets(start, end)) is not None)
        met[row] = other = next(found, row)
        for each in places * (other == row):
            each.add(start, end, row)
    return met


def _times(draft: Draft, field: str) -> Floats:
    values = draft.values.get(field, np.full(len(draft), math.nan))
    return np.asarray(np.where(np.isnan(values), draft.kind.table.FIELDS[field].default, values))


def _day_keys(named: frozenset[str] | None) -> list[Hashable]:
    """Two rows that share one of these surely share a day."""
    if named is None:
        return [None]
    weekdays = [day for day in WEEKDAYS if not named or day in named]
    return [*weekdays, *[named] * (len(named) > len(weekdays))]


def _refuse_other_days(draft: Draft, met: Ints) -> Ints:
    """Rows on different days are sound, and may not be skipped. The others are given back."""
    columns = [draft.carried[header] for header in plain_day_columns(draft)]
    columns += [draft.cells[draft.kind.days]] if draft.kind.days in draft.cells else []
    differs = np.zeros(len(draft), np.bool_)
    for cells in columns:
        codes = cells.distinct()[1]
        differs |= codes != codes[met]
    draft.refuse(
        differs,
        lambda index: (
            f"{draft.who(index)}the id is repeated: row {draft.rows[met[index]]} has it too, and "
            "only their days set them apart, but the plan has no days"
        ),
    )
    return np.where(differs, np.arange(len(draft)), met)


def warn_of_split_workers(draft: Draft) -> None:
    """Rows that look like one person's shifts, but have different ids."""
    timed = [draft.cells[f] for f in (*draft.kind.window, draft.kind.days) if f in draft.cells]
    if draft.kind.noun != "worker" or not timed or "id" in draft.choices:
        return
    few = slice(_ROWS_SEARCHED)
    times = first_rows([*zip(*(cells.take(few).texts() for cells in timed), strict=True)])
    ids, places = np.array(draft.ids[few], object), [*map(tuple, draft.coordinates[few].tolist())]
    result = "they are different workers, who may both visit one task"

    def warn(first: Ints, advice: str) -> None:
        split = (ids != ids[first]) & (times != times[first])
        draft.warn(
            np.pad(split, (0, len(draft) - len(split))),
            lambda i: f"this looks like another shift of row {draft.rows[first[i]]}, but {advice}",
        )

    for header in islice(draft.carried, COLUMNS_SEARCHED):
        if squashed(header) in _NAMES or (draft.kind.field_of(header) or [""])[0] == "id":
            names = draft.carried[header].take(few).texts()
            keys = [(name or row, places[row]) for row, name in enumerate(names)]
            use = flag(draft.kind, "id", header)
            warn(first_rows(keys), f"{result}. If {quoted(header)} says who it is, use {use}")
    if "id" in draft.cells and (named := draft.cells["id"].take(few).filled()).any():
        above = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
        warn(above, f"without an id {result}: write the id in each of a worker's rows")
