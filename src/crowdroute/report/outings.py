"""Routes by day. An outing is the part of a route that belongs to one day."""

import re
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.model.clock import DAY
from crowdroute.model.plan import Stop
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes

_DATE = "<U10"  # cuts a time in ISO 8601 down to its date
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Outings(NamedTuple):
    """Outing n has the stops from ``offsets[n]`` up to ``offsets[n + 1]``, and never none."""

    offsets: Ints
    worker: Ints  # the row of its shift
    day: Ints  # counts in ``dates``; -1 in a plan without them
    dates: list[str]  # in order: the plan's days, and any other that has a stop
    is_first: Bools  # of its route, so that the shift's pay falls to it
    is_last: Bools

    def sums(self, of_stops: Floats) -> Floats:
        """Each outing's sum of a figure that is given for each stop."""
        count = len(self.worker)
        whose = np.repeat(np.arange(count), np.diff(self.offsets))
        return np.bincount(whose, of_stops, count).astype(np.float64)


def outings_of(problem: Problem, routes: Routes, stops: list[Stop]) -> Outings:
    workers = routes.workers()
    dates, days = _days_of_stops(problem, workers, stops)
    new_route = np.diff(workers, prepend=-1, append=-1) != 0
    offsets = np.flatnonzero(new_route | (np.diff(days, prepend=-2, append=-2) != 0))
    offsets = offsets if len(offsets) else np.zeros(1, np.int64)
    firsts = offsets[:-1]
    return Outings(
        offsets, workers[firsts], days[firsts], dates, new_route[firsts], new_route[offsets[1:]]
    )


def _days_of_stops(problem: Problem, workers: Ints, stops: list[Stop]) -> tuple[list[str], Ints]:
    """A shift belongs to the day that it begins, unless it lasts longer than a day."""
    clock = problem.clock
    if clock is None or clock.origin is None:
        return [], np.full(len(stops), -1)
    begins, ends = problem.workers.available_from, problem.workers.available_until
    days = np.array([stop.start or clock.origin.isoformat() for stop in stops], _DATE)
    of_short_shift = (ends - begins <= DAY)[workers]
    days[of_short_shift] = clock.texts(begins[workers[of_short_shift]])
    changes = np.flatnonzero(np.append(days[:1] != "", days[1:] != days[:-1]))  # far fewer to sort
    dates = np.union1d(days[changes], np.array([*map(str, problem.days)], _DATE))
    if not all(map(_ISO_DATE.fullmatch, dates)):  # a saved plan, beside other tables than its own
        return [], np.full(len(stops), -1)
    numbers = np.repeat(np.searchsorted(dates, days[changes]), np.diff(changes, append=len(days)))
    return dates.tolist(), numbers
