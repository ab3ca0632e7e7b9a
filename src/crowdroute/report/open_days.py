"""The days on which tasks are open, in a form whose size does not grow with tasks times days."""

from datetime import date
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute.model.calendar import calendar_of, last_opening, next_opening
from crowdroute.model.clock import DAY, is_among
from crowdroute.model.problem import Problem


class OpenDays(NamedTuple):
    """By task: from its ``first`` day to its ``last``, it is open on those that its pattern has."""

    first: list[int]
    last: list[int]
    pattern: list[int]
    patterns: list[list[bool]]


def open_days(problem: Problem, rows: Ints, dates: list[str]) -> OpenDays:
    tasks, calendar = problem.tasks, calendar_of(problem)
    days = [*map(date.fromisoformat, dates)]
    midnights = np.array([*map(problem.midnight, days)])
    opens = next_opening(calendar, rows, tasks.opens[rows])
    closes = last_opening(calendar, rows, tasks.latest[rows])
    numbers: dict[frozenset[str], int] = {}
    return OpenDays(
        np.searchsorted(midnights + DAY, opens, "right").tolist(),
        (np.searchsorted(midnights, closes, "right") - 1).tolist(),
        [numbers.setdefault(named, len(numbers)) for named in tasks.open_days[rows]],
        [[is_among(day, named) for day in days] for named in numbers],
    )
