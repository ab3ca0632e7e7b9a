"""The line that each route draws, in every output that shows one."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, offsets_of
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes


class Lines(NamedTuple):
    """Worker w's line is ``coordinates[offsets[w] : offsets[w + 1]]``, empty for the idle."""

    offsets: Ints
    coordinates: Floats  # as in ``Places``

    def of(self, worker: int) -> Floats:
        return self.coordinates[self.offsets[worker] : self.offsets[worker + 1]]


def route_lines(problem: Problem, routes: Routes) -> Lines:
    """From each worker's start through their stops, and home again on a return trip."""
    offsets, places = _places_passed(problem, routes)
    return Lines(offsets, problem.places.coordinates[places])


def _places_passed(problem: Problem, routes: Routes) -> tuple[Ints, Ints]:
    sizes, workers = routes.sizes(), routes.workers()
    counts = np.where(sizes > 0, sizes + 1 + problem.return_trip, 0)
    offsets = offsets_of(counts)
    places = np.repeat(np.arange(len(sizes)) + len(problem.tasks), counts)
    places[np.arange(len(workers)) + (offsets + 1 - routes.offsets)[workers]] = routes.stops
    return offsets, places
