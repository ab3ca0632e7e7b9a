"""The checker's part for the times of one route: windows, daily hours, days and the shift."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

from crowdroute.model.clock import DAY, Clock, is_among
from crowdroute.model.problem import Problem
from crowdroute.model.trips import SECOND, TOLERANCE, Trip, Visit
from crowdroute.model.violation import Violation


class TimeChecker:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._open_midnights: dict[frozenset[str], list[float]] = {}

    def violations(self, trip: Trip) -> Iterator[Violation]:
        """One cause has many effects, so only the first kind that shows is reported."""
        yield from self._day_off(trip)
        yield from list(self._shut(trip)) or list(self.soonest(trip)) or self._stated(trip)

    def soonest(self, trip: Trip) -> Iterator[Violation]:
        """Whether the route can be done in time at all."""
        tasks, text, now = self._problem.tasks, self._clock.text, trip.leaves_from
        if any(math.isinf(visit.km + visit.home_km) for visit in trip.visits):
            return
        for visit in trip.visits:
            task = visit.task
            now = max(now + visit.minutes, tasks.earliest[task], tasks.posted_at[task])
            if (now := self._when_open(task, now)) == math.inf:
                yield trip.broken("latest", visit, "cannot start before it shuts for the last time")
                return
            if now > (latest := tasks.latest[task]) + TOLERANCE:
                what = f"cannot start before {text(now)}, but must by {text(latest)}"
                yield trip.broken("latest", visit, what)
            now += tasks.duration_min[task] + visit.home_minutes
        yield from self._overtime(trip, now, TOLERANCE)

    def overlap(self, row: int, task: int) -> bool:
        """Whether the task is open at some time in the shift."""
        tasks, workers = self._problem.tasks, self._problem.workers
        start = self._when_open(task, max(workers.available_from[row], tasks.earliest[task]))
        return bool(start <= min(workers.available_until[row], tasks.latest[task]) + TOLERANCE)

    def _stated(self, trip: Trip) -> Iterator[Violation]:
        """Whether it is in time as the plan has it, which in a replay is later than the soonest."""
        tasks, clock, now = self._problem.tasks, self._clock, trip.leaves_from
        for visit in trip.visits:
            stop, task = visit.stop, visit.task
            try:
                start = clock.minutes(stop.start or "")
                departs = None if stop.departs is None else clock.minutes(stop.departs)
            except ValueError as error:
                yield trip.broken("start", visit, f"has no readable time: {error}")
                return
            if departs is not None:
                if departs < now - SECOND:
                    yield trip.broken("departs", visit, f"sets out at {stop.departs}, before free")
                if departs < tasks.posted_at[task] - SECOND:
                    yield trip.broken("posted_at", visit, f"sets out at {stop.departs}, unposted")
                now = departs
            if math.isfinite(visit.minutes) and start < now + visit.minutes - SECOND:
                what = f"starts at {stop.start}, but arrives at {clock.text(now + visit.minutes)}"
                yield trip.broken("start", visit, what)
            for rule, limit, sign in [
                ("earliest", tasks.earliest[task], -1),
                ("posted_at", tasks.posted_at[task], -1),
                ("latest", tasks.latest[task], 1),
            ]:
                if sign * (start - limit) > SECOND:
                    what = f"starts at {stop.start}, but {rule} is {clock.text(limit)}"
                    yield trip.broken(rule, visit, what)
            now = start + tasks.duration_min[task] + visit.home_minutes
        yield from self._overtime(trip, now, SECOND)

    def _overtime(self, trip: Trip, end: float, tolerance: float) -> Iterator[Violation]:
        until, text = self._problem.workers.available_until[trip.worker], self._clock.text
        if trip.visits and until + tolerance < end < math.inf:
            what = f"is done at {text(end)}, but available until {text(until)}"
            yield trip.broken("available_until", trip.visits[-1], what)

    def _day_off(self, trip: Trip) -> Iterator[Violation]:
        """A shift belongs to the day on which it begins, or as one from 24:00, to that before."""
        workers = self._problem.workers
        named, begins = workers.work_days[trip.worker], workers.available_from[trip.worker]
        if trip.visits and named and self._problem.days and math.isfinite(begins):
            day = day_of(self._clock, begins)
            eve = day - timedelta(1)
            if not (is_among(day, named) or (eve in self._problem.days and is_among(eve, named))):
                message = f"{trip.who} does not work on {day:%a} {day}"
                yield Violation("work_days", message, trip.route.worker)

    def _shut(self, trip: Trip) -> Iterator[Violation]:
        """The visits that the plan starts outside their tasks' daily hours."""
        for visit in trip.visits if self._problem.days else ():
            with suppress(ValueError):  # ``_stated`` reports a time that cannot be read
                start = self._clock.minutes(visit.stop.start or "")
                if self._when_open(visit.task, start - SECOND) > start + SECOND:
                    yield self._why_shut(trip, visit, start)

    def _why_shut(self, trip: Trip, visit: Visit, start: float) -> Violation:
        opens, closes = self._hours(visit.task) or (0, DAY)
        of_day = (start - self._problem.midnight(self._problem.days[0])) % DAY
        what = f"starts at {visit.stop.start}, but"
        overnight = of_day + DAY <= closes + SECOND and of_day < opens - SECOND
        day = day_of(self._clock, start - DAY * overnight)
        if day not in self._problem.days:
            return trip.broken("days", visit, f"{what} {day} is not among the days")
        if not is_among(day, self._problem.tasks.open_days[visit.task]):
            return trip.broken("open_days", visit, f"{what} it is closed on {day:%a} {day}")
        rule, limit = ("earliest", opens) if of_day < opens else ("latest", closes)
        return trip.broken(rule, visit, f"{what} {rule} is {Clock().text(limit)} each day")

    def _hours(self, task: int) -> tuple[float, float] | None:
        """The first and last start on an open day, or None if the task never shuts."""
        tasks = self._problem.tasks
        if tasks.daily_hours is not None and not math.isnan(tasks.daily_hours[task, 0]):
            return tasks.daily_hours[task, 0], tasks.daily_hours[task, 1]
        return (0, DAY) if tasks.open_days[task] else None

    def _when_open(self, task: int, now: float) -> float:
        """The first moment from now on within the task's daily hours; infinite if there is none."""
        problem = self._problem
        if not problem.days or not (hours := self._hours(task)):
            return now
        if (named := problem.tasks.open_days[task]) not in self._open_midnights:
            days = [day for day in problem.days if is_among(day, named)]
            self._open_midnights[named] = [*map(problem.midnight, days), math.inf]
        midnights = self._open_midnights[named]
        return max(now, midnights[bisect_left(midnights, now - hours[1] - TOLERANCE)] + hours[0])


def day_of(clock: Clock, minutes: float) -> date:
    assert clock.origin is not None
    return (clock.origin + timedelta(minutes=minutes)).date()
