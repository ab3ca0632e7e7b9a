import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from crowdroute._arrays import records
from crowdroute.model.rules import TASK
from crowdroute.travel.tree import build_tree, new_walk, next_nearest, set_tags, start_walk


@njit
def walk_all(tree, walk, start, switched_off, within):
    for row in switched_off:
        set_tags(tree, row, 2)
    start_walk(walk, start[0], 1, within, 0)
    rows = [next_nearest(tree, walk)]
    while rows[-1] >= 0:
        rows.append(next_nearest(tree, walk))
    return rows[:-1]


@given(st.integers(0, 2**32), st.integers(0, 200), st.sampled_from([3.0, math.inf]))
def test_a_walk_meets_the_live_items_in_reach_nearest_first_and_ties_by_row(seed, count, within):
    rng = np.random.default_rng(seed)
    points, reach = rng.integers(0, 5, (count, 3)) * 1.0, rng.choice([2.0, math.inf], count)
    off = np.flatnonzero(rng.random(count) < 0.4)
    tree = build_tree(points, 1, reach)

    met = walk_all(tree, new_walk(tree), records(1, TASK, x=1, y=2, z=3), off, within)

    km = np.linalg.norm(points - (1, 2, 3), axis=1)
    by_distance = np.argsort(km, kind="stable")
    assert met == [
        row for row in by_distance if row not in off and km[row] <= min(reach[row], within)
    ]
