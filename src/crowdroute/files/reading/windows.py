"""What the two ends of a window or a shift mean: a whole day, midnight, or the next morning."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from crowdroute._arrays import Bools
from crowdroute._words import quoted
from crowdroute.files.reading.dates import DAY
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import squashed
from crowdroute.files.reading.time_columns import TimeColumn

Window: TypeAlias = tuple[TimeColumn | None, TimeColumn | None]

_HOUR = 3600
_LONGEST_NIGHT = 14 * _HOUR  # 17:00 to 09:00 is more likely a mistake
_LAST_ORDERS = 4 * _HOUR  # but a day from 10:00 may last until then


def close_window(start: TimeColumn | None, end: TimeColumn) -> None:
    _close_days(start, end)
    at_midnight = end.of_day & (end.day_seconds == 0) & (not end.has_own_dates)
    if start is not None and at_midnight.any():
        at_midnight &= ~_days_off(at_midnight & (start.seconds == end.seconds), end)
    end.seconds[at_midnight] += DAY  # nothing ends before its day has begun
    _warn_of_twelve_hours(start, end)
    if start is None:
        return
    if end.has_loose_dates:
        end.draft.warn(
            end.seconds - start.seconds > DAY,
            lambda index: (
                f"{end.cell(index)}, on a later date than the start: all the time between is open, "
                "nights too, and not just these hours of each day"
            ),
        )
    comparable = (start.dated == end.dated) & (np.isnan(start.offset) == np.isnan(end.offset))
    length = end.universal - start.universal
    if not (backward := comparable & (length < 0)).any():
        return
    overnight = backward & end.of_day & start.of_day & (length > -DAY) & (not end.has_own_dates)
    long = overnight & (length + DAY > _LONGEST_NIGHT)
    overnight &= ~long | ((end.day_seconds <= _LAST_ORDERS) & (length + DAY <= 20 * _HOUR))
    end.seconds[overnight] += DAY

    def both(index: int) -> str:
        return (
            start.cell(index)
            if start.cells is end.cells
            else f"{start.cell(index)} and {end.cell(index)}"
        )

    end.draft.warn(long & overnight, lambda i: f"{both(i)}: this is read as running past midnight")

    def cause(index: int) -> str:
        hint = " (if it runs past midnight, write 09:00 as 33:00; for the afternoon, add PM)"
        hint *= bool(end.of_day[index])
        return f"the window ends before it starts{hint}: {both(index)}"

    start.draft.reject(backward & ~overnight, cause, sound=True)


def _days_off(nil: Bools, end: TimeColumn) -> Bools:
    """00:00 to 00:00 is a shop that never closes, but in a rota a day off."""
    of_workers = end.draft.kind.noun == "worker"
    meaning = "no time at all. For the whole day, write 24:00" if of_workers else "the whole day"
    end.draft.warn(
        nil, lambda index: f"{end.cell(index)}, as its start is: this is read as {meaning}"
    )
    return nil & of_workers


def _warn_of_twelve_hours(start: TimeColumn | None, end: TimeColumn) -> None:
    """5:00, with neither a leading zero nor AM, after a start that is not in the evening."""
    doubtful = end.matching("^[1-6]:[0-5][0-9]$")
    if start is not None and doubtful.any():
        doubtful &= ~(start.day_seconds >= 13 * _HOUR)
    end.draft.warn(
        doubtful,
        lambda index: f"{end.cell(index)}, and is read as at night. For the afternoon, add PM",
    )


def _close_days(start: TimeColumn | None, end: TimeColumn) -> None:
    """A deadline of "4 May" lasts all day. But among times, it is a midnight without 00:00."""
    untimed, typed = end.untimed, end.cells.typed()
    dateless = np.isnan(end.seconds) | ~end.dated
    if end.draft.is_sheet and typed.any():
        # Programs that write workbooks give a date the format of a time.
        midnights = typed & end.dated & ~end.of_day & (end.seconds % DAY == 0) & ~untimed
        length = end.seconds - start.seconds if start else np.zeros(len(typed))
        ends_an_evening = (length > 0) & (length <= 12 * _HOUR)
        if (midnights | untimed | dateless).all() and not ends_an_evening.any():
            untimed = untimed | midnights
    if not untimed.any():
        return
    all_day = bool((untimed | dateless).all())
    end.seconds[untimed] += DAY * all_day
    side = "end" if all_day else "start"
    end.draft.warn(
        untimed,
        lambda index: f"{end.cell(index)}, with no time: it is read as the {side} of that day",
    )


def move_small_hours(windows: Sequence[Window]) -> None:
    """In a one-day plan with night shifts, 01:00 to 03:00 is the night that they work in."""
    for (start, end), (others_start, others_end) in (windows, windows[::-1]):
        if end is None or others_start is None or others_end is None or end.dated.any():
            continue
        others = ~others_start.draft.bad
        first = np.nan_to_num(others_start.universal[others]).min(initial=math.inf)
        last = np.nan_to_num(others_end.universal[others]).max(initial=0)
        opens = np.nan_to_num(start.universal) if start else 0
        moved = (end.universal <= first) & (opens + DAY < last)
        if moved.any():
            _move(moved, start, end)


def _move(moved: Bools, start: TimeColumn | None, end: TimeColumn) -> None:
    for column in filter(None, (start, end)):
        column.seconds[moved] += DAY
    end.draft.depends_on_days = True
    end.draft.warn(
        moved,
        lambda index: (
            f"{end.cell(index)}, before any time in the other table, which runs past midnight: "
            "this row's times are read as the next morning's"
        ),
    )


def warn_of_overruns(draft: Draft) -> None:
    """A closing time says when to be gone, but a window bounds only a visit's start."""
    headers = [h for h in draft.heeded if draft.kind.field_of(h) == ("latest", False)]
    headers += [draft.headers["latest"]] if "latest" in draft.vague else []
    if not headers or not {"latest", "duration_min"} <= draft.values.keys():
        return
    header = min(headers)
    closes = np.isfinite(draft.values["latest"])
    if draft.hours is not None:
        closes |= np.isfinite(draft.hours[:, 1])
    lasting = (draft.values["duration_min"] > 0) & closes
    if (lasting & ~draft.bad).any() and not squashed(header).startswith("due"):
        draft.warnings.append(
            f"{draft.name}: {quoted(header)} bounds only when a visit starts, so a visit may end "
            "after it. If visits must be over by then, subtract each one's duration from that "
            "time, and head the window's columns earliest and latest"
        )
