"""The legs among one problem's places that have been routed, as kernels see them.

A small problem gets all its legs. A large one gets those between near neighbours, an estimate for
the rest, and then whichever its plans turn out to use. A pair is ``origin << 32 | destination``.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Protocol

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, offsets_of, records
from crowdroute._progress import OnProgress, silent
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs, Travel
from crowdroute.travel.places import Places, straight_km
from crowdroute.travel.streets.points import points_at

ALL_LEGS_UP_TO = 250_000  # legs
NEAR_TASKS = 40
NEAR_WORKERS = 20
_MOST_AROUND = 40  # places at each end of a far leg
_LEGS_AROUND = 1_000_000  # in all: where there are many far legs, each gets fewer
_SAMPLE = 60  # places, among which all legs are routed to learn what far ones are like
_LOW_HALF = 2**32 - 1


class _Streets(Travel, Protocol):
    def legs_between(self, origins: Ints, destinations: Ints, progress: OnProgress) -> Legs: ...


class RoutedLegs:
    """A travel model that stands in for ``streets`` while one problem is solved.

    Nothing is routed until a solver asks, so one that refuses the problem does so at once.
    """

    is_routed = True

    def __init__(
        self,
        streets: _Streets,
        places: Places,
        task_count: int,
        *,
        complete: bool = False,
        progress: OnProgress = silent,
    ) -> None:
        self.name, self._streets, self._progress = streets.name, streets, progress
        self._places, self._points, self._task_count = places, points_at(places), task_count
        self._pairs, self._legs = np.zeros(0, np.int64), records(0, LEG)
        self.complete = complete or task_count * (2 * len(places) - task_count) <= ALL_LEGS_UP_TO
        self._estimating = True

    @contextmanager
    def estimates(self, allowed: bool) -> Iterator[None]:
        """While they are not allowed, kernels see no way where no leg has been routed."""
        self._estimating = allowed
        try:
            yield
        finally:
            self._estimating = True

    def legs(self, origins: Places, destinations: Places) -> Legs:
        return self._streets.legs(origins, destinations)

    def metric(self, places: Places, task_count: int) -> Metric:
        if not np.array_equal(places.coordinates, self._places.coordinates):
            others = RoutedLegs(self._streets, places, task_count, complete=self.complete)
            return others.metric(places, task_count)
        metric = self._first_look
        if not self._estimating:
            metric = metric._replace(detour=math.inf)
        first_leg = offsets_of(np.bincount(self._pairs >> 32, minlength=len(places)))
        return metric._replace(first_leg=first_leg, legs=self._legs)

    def learn(self, origins: Ints, destinations: Ints) -> int:
        """Route these legs between rows of the places, and say how many were new."""
        pairs = np.unique(origins << 32 | destinations)
        pairs = pairs[self._unknown(pairs)]
        km, minutes = self._between(pairs >> 32, pairs & _LOW_HALF)
        at = self._pairs.searchsorted(pairs)
        legs = records(len(pairs), LEG, to=pairs & _LOW_HALF, km=km, minutes=minutes)
        self._pairs, self._legs = np.insert(self._pairs, at, pairs), np.insert(self._legs, at, legs)
        return len(pairs)

    def learn_around(self, origins: Ints, destinations: Ints) -> int:
        """Like ``learn``, with the legs beside each new one, which a solver would try next."""
        new = self._unknown(origins << 32 | destinations)
        if not new.any():
            return 0
        width = min(max(math.isqrt(_LEGS_AROUND // int(new.sum())), 2), _MOST_AROUND)
        starts, ends = self._around(origins[new], width), self._around(destinations[new], width)
        starts, ends = np.broadcast_arrays(starts[:, :, None], ends[:, None, :])
        return self.learn(starts.ravel(), ends.ravel())

    @cached_property
    def _first_look(self) -> Metric:
        """Routes the legs that any solver starts from, and gives the estimate for the others."""
        metric = Metric(geographic=True, tabled=True, detour=math.inf)
        if self.complete:
            every = np.arange(len(self._places))
            self.learn(*both_ways(*all_pairs(every, every[: self._task_count])))
            return metric
        self.learn(*_near_pairs(self._places.points(), self._task_count))
        detour, pace = self._typical_far_leg()
        return metric._replace(detour=detour, pace=pace, part=self._parts())

    def _unknown(self, pairs: Ints) -> Bools:
        return np.asarray(
            self._pairs.searchsorted(pairs) == self._pairs.searchsorted(pairs, "right")
        )

    def _around(self, rows: Ints, width: int) -> Ints:
        """Each row, then the nearest places of its own kind."""
        points = self._places.points()
        around = np.repeat(rows[:, None], width, axis=1)
        for kind in np.split(np.arange(len(points)), [self._task_count]):
            chosen = np.isin(rows, kind)
            nearest = _nearest(points, rows[chosen], kind, width - 1)
            around[chosen, 1 : 1 + nearest.shape[1]] = nearest
        return around

    def _between(self, origins: Ints, destinations: Ints) -> Legs:
        points = self._points
        return self._streets.legs_between(points[origins], points[destinations], self._progress)

    def _typical_far_leg(self) -> tuple[float, float]:
        """Its km for each straight km, and its minutes for each km."""
        places = self._places
        sample = np.linspace(0, len(places) - 1, _SAMPLE).astype(np.int64)
        origins, destinations = all_pairs(sample, sample)
        km, minutes = self._between(origins, destinations)
        straight = straight_km(places.take(origins), places.take(destinations))
        telling = np.isfinite(km) & (km > 0) & (straight > 0)
        if not telling.any():
            return 1.0, math.nan
        detour = np.median(km[telling] / straight[telling])
        return float(detour), float(np.median(minutes[telling] / km[telling]))

    def _parts(self) -> Ints:
        """A number for each place, the same for those with a way between them and a way back."""
        from scipy.sparse import csr_array  # late, since a run on straight lines would wait too
        from scipy.sparse.csgraph import connected_components

        count, ways = len(self._places), self._pairs[np.isfinite(self._legs["km"])]
        graph = csr_array((np.ones(len(ways)), (ways >> 32, ways & _LOW_HALF)), (count, count))
        _, cluster_of = connected_components(graph, connection="strong")
        # Clusters that near legs do not link may still be linked by far ones.
        _, members = np.unique(cluster_of, return_index=True)
        part, unsettled = np.zeros(len(members), np.int64), np.arange(len(members))
        while len(unsettled):
            others = members[unsettled]
            first = np.full_like(others, others[0])
            linked = np.isfinite(self._between(first, others).km + self._between(others, first).km)
            part[unsettled[linked]] = unsettled[0]
            unsettled = unsettled[~linked]
        return np.asarray(part[cluster_of])


def all_pairs(origins: Ints, destinations: Ints) -> tuple[Ints, Ints]:
    return np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))


def both_ways(ones: Ints, others: Ints) -> tuple[Ints, Ints]:
    return np.concatenate([ones, others]), np.concatenate([others, ones])


def _near_pairs(points: Floats, task_count: int) -> tuple[Ints, Ints]:
    """Each place with its nearest tasks, and each task with its nearest workers, both ways."""
    every = np.arange(len(points))
    tasks, workers = every[:task_count], every[task_count:]
    ones, others = [], []
    for seekers, sought, most in [(every, tasks, NEAR_TASKS), (tasks, workers, NEAR_WORKERS)]:
        nearest = _nearest(points, seekers, sought, most)
        ones.append(np.repeat(seekers, nearest.shape[1]))
        others.append(nearest.ravel())
    return both_ways(np.concatenate(ones), np.concatenate(others))


def _nearest(points: Floats, seekers: Ints, sought: Ints, most: int) -> Ints:
    """For each seeker, a row of up to ``most`` of the sought."""
    from scipy.spatial import KDTree

    count = min(most, len(sought))
    if not (count and len(seekers)):
        return np.zeros((len(seekers), count), np.int64)
    _, nearest = KDTree(points[sought]).query(points[seekers], count)
    return np.asarray(sought[nearest.reshape(-1, count)])
