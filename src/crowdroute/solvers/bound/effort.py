"""How long a proof may go on: by the clock, or by counted work so that it can be repeated."""

import math
from collections.abc import Callable

from crowdroute._jit import clock

_SECONDS_BETWEEN_NEWS = 0.1


class Spent(Exception):
    """The proof can go no further. What it has proven so far stands."""


class Effort:
    """A step is about as much work as looking at one leg. ``tell`` hears the share used."""

    def __init__(
        self,
        seconds: float = math.inf,
        steps: float = math.inf,
        tell: Callable[[float], None] | None = None,
        whole: "Effort | None" = None,
    ):
        self._seconds, self._steps, self._tell, self._whole = seconds, steps, tell, whole
        self._started, self._told, self._steps_used = clock.now(), -math.inf, 0.0

    def part(self, share: float) -> "Effort":
        """A share of what is left. Whatever is spent from it is spent from this too."""
        return Effort(share * self.seconds_left(), share * self.steps_left(), whole=self)

    def seconds_left(self) -> float:
        return self._seconds - (clock.now() - self._started)

    def steps_left(self) -> float:
        return self._steps - self._steps_used

    def share_used(self) -> float:
        seconds = clock.now() - self._started
        return max(seconds / self._seconds, self._steps_used / self._steps)

    def spend(self, steps: float) -> None:
        self._steps_used += steps
        if self._whole:
            self._whole.spend(steps)
        seconds = clock.now() - self._started
        if seconds >= self._seconds or self._steps_used >= self._steps:
            raise Spent
        if self._tell and seconds > self._told + _SECONDS_BETWEEN_NEWS:
            self._told = seconds
            self._tell(self.share_used())
