"""What is remembered of one map, and how to tell that a server has changed to another.

OSRM names its map only if it was prepared with ``--data_version``, and the checksum that its hints
once held is blank in release 26.10. So one table, among places all over the area, is kept as a
sample of the map and asked for again.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.travel.streets.cache import LegCache
from crowdroute.travel.streets.network import Network
from crowdroute.travel.streets.points import z_order
from crowdroute.travel.streets.router import LiveRouter, MapChangedError, Router

LIFETIME_SECONDS = 6 * 3600  # for changes that the sample does not show
_SAMPLE_SIDE = 25
_ROUNDING = (0.001, 0.02)  # km and minutes
# While only known legs are wanted, asking for the sample may take a twentieth of the time.
_REST_PER_SECOND, _LONGEST_REST_SECONDS = 20, 2
_WAYS_KEPT = 20_000  # a plan that is saved in several formats draws each route in each


class _Sample(NamedTuple):
    origins: list[int]
    destinations: list[int]
    figures: Floats
    metres: list[float]  # from each origin to its street
    data_version: str | None

    def agrees_with(self, other: "_Sample") -> bool:
        return (
            self.data_version == other.data_version
            and np.allclose(self.metres, other.metres, atol=1)
            and np.allclose(self.figures, other.figures, atol=np.array(_ROUNDING))
        )


class Memory:
    """For one thread at a time."""

    def __init__(self, router: Router, network: Network | None = None) -> None:
        self._router, self.network, self.cache = router, network or Network(router), LegCache()
        self.way = lru_cache(_WAYS_KEPT)(self._ask_way)
        self._live = router if isinstance(router, LiveRouter) else None
        self._sample: _Sample | None = None
        self._drawn_from = 0  # so many places
        self._requests_confirmed = 0
        self._began = self._rests_until = time.monotonic()

    @property
    def has_expired(self) -> bool:
        return self._live is not None and time.monotonic() - self._began > LIFETIME_SECONDS

    def emptied(self) -> "Memory":
        return Memory(self._router, self.network.emptied())

    @contextmanager
    def confirmed(self, points: Ints, *, even_if_known: bool) -> Iterator[None]:
        """Raises ``MapChangedError`` unless what is learned within is of the remembered map."""
        if self._live is None:
            yield
            return
        if self._sample is None:
            self._sample = self._draw(points)
        elif even_if_known and time.monotonic() >= self._rests_until:
            self._confirm(self._sample)
        yield
        if self.network.requests > self._requests_confirmed:
            sample, known = self._sample, len(self.network.joined)
            # Drawn before the old one is confirmed, so that it is of the same map.
            is_narrow = known > self._drawn_from * (1 if known <= _SAMPLE_SIDE else 1.5)
            wider = self._draw(np.array([*self.network.joined])) if is_narrow else sample
            self._confirm(sample)
            self._sample = wider

    def _draw(self, points: Ints) -> _Sample:
        points = np.unique(points)
        self._drawn_from, points = len(points), points[np.argsort(z_order(points))]
        spread = np.linspace(0, len(points) - 1, 2 * _SAMPLE_SIDE).round().astype(np.int64)
        ends = [
            points[spread[first::2]] if len(points) > _SAMPLE_SIDE else points for first in (0, 1)
        ]
        return self._ask(ends[0].tolist(), ends[1].tolist())

    def _confirm(self, sample: _Sample) -> None:
        began = time.monotonic()
        if not sample.agrees_with(self._ask(sample.origins, sample.destinations)):
            raise MapChangedError
        now, self._requests_confirmed = time.monotonic(), self.network.requests
        self._rests_until = now + min(_REST_PER_SECOND * (now - began), _LONGEST_REST_SECONDS)

    def _ask(self, origins: list[int], destinations: list[int]) -> _Sample:
        figures, waypoints = self.network.plain_table(origins, destinations)
        metres = [waypoint.distance for waypoint in waypoints]
        version = None if self._live is None else self._live.data_version
        return _Sample(origins, destinations, figures, metres, version)

    def _ask_way(self, points: tuple[int, ...]) -> Floats:
        return np.array([*self.network.way(list(points))]).reshape(-1, 2)
