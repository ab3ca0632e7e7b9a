"""Finds the tasks that may be the cheapest from a place, without a look at all of them.

A *price* is a visit's pay for each unit of its worth.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from crowdroute._arrays import Floats, Ints, Records

_NEAREST = (48, 768)  # tasks of each band that are looked at, in turn, before all are
_BITS_A_BAND = 2  # of worth


class _Band:
    """Tasks of about the same worth.

    A task's base reward is one more axis of a k-d tree, and km count at the lowest rate. The least
    base reward and a distance in that tree then add up to a lower bound on a visit's pay.
    """

    def __init__(self, tasks: Records, points: Floats, rows: Ints) -> None:
        bases = tasks["base"][rows]
        self.rows, self.most_worth = rows, tasks["worth"][rows].max()
        self._base, self._rate = bases.min(), tasks["rate"][rows].min()
        self._bases_differ = bases.max() > self._base
        self._tree = KDTree(np.column_stack([points[rows] * self._rate, bases]))

    def least_pay(self, points: Floats, factors: Floats) -> Floats:
        lifted = np.column_stack([points * self._rate, np.full(len(points), self._base)])
        return np.asarray(self._bound(self._tree.query(lifted)[0], factors))

    def nearest(self, point: Floats, factor: float, count: int) -> tuple[Ints, float]:
        """Some tasks, and the least that any of the others would pay."""
        if count >= len(self.rows):
            return self.rows, np.inf
        distances, found = self._tree.query(np.append(point * self._rate, self._base), count)
        return self.rows[found], self._bound(distances[-1], factor)

    def _bound(self, distance: Any, factor: Any) -> Any:
        """A worker's factor does not raise the part of a distance that is base reward."""
        return self._base + distance * (np.minimum(factor, 1) if self._bases_differ else factor)


class PayIndex:
    """Of these ``rows`` of the tasks, which are all worth something."""

    def __init__(self, tasks: Records, points: Floats, rows: Ints) -> None:
        worth = tasks["worth"][rows]
        self.least_worth = int(worth.min())
        bands = np.log2(worth / self.least_worth) // _BITS_A_BAND
        self._bands = [_Band(tasks, points, rows[bands == band]) for band in np.unique(bands)]
        self._rows = rows

    def least_price(self, points: Floats, factors: Floats) -> Floats:
        prices = [band.least_pay(points, factors) / band.most_worth for band in self._bands]
        return np.asarray(np.min(prices, axis=0))

    def ever_more(self, point: Floats, factor: float, most: float) -> Iterator[tuple[Ints, float]]:
        """Some tasks, and the least price of any other whose pay could be within ``most``."""
        for count in _NEAREST:
            found, price = [], np.inf
            for band in self._bands:
                rows, others_pay = band.nearest(point, factor, count)
                found.append(rows)
                if others_pay <= most:
                    price = min(price, others_pay / band.most_worth)
            yield np.concatenate(found), price
            if price == np.inf:
                return
        yield self._rows, np.inf
