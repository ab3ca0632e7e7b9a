"""Limits how often each caller may ask."""

from collections.abc import Callable

from crowdroute.service.refusal import Refusal

BURST_SECONDS = 10  # a caller who has been quiet may use this much allowance at once


class RateLimit:
    """A leaky bucket for each caller, kept as the time at which it will be empty."""

    def __init__(self, per_second: float, clock: Callable[[], float]) -> None:
        self._per_second, self._clock = per_second, clock
        self._empty_at: dict[object, float] = {}
        self._swept_at = clock()

    def count(self, caller: object) -> None:
        now = self._clock()
        if now - self._swept_at > 6 * BURST_SECONDS:
            self._empty_at = {one: at for one, at in self._empty_at.items() if at > now}
            self._swept_at = now
        empty_at = max(self._empty_at.get(caller, now), now)
        if empty_at - now >= BURST_SECONDS:
            message = f"more than {self._per_second:g} requests a second: wait, and try again"
            raise Refusal(429, "too_many_requests", message)
        self._empty_at[caller] = empty_at + 1 / self._per_second
