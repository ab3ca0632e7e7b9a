"""The places that are nearest to others, in straight lines."""

import math

import numpy as np

from crowdroute._arrays import Ints, Records
from crowdroute._jit import kernel
from crowdroute.model.rules import points_of
from crowdroute.solvers.bound.effort import Effort
from crowdroute.travel.tree import Tree, Walk, build_tree, new_walk, next_nearest, start_walk

_PLACES_AT_ONCE = 20_000
_STEPS_PER_NEIGHBOUR = 25


def nearest(places: Records, among: Records, count: int, effort: Effort) -> Ints:
    """By place and rank: a row of ``among``. Places that coincide get different ones of a tie."""
    tree = build_tree(points_of(among))
    walk, rows = new_walk(tree), np.empty((len(places), min(count, len(among))), np.int64)
    pivots = np.arange(len(places)) * len(among) // len(places)
    for first in range(0, len(places), _PLACES_AT_ONCE):
        some = slice(first, first + _PLACES_AT_ONCE)
        _walk_from(places[some], pivots[some], tree, walk, rows[some])
        effort.spend(rows[some].size * _STEPS_PER_NEIGHBOUR)
    return rows


@kernel
def _walk_from(places: Records, pivots: Ints, tree: Tree, walk: Walk, rows: Ints) -> None:
    for at in range(len(places)):
        start_walk(walk, places[at], 1, math.inf, pivots[at])
        for rank in range(rows.shape[1]):
            rows[at, rank] = next_nearest(tree, walk)
