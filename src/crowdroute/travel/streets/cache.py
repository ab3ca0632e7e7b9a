"""Legs that have been routed, up to a limit, so that a long-running service does not grow."""

from collections import OrderedDict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from crowdroute._arrays import Floats, Ints

_ROW_WEIGHT = 20  # an origin's own entry takes about as much memory as this many legs


class LegCache:
    """Km and minutes by pair of points. The origins unused for longest are forgotten first.

    Both methods take distinct pairs, sorted by origin and then by destination.
    """

    def __init__(self, capacity: int = 4_000_000) -> None:
        self.capacity, self.size = capacity, 0
        self._rows: OrderedDict[int, tuple[Ints, Floats]] = OrderedDict()

    def __len__(self) -> int:
        return self.size - _ROW_WEIGHT * len(self._rows)

    def get(self, origins: Ints, destinations: Ints) -> Floats:
        """A row of km and minutes for each pair: NaN if it is not known."""
        figures = np.full((len(origins), 2), np.nan)
        for origin, run in _runs(origins):
            if origin in self._rows:
                self._rows.move_to_end(origin)
                known, values = self._rows[origin]
                at = np.minimum(known.searchsorted(destinations[run]), len(known) - 1)
                found = known[at] == destinations[run]
                figures[run][found] = values[at[found]]
        return figures

    def put(self, origins: Ints, destinations: Ints, figures: Floats) -> None:
        """Keep pairs that ``get`` did not know."""
        for origin, run in _runs(origins):
            known, values = destinations[run], figures[run]
            self.size += len(known)
            if old := self._rows.pop(origin, None):
                known, values = np.concatenate([old[0], known]), np.concatenate([old[1], values])
            else:
                self.size += _ROW_WEIGHT
            order = np.argsort(known, kind="stable")
            self._rows[origin] = known[order], values[order]
            while self.size > self.capacity:
                _, (forgotten, _) = self._rows.popitem(last=False)
                self.size -= len(forgotten) + _ROW_WEIGHT


def _runs(origins: Ints) -> Iterator[tuple[int, slice]]:
    edges = np.flatnonzero(np.diff(origins, prepend=-1, append=-1)).tolist()
    for start, end in pairwise(edges):
        yield int(origins[start]), slice(start, end)
