"""Times. Inside a problem they are minutes on its clock, so no time zone can change a result."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from crowdroute._arrays import Floats, Ints

DAY = 24 * 60  # minutes
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_TIME_OF_DAY = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:\.\d*)?))?")


def is_among(day: date, named: frozenset[str]) -> bool:
    """Whether ``open_days`` or ``work_days`` include a day. If they name none, they include all."""
    return not named or WEEKDAYS[day.weekday()] in named or day.isoformat() in named


def visit_times(
    free_at: float, travel: float, opens: float, duration: float
) -> tuple[float, float, float]:
    """When a worker sets out for a visit, starts it and is done, in any one unit of time.

    Setting out no sooner than needed keeps the stop movable, and the worker free.
    """
    departs = max(free_at, opens - travel)
    return departs, departs + travel, departs + travel + duration


@dataclass(frozen=True)
class Clock:
    """Minutes since ``origin``, whose offset (or lack of one) times are shown in.

    Without an origin it is the clock of a one-day plan: minutes since midnight.
    """

    origin: datetime | None = None

    def texts(self, minutes: Floats) -> list[str]:
        """ISO 8601 to the second. A one-day plan that runs past midnight shows 24:10:00."""
        seconds, which = np.unique(np.rint(minutes * 60).astype(np.int64), return_inverse=True)
        texts: list[str] = np.array(self._texts_of_seconds(seconds), object)[which].tolist()
        return texts

    def _texts_of_seconds(self, seconds: Ints) -> list[str]:
        if self.origin is None:
            return [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds.tolist()]
        local = self.origin.replace(tzinfo=None)
        offset = self.origin.isoformat().removeprefix(local.isoformat())
        moments = np.datetime64(local, "s") + seconds.astype("timedelta64[s]")
        return [text + offset for text in np.datetime_as_string(moments).tolist()]

    def text(self, minutes: float) -> str:
        return self.texts(np.array([minutes]))[0]

    def minutes(self, text: str) -> float:
        """Read a time as ``texts`` writes it. Raises ValueError for any other kind."""
        if self.origin is None:
            if not (match := _TIME_OF_DAY.fullmatch(text)):
                raise ValueError(f"{text!r} is not a clock time")
            return int(match[1]) * 60 + int(match[2]) + float(match[3] or 0) / 60
        moment = datetime.fromisoformat(text)
        if (moment.tzinfo is None) != (self.origin.tzinfo is None):
            raise ValueError(f"{text!r} and the tables' times must all have an offset, or none")
        return (moment - self.origin) / timedelta(minutes=1)
