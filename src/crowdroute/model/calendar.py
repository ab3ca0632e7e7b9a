"""Opening hours that repeat daily, as kernels read them.

A task has its hours and the number of a pattern of open days. Tasks share patterns, so memory does
not grow with tasks times days.
"""

import math
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowdroute._arrays import Records, records
from crowdroute._jit import shared
from crowdroute.model.clock import DAY, is_among
from crowdroute.model.problem import Problem

_HOURS = np.dtype([("opens", "f8"), ("closes", "f8"), ("pattern", "i8")])


class Calendar(NamedTuple):
    """Times in the tables count from ``start``. Pattern 0 is that of a task that never shuts."""

    days: int = 0  # from the first to the last; 0 where no task has daily hours
    start: float = 0.0  # the first midnight
    hours: Records = np.zeros(0, _HOURS)  # by the task's place
    # By pattern and day: the midnight that begins the first open day from it on, and the last
    # open day before it.
    next_open: NDArray[np.float32] = np.zeros((0, 0), np.float32)
    last_open: NDArray[np.float32] = np.zeros((0, 0), np.float32)


def calendar_of(problem: Problem, slack: float = 0.0) -> Calendar:
    """``slack`` is added to each closing time."""
    tasks, days = problem.tasks, problem.days
    if tasks.daily_hours is None or np.isnan(tasks.daily_hours).all():
        return Calendar()
    opens, closes = np.nan_to_num(tasks.daily_hours).T
    numbers: dict[frozenset[str], int] = {}
    patterns = [numbers.setdefault(named, len(numbers) + 1) for named in tasks.open_days.tolist()]
    span = [days[0] + timedelta(day) for day in range((days[-1] - days[0]).days + 1)]
    is_open = np.array([_open_on(span, set(days), named) for named in numbers])
    midnights = np.arange(len(span)) * float(DAY)
    next_open = np.full((len(numbers) + 1, len(span) + 1), math.inf, np.float32)
    next_open[0], next_open[1:, :-1] = -math.inf, np.where(is_open, midnights, math.inf)
    last_open = np.full_like(next_open, -math.inf)
    last_open[0], last_open[1:, 1:] = math.inf, np.where(is_open, midnights, -math.inf)
    pattern = np.where(np.isnan(tasks.daily_hours[:, 0]), 0, patterns)
    return Calendar(
        len(span),
        problem.midnight(days[0]),
        records(len(tasks), _HOURS, opens=opens, closes=closes + slack, pattern=pattern),
        np.minimum.accumulate(next_open[:, ::-1], axis=1)[:, ::-1].copy(),
        np.maximum.accumulate(last_open, axis=1),
    )


@shared
def next_opening(calendar: Calendar, place: Any, time: Any) -> Any:
    """The first moment from ``time`` on at which a task's daily hours let a visit start."""
    if not calendar.days:
        return time
    hours = calendar.hours[place]
    day = _column(calendar, np.ceil((time - calendar.start - hours["closes"]) / DAY))
    opens = calendar.start + hours["opens"] + calendar.next_open[hours["pattern"], day]
    return np.maximum(time, opens)


@shared
def last_opening(calendar: Calendar, place: Any, time: Any) -> Any:
    """The last such moment up to ``time``."""
    if not calendar.days:
        return time
    hours = calendar.hours[place]
    day = _column(calendar, np.floor((time - calendar.start - hours["opens"]) / DAY) + 1)
    closes = calendar.start + hours["closes"] + calendar.last_open[hours["pattern"], day]
    return np.minimum(time, closes)


@shared
def _column(calendar: Calendar, day: Any) -> Any:
    """``fmax`` also takes the NaN that an impassable leg can leave."""
    return np.int64(np.fmin(np.fmax(day, 0.0), calendar.days))


def _open_on(span: list[date], planned: set[date], named: frozenset[str]) -> list[bool]:
    return [day in planned and is_among(day, named) for day in span]
