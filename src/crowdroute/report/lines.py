"""The line that each route draws, in every output that shows one."""

from itertools import pairwise
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from crowdroute._arrays import Floats, Ints, offsets_of
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.travel.places import Places


@runtime_checkable
class Shaped(Protocol):
    """A travel model that knows which way its legs go."""

    def line_through(self, places: Places) -> Floats: ...


class Lines(NamedTuple):
    """Worker w's line is ``coordinates[offsets[w] : offsets[w + 1]]``, empty for the idle."""

    offsets: Ints
    coordinates: Floats  # as in ``Places``

    def of(self, worker: int) -> Floats:
        return self.coordinates[self.offsets[worker] : self.offsets[worker + 1]]


def route_lines(problem: Problem, routes: Routes) -> Lines:
    """From each worker's start through their stops, and home again on a return trip."""
    offsets, places = _places_passed(problem, routes)
    if not (isinstance(problem.travel, Shaped) and len(places)):
        return Lines(offsets, problem.places.coordinates[places])
    lines = [
        problem.travel.line_through(problem.places.take(places[start:end]))
        if start < end
        else np.zeros((0, 2))
        for start, end in pairwise(offsets.tolist())
    ]
    return Lines(offsets_of(np.array([*map(len, lines)])), np.concatenate(lines))


def flattened(problem: Problem, coordinates: Floats) -> Floats:
    """Rows of (across, up) to draw. A campaign astride the 180th meridian stays in one piece."""
    if not problem.places.geographic:
        return coordinates
    flat, known = coordinates[:, ::-1].copy(), problem.places.coordinates[:, 1]
    if len(known) and np.ptp(known % 360) < np.ptp(known) - 1:
        flat[:, 0] %= 360
    return flat


def _places_passed(problem: Problem, routes: Routes) -> tuple[Ints, Ints]:
    sizes, workers = routes.sizes(), routes.workers()
    counts = np.where(sizes > 0, sizes + 1 + problem.return_trip, 0)
    offsets = offsets_of(counts)
    places = np.repeat(np.arange(len(sizes)) + len(problem.tasks), counts)
    places[np.arange(len(workers)) + (offsets + 1 - routes.offsets)[workers]] = routes.stops
    return offsets, places
