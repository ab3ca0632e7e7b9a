"""Perfect matchings of least length, over a square table of whole-number lengths."""

import numpy as np
import rustworkx

from crowdroute._arrays import Ints
from crowdroute._jit import step

FEW = 12  # the most vertices that ``match_few`` takes
_UNMATCHED = 2**60


@step
def match_few(lengths: Ints, count: int, least: Ints, mates: Ints) -> None:
    """By dynamic programming over subsets. ``least`` is room for ``2 ** count`` lengths."""
    least[0] = 0
    for subset in range(1, 1 << count):
        least[subset] = _UNMATCHED
        first = 0
        while not subset >> first & 1:
            first += 1
        for mate in range(first + 1, count):
            if subset >> mate & 1:
                rest = least[subset ^ 1 << first ^ 1 << mate]
                least[subset] = min(least[subset], rest + lengths[first, mate])
    subset = (1 << count) - 1
    for first in range(count):
        for mate in range(first + 1, count):
            pair = 1 << first | 1 << mate
            if (
                subset & pair == pair
                and least[subset] == least[subset ^ pair] + lengths[first, mate]
            ):
                mates[first], mates[mate] = mate, first
                subset ^= pair


def match_many(lengths: Ints, mates: Ints) -> None:
    """By Edmonds' blossom algorithm. It reads the table above its diagonal."""
    above = np.triu(lengths, 1)
    gains = np.triu(above.max() + 1 - above, 1).astype(np.float64)
    graph = rustworkx.PyGraph.from_adjacency_matrix(gains)
    for first, mate in rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int):
        mates[first], mates[mate] = mate, first
