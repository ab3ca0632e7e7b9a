"""The relaxation over near legs, with each minimum replaced by a soft one.

An origin spreads its routes over its legs, with weights that fall exponentially with their cost
over its temperature. The flow then changes smoothly with the prices, so it shows how to move them.
Nothing here is part of the proof.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowdroute._arrays import Floats, Links
from crowdroute._jit import inline, kernel
from crowdroute.solvers.bound.flows.layers import Layer
from crowdroute.solvers.bound.flows.near_legs import NearLegs

_NO_FLOW = 1e-8
_WIDEST_GAP = 40.0  # in temperatures


class _Choices(NamedTuple):
    """What the origins of one layer do. A leg's share is its weight over its origin's total."""

    weights: NDArray[np.float32]
    totals: Floats


class Smoothing:
    def __init__(self, layers: list[Layer], legs: NearLegs, task_count: int):
        self._layers, self._legs, self._count = layers, legs, task_count
        self._setting_out = _new_choices(legs, len(legs.first) - 1)
        self._passing = [_new_choices(legs, len(layer.passing)) for layer in layers]
        self._gaps = np.empty(len(legs.to))

    def choose(self, costs: Floats, net: Floats, temperatures: Floats) -> Floats:
        """The value of a route that begins at each origin, given what legs and visits cost."""
        first, origin, to, _ = self._legs
        ahead, onward, values = net, np.zeros(self._count), np.zeros(len(temperatures))
        for layer, passing in zip(self._layers, self._passing, strict=True):
            offers = first, origin, to, costs, ahead, temperatures, self._gaps
            if rows := layer.setting_out:
                _soften(rows.start, rows.stop, *offers, *self._setting_out, values)
            if rows := layer.passing:
                _soften(rows.start, rows.stop, *offers, *passing, onward)
                ahead = net + onward
        return values

    def follow(self, headcount: Floats) -> Floats:
        """The flow on each leg, if so many routes begin at each origin and go as last chosen."""
        first, _, to, _ = self._legs
        flows, arrived = np.zeros(len(to)), np.zeros(self._count)
        for layer, passing in zip(self._layers[::-1], self._passing[::-1], strict=True):
            arriving = np.zeros(self._count)
            onto = first, to, flows, arriving
            if rows := layer.setting_out:
                _spread(rows.start, rows.stop, headcount, *onto, *self._setting_out)
            if rows := layer.passing:
                _spread(rows.start, rows.stop, arrived, *onto, *passing)
            arrived = arriving
        return flows


def _new_choices(legs: NearLegs, origins: int) -> _Choices:
    return _Choices(np.empty(legs.first[origins], np.float32), np.empty(origins))


@kernel
def _soften(
    low: int,
    high: int,
    first: Links,
    origins: Links,
    to: Links,
    costs: Floats,
    ahead: Floats,
    temperatures: Floats,
    gaps: Floats,
    weights: NDArray[np.float32],
    totals: Floats,
    values: Floats,
) -> None:
    """Each origin's soft minimum of ending the route, for nothing, and of going on by a leg."""
    for origin in range(low, high):
        best = 0.0
        for leg in range(first[origin], first[origin + 1]):
            gaps[leg] = costs[leg] + ahead[to[leg]]
            best = min(best, gaps[leg])
        values[origin], totals[origin] = best, 1 / temperatures[origin]
    for leg in range(first[low], first[high]):
        gaps[leg] = (gaps[leg] - values[origins[leg]]) * totals[origins[leg]]
    for leg in range(first[low], first[high]):  # on its own, so that it is vectorised
        weights[leg] = _weight(gaps[leg])
    for origin in range(low, high):
        total = _weight(-values[origin] * totals[origin])
        for leg in range(first[origin], first[origin + 1]):
            total += weights[leg]
        totals[origin] = total
    for origin in range(low, high):
        values[origin] -= temperatures[origin] * math.log(totals[origin])


@inline
def _weight(gap: float) -> float:
    """exp(-gap), as the 64th power of a short series, which is several times quicker."""
    x = min(gap, _WIDEST_GAP) * (-1 / 64)
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(6):
        power *= power
    return power


@kernel
def _spread(
    low: int,
    high: int,
    leaving: Floats,
    first: Links,
    to: Links,
    flows: Floats,
    arriving: Floats,
    weights: NDArray[np.float32],
    totals: Floats,
) -> None:
    for origin in range(low, high):
        if leaving[origin] > _NO_FLOW:
            per_weight = leaving[origin] / totals[origin]
            for leg in range(first[origin], first[origin + 1]):
                flow = per_weight * weights[leg]
                flows[leg] += flow
                arriving[to[leg]] += flow
