"""The times on a handout: when to set out, start and be done, in words."""

import math
from datetime import date, timedelta

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._errors import InputError
from crowdroute.model.clock import DAY, WEEKDAYS, Clock
from crowdroute.report.joined import Joined

_SECOND = 1 / 60  # a plan's times are rounded to this


class Times:
    """Each figure is in minutes on the problem's clock, by stop, and NaN where it is unknown."""

    def __init__(self, joined: Joined) -> None:
        problem, stops, tasks = joined.problem, joined.stops, joined.routes.stops
        self._clock, self._midnight = problem.clock or Clock(), problem.midnight
        self.starts = self._read([stop.start for stop in stops])
        way_there, way_on = _travel_minutes(joined)
        departs = self._read([stop.departs for stop in stops])
        self.sets_out = np.where(np.isnan(departs), self.starts - way_there, departs)
        self.at_the_end = self.starts + problem.tasks.duration_min[tasks] + way_on
        self.opens, self.closes = problem.tasks.opens[tasks], problem.tasks.latest[tasks]
        if problem.tasks.daily_hours is not None:
            opens, closes = problem.tasks.daily_hours[tasks].T + problem.midnight(problem.days[0])
            midnight = (self.starts + _SECOND - opens) // DAY * DAY
            self.opens = np.fmax(self.opens, midnight + opens)
            self.closes = np.fmin(self.closes, midnight + closes)

    def text(self, minutes: float, day: date | None) -> str:
        """To the minute, and never later than meant. A time on another day says so."""
        if not math.isfinite(minutes):
            return ""
        midnight = 0 if day is None else self._midnight(day)
        days, minute = divmod(math.floor(minutes - midnight + 0.75 * _SECOND), DAY)
        if (days, minute) == (1, 0):
            return "24:00"
        far = f" on {day_name(day + timedelta(days))}" if day else f" on day {days + 1}"
        which = {0: "", 1: " the next day"}.get(days, far)
        return f"{minute // 60:02}:{minute % 60:02}{which}"

    def period(self, first: float, last: float, day: date | None) -> str:
        begins, ends = self.text(first, day), self.text(last, day)
        if begins and ends:
            return f"{begins} to {ends}"
        return f"from {begins}" if begins else ends and f"until {ends}"

    def _read(self, texts: list[str | None]) -> Floats:
        try:
            return np.array([self._clock.minutes(text) if text else math.nan for text in texts])
        except ValueError as error:
            raise InputError(f"the plan's times do not fit the tables: {error}") from None


def day_name(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.isoformat()}"


def _travel_minutes(joined: Joined) -> tuple[Floats, Floats]:
    """Of the leg to each stop, and of that on to its route's end. A plan does not store them."""
    problem, routes = joined.problem, joined.routes
    there, on = np.full((2, len(routes.stops)), math.nan)
    if problem.clock is None or problem.travel.name != joined.plan.travel:
        return there, on
    workers, places = routes.workers(), problem.places
    last = np.flatnonzero([stop.home_km is not None for stop in joined.stops])
    origins = np.append(routes.origins(len(problem.tasks)), routes.stops[last])
    destinations = np.append(routes.stops, problem.route_ends[workers[last]])
    legs = problem.travel.legs(places.take(origins), places.take(destinations))
    minutes = legs.minutes_at(problem.workers.speed_kmh[np.append(workers, workers[last])])
    there, on[last] = np.split(minutes, [len(workers)])
    return there, on
