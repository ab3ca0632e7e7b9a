"""The workers' shifts on the days of a campaign."""

import math
from dataclasses import replace

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._errors import InputError
from crowdroute._words import brief
from crowdroute.model.clock import DAY, is_among
from crowdroute.model.day_lists import DayIndex
from crowdroute.model.tables import Workers, first_rows

MOST_SHIFTS = 1_000_000  # that days may make


def shifts_of(workers: Workers, hours: Floats, index: DayIndex) -> tuple[Workers, list[str]]:
    """A row for each shift, and warnings. The table has the dated times, and ``hours`` the rest."""
    first, last = workers.available_from, workers.available_until
    is_dated = np.isfinite(first) & np.isfinite(last) & ~np.isfinite(hours).any(axis=1)
    is_long = last - first > DAY
    stays = is_dated & ~(is_long & workers.work_days.astype(np.bool_))
    works = _begin_on_working_days(workers, stays, index)
    rows, starts, ends = _daily_shifts(workers, np.flatnonzero(~stays), hours, index)
    rows = np.append(rows, np.flatnonzero(works))
    starts, ends = np.append(starts, first[works]), np.append(ends, last[works])
    order = np.argsort(rows, kind="stable")
    shifts = workers.take(rows[order])
    shifts = replace(shifts, available_from=starts[order], available_until=ends[order])
    _refuse_overlaps(shifts, index)

    instant = hours[:, 0] == hours[:, 1]
    idle = ~stays & ~instant & (np.bincount(rows, minlength=len(workers)) == 0)
    # A rota may well cover more days than are planned, so a row is missed only with its worker.
    planned = set(shifts.ids.tolist())
    idle[idle] = [name not in planned for name in workers.ids[idle].tolist()]
    outside = works & ~index.meets(first, last)
    return shifts, [
        *workers.about(
            instant,
            "has hours that end as they begin, so the row is left out. For a shift of a whole day, "
            "end it a minute sooner",
        ),
        *workers.about(idle, f"works on none of the days ({index}), and is left out"),
        *workers.about(stays & ~works, "has a shift on none of its work_days, which is left out"),
        *workers.about(outside, f"has a dated shift outside the days ({index}), which still holds"),
        *workers.about(
            works & is_long,
            "has dated times more than a day apart, which are one shift with the nights in it. "
            "For a shift on each day, write times of day, and the dates in a column work_days",
        ),
    ]


def overlaps(people: Ints, starts: Floats, ends: Floats) -> Ints:
    """Pairs of one person's rows that overlap or begin together: one at least for each such person.

    Periods may touch.
    """
    order = np.lexsort((starts, people))
    lasting = order[starts[order] < ends[order]]
    together = np.column_stack([order[:-1], order[1:]])[starts[order[:-1]] == starts[order[1:]]]
    within = np.column_stack([lasting[:-1], lasting[1:]])[starts[lasting[1:]] < ends[lasting[:-1]]]
    pairs = np.concatenate([within, together])
    return np.asarray(pairs[people[pairs[:, 0]] == people[pairs[:, 1]]])


def _begin_on_working_days(workers: Workers, dated: Bools, index: DayIndex) -> Bools:
    works = dated.copy()
    for row in np.flatnonzero(dated & workers.work_days.astype(np.bool_)).tolist():
        works[row] = is_among(index.day_of(workers.available_from[row]), workers.work_days[row])
    return works


def _daily_shifts(
    workers: Workers, rows: Ints, hours: Floats, index: DayIndex
) -> tuple[Ints, Floats, Floats]:
    """The row, start and end of each. A row's dated times cut its shifts short."""
    days, count = [], 0
    for named in workers.work_days[rows].tolist():
        days.append(index.among(named))
        if (count := count + len(days[-1])) > MOST_SHIFTS:
            raise InputError(
                f"{workers.name}: its rows on the {len(index.midnights):,} days make more than the "
                f"limit of {MOST_SHIFTS:,} shifts: plan fewer days at a time"
            )
    rows = np.repeat(rows, np.fromiter(map(len, days), np.int64))
    midnights = index.midnights[np.concatenate([np.zeros(0, np.int64), *days])]
    begins, until = np.maximum(hours[rows, 0], 0), hours[rows, 1]
    until = np.where(until < math.inf, until, (begins // DAY + 1) * DAY)
    starts = np.maximum(midnights + begins, workers.available_from[rows])
    ends = np.minimum(midnights + until, workers.available_until[rows])
    lasting = starts < ends
    return rows[lasting], starts[lasting], ends[lasting]


def _refuse_overlaps(shifts: Workers, index: DayIndex) -> None:
    people = first_rows(shifts.ids.tolist())
    if not len(pairs := overlaps(people, shifts.available_from, shifts.available_until)):
        return
    one, other = pairs[0].tolist()
    opening = f"{shifts.name}, row {shifts.rows[other]}: worker {brief(shifts.ids[other])}"
    day = index.day_of(shifts.available_from[other])
    if shifts.rows[one] == shifts.rows[other]:
        raise InputError(
            f"{opening}: the shift lasts more than a day, so it is not over when it begins again "
            f"on {day}: shorten it, or write its times with their dates"
        )
    raise InputError(
        f"{opening}: the id is repeated, and on {day} this shift overlaps that of row "
        f"{shifts.rows[one]}: give the rows hours or work_days that keep them apart"
    )
