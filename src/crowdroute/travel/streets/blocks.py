"""Packs the pairs that are wanted into few table requests.

A table costs about as much as its rows and columns, however many of its cells are of use.
"""

from collections.abc import Iterator

import numpy as np

from crowdroute._arrays import Bools, Ints
from crowdroute.travel.streets.points import z_order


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
