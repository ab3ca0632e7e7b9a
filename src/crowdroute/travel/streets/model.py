"""The travel model of streets: every leg is routed when it is first asked for."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._errors import RoutingError
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute._waiting import holding
from crowdroute.travel.models import Legs, Travel
from crowdroute.travel.places import Places
from crowdroute.travel.streets.cache import LegCache
from crowdroute.travel.streets.memory import Memory
from crowdroute.travel.streets.network import FAR_METRES, OFF_MAP_METRES, Network
from crowdroute.travel.streets.points import points_at, z_order
from crowdroute.travel.streets.router import MapChangedError, Router

if TYPE_CHECKING:
    from crowdroute.travel.metric import Metric

Result = TypeVar("Result")

_ATTEMPTS = 3


def on_one_map(travel: Travel, work: Callable[[], Result]) -> Result:
    """Do ``work``, and do it again if a server's map changes under it."""
    return travel.on_one_map(work) if isinstance(travel, Streets) else work()


class _Attempt(threading.local):
    """What a thread's work is tied to, once it has used the streets."""

    is_under_way = False
    memory: Memory | None = None


class Streets:
    """No answer depends on what was asked before: the memory only saves time."""

    is_routed = True

    def __init__(self, name: str, router: Router) -> None:
        self.name, self._router = name, router
        self._memory = Memory(router)
        self._lock = threading.Lock()  # the service asks from several threads

    def __reduce__(self) -> tuple[type["Streets"], tuple[str, Router]]:
        """A copy for another process starts with an empty cache."""
        return Streets, (self.name, self._router)

    @cached_property
    def _attempt(self) -> _Attempt:
        return _Attempt()

    @property
    def cache(self) -> LegCache:
        return self._memory.cache

    def on_one_map(self, work: Callable[[], Result]) -> Result:
        attempt = self._attempt
        if attempt.is_under_way:
            return work()
        for _ in range(_ATTEMPTS):
            attempt.is_under_way = True
            try:
                return work()
            except MapChangedError:
                with holding(self._lock):
                    if self._memory is attempt.memory:  # or another thread has seen it too
                        self._memory = self._memory.emptied()
            finally:
                attempt.is_under_way, attempt.memory = False, None
        raise RoutingError(
            f"{self._router.title} keeps changing its map: try again once it is updated, and see "
            "that all servers behind that address have the same map"
        )

    def legs(self, origins: Places, destinations: Places) -> Legs:
        return self.legs_between(points_at(origins), points_at(destinations))

    def legs_between(
        self, origins: Ints, destinations: Ints, progress: OnProgress = silent
    ) -> Legs:
        """Like ``legs``, for points."""
        starts, start_of = np.unique(origins, return_inverse=True)
        ends, end_of = np.unique(destinations, return_inverse=True)
        pairs, pair_of = np.unique(start_of << 32 | end_of, return_inverse=True)
        origins, destinations = starts[pairs >> 32], ends[pairs & 2**32 - 1]
        figures = self.on_one_map(partial(self._figures, origins, destinations, progress))
        return Legs(figures[pair_of, 0], figures[pair_of, 1])

    def metric(self, places: Places, task_count: int) -> "Metric":
        from crowdroute.travel.streets.routed_legs import RoutedLegs  # loads Numba

        return RoutedLegs(self, places, task_count).metric(places, task_count)

    def metres_to_street(self, places: Places, progress: OnProgress = silent) -> Floats:
        return self.on_one_map(partial(self._metres, points_at(places), progress))

    def place_warnings(self, places: Places, progress: OnProgress) -> dict[int, str]:
        metres = self.metres_to_street(places, progress)
        far = np.flatnonzero(metres > FAR_METRES).tolist()
        return {row: _far_from_streets(metres[row]) for row in far}

    def line_through(self, places: Places) -> Floats:
        """Rows of (lat, lon) from the first place, along the streets, past each to the last."""
        way = self.on_one_map(partial(self._way, tuple(points_at(places).tolist())))
        line = np.concatenate([places.coordinates[:1], way[:, ::-1], places.coordinates[-1:]])
        moves = np.diff(line[:-1], axis=0).any(axis=1)
        return np.compress(np.concatenate([[True], moves, [True]]), line, axis=0)

    @contextmanager
    def _remembering(self, points: Ints) -> Iterator[Memory]:
        """Memory can expire only before an attempt first uses it."""
        with holding(self._lock):
            is_first = self._attempt.memory is None
            if is_first and self._memory.has_expired:
                self._memory = self._memory.emptied()
            memory = self._attempt.memory = self._attempt.memory or self._memory
            with memory.confirmed(points, even_if_known=is_first):
                yield memory

    def _figures(self, origins: Ints, destinations: Ints, progress: OnProgress) -> Floats:
        if (origins == destinations).all():
            return np.zeros((len(origins), 2))
        with self._remembering(np.concatenate([origins, destinations])) as memory:
            figures = memory.cache.get(origins, destinations)
            figures[origins == destinations] = 0.0
            new = np.isnan(figures[:, 0])
            figures[new] = _route(memory.network, origins[new], destinations[new], progress)
            memory.cache.put(origins[new], destinations[new], figures[new])
        return figures

    def _metres(self, points: Ints, progress: OnProgress) -> Floats:
        metres = np.empty(len(points))
        for start in range(0, len(points), step := 1000):
            progress(Progress(stage="Finding each place's street", fraction=start / len(points)))
            with self._remembering(points) as memory:
                joins = memory.network.joins(points[start : start + step].tolist())
            metres[start : start + step] = [join.metres for join in joins]
        return metres

    def _way(self, points: tuple[int, ...]) -> Floats:
        """Lines are many and are not paid for, so they are not worth confirming the map."""
        with holding(self._lock):
            memory = self._attempt.memory = self._attempt.memory or self._memory
            return memory.way(points)


def _route(network: Network, origins: Ints, destinations: Ints, progress: OnProgress) -> Floats:
    figures, done = np.empty((len(origins), 2)), 0
    for block in blocks_of(origins, destinations, network.side):
        progress(Progress(stage="Routing along the streets", fraction=done / len(origins)))
        starts, row = np.unique(origins[block], return_inverse=True)
        ends, column = np.unique(destinations[block], return_inverse=True)
        figures[block] = network.table(starts.tolist(), ends.tolist())[row, column]
        done += len(block)
    return figures


def _far_from_streets(metres: float) -> str:
    if metres > OFF_MAP_METRES:
        return f"is {metres / 1000:,.1f} km from any street: it is off the map, and has no way"
    return f"is {metres:,.0f} m from the nearest street: legs end there, and the rest is not paid"


def blocks_of(origins: Ints, destinations: Ints, side: int) -> Iterator[Ints]:
    """Rows of the pairs, in groups with at most ``side`` origins and ``side`` destinations."""
    points, origin_of, wants = np.unique(origins, return_inverse=True, return_counts=True)
    # Close origins want the same destinations. A newcomer wants all, and goes with its like.
    newcomer = 2 * wants > len(np.unique(destinations))
    for band in _groups(_ranks(newcomer, points)[origin_of] // side):
        targets, target_of = np.unique(destinations[band], return_inverse=True)
        for block in _groups(_ranks(np.zeros(len(targets), bool), targets)[target_of] // side):
            yield band[block]


def _ranks(first_by: Bools, points: Ints) -> Ints:
    return np.argsort(np.lexsort((z_order(points), first_by)))


def _groups(labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
