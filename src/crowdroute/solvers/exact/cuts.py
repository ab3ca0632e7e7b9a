"""Finds {0, 1/2} cuts (Caprara and Fischetti, 1996) by elimination modulo 2.

Add up some rows, halve the sum and round every number down: whole routes still satisfy it. It cuts
off a fractional choice when the rows' limits have an odd sum and little is lost in the rounding.
"""

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints

_MOST_LOST = 0.9  # a cut is violated by half of what is left of 1


def odd_row_sets(matrix: Floats, values: Floats, limits: Ints, most: int) -> Bools:
    """Sets of rows, the best first, for ``matrix @ values <= limits``."""
    count = len(limits)
    losses = np.concatenate([values, np.maximum(limits - matrix @ values, 0)])
    # Each row: its odd entries, the rows that it is the sum of, and whether its limit is odd.
    rows = np.column_stack([matrix % 2, np.eye(count), limits % 2]).astype(bool)
    unused = np.ones(count, bool)
    found: dict[bytes, tuple[float, Bools]] = {}
    for column in np.argsort(-losses, kind="stable")[: np.count_nonzero(losses > 1e-6)]:
        odd = np.flatnonzero(rows[:, column])
        pivots = odd[unused[odd]]
        if not len(pivots):
            continue
        pivot = pivots[rows[pivots].sum(axis=1).argmin()]
        unused[pivot] = False
        changed = odd[odd != pivot]
        rows[changed] ^= rows[pivot]
        for row in rows[changed[rows[changed, -1]]]:
            if (lost := losses @ row[:-1]) < _MOST_LOST:
                members = row[len(values) : -1]
                found[members.tobytes()] = (lost + 1e-3 * members.sum(), members)
    ranked = sorted(found.values(), key=lambda cut: cut[0])[:most]
    return np.array([members for _, members in ranked], bool).reshape(-1, count)
