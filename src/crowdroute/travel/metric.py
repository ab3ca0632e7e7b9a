"""Legs as kernels measure them.

A kernel's place is any record with ``x``, ``y`` and ``z`` from ``Places.points`` and ``place``,
its row in the ``Places`` that the metric was made for.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Record, Records
from crowdroute._jit import inline, step
from crowdroute.travel.places import EARTH_RADIUS_KM

PLACE_FIELDS = [("x", "f8"), ("y", "f8"), ("z", "f8"), ("place", "i4")]
LEG = np.dtype([("to", "i8"), ("km", "f8"), ("minutes", "f8")])

# Below this, two terms of the arcsine's series are exact to a part in 10**13.
_SERIES_LIMIT_KM = 100.0


class Metric(NamedTuple):
    """Straight lines, or a sparse table of legs with an estimate for those that it lacks."""

    geographic: bool
    rounded: bool = False  # to whole km, as CVRPLIB does
    tabled: bool = False
    # legs[first_leg[p] : first_leg[p + 1]] leave place p, sorted by ``to``. A leg that cannot be
    # travelled has infinite km, and one without a time of its own has NaN minutes.
    first_leg: Ints = np.zeros(1, np.int64)
    legs: Records = np.zeros(0, LEG)
    detour: float = 1.0  # km of a leg that the table lacks, per straight km; inf: no such leg
    pace: float = math.nan  # minutes per km of such a leg; NaN: the worker's own
    part: Ints = np.zeros(0, np.int64)  # by place, if given: no such leg joins different parts
    same_as: Ints = np.zeros(0, np.int64)  # by place, if given: the place whose legs it has


@inline
def chord_km(a: Record, b: Record) -> float:
    return math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)


@inline
def arc_km(metric: Metric, chord: float) -> float:
    """The straight line along the surface whose chord this is. It is never the shorter."""
    if not metric.geographic:
        return chord
    sine = chord * (0.5 / EARTH_RADIUS_KM)
    if chord < _SERIES_LIMIT_KM:
        return chord + chord * sine * sine * (1 / 6 + 3 / 40 * sine * sine)
    return 2 * EARTH_RADIUS_KM * math.asin(min(sine, 1.0))


@inline
def leg_km(metric: Metric, origin: Record, destination: Record) -> float:
    """The km that are paid from one place to another: infinite if there is no way."""
    km = arc_km(metric, chord_km(origin, destination))
    if metric.tabled:
        leg = _leg_number(metric, origin.place, destination.place)
        if leg >= 0:
            return float(metric.legs[leg].km)
        if len(metric.part) and metric.part[origin.place] != metric.part[destination.place]:
            return math.inf
        return math.inf if metric.detour == math.inf else km * metric.detour
    return float(np.floor(km + 0.5)) if metric.rounded else km


@inline
def leg_minutes(
    metric: Metric, origin: Record, destination: Record, km: float, pace: float
) -> float:
    """How long a leg of ``km`` takes a worker who needs ``pace`` minutes per km."""
    if metric.tabled:
        leg = _leg_number(metric, origin.place, destination.place)
        minutes: float = metric.legs[leg].minutes if leg >= 0 else km * metric.pace
        if not math.isnan(minutes):
            return minutes
    return km * pace


@inline
def is_estimate(metric: Metric, origin: Record, destination: Record) -> bool:
    if not metric.tabled or metric.detour == math.inf:
        return False
    return _leg_number(metric, origin.place, destination.place) < 0


@inline
def _leg_number(metric: Metric, origin: int, destination: int) -> int:
    if len(metric.same_as):
        origin, destination = metric.same_as[origin], metric.same_as[destination]
    return _find_leg(metric.first_leg, metric.legs, origin, destination)


@step
def _find_leg(first_leg: Ints, legs: Records, origin: int, destination: int) -> int:
    low, end = first_leg[origin], first_leg[origin + 1]
    if low + destination < end and legs[low + destination].to == destination:
        return int(low + destination)  # a row that is full up to there needs no search
    high = end
    while low < high:
        middle = (low + high) >> 1
        if legs[middle].to < destination:
            low = middle + 1
        else:
            high = middle
    return low if low < end and legs[low].to == destination else -1
