"""Places as OSRM tells them apart: to a millionth of a degree, packed into one number."""

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute.travel.places import Places
from crowdroute.travel.streets.router import LonLat

_PER_DEGREE = 10**6


def refuse_a_plane(places: Places) -> None:
    if len(places) and not places.geographic:
        raise InputError("streets need places as lat and lon, but these are x and y on a plane")


def points_at(places: Places) -> Ints:
    refuse_a_plane(places)
    lat, lon = np.rint((places.coordinates + np.array([90, 180])) * _PER_DEGREE).astype(np.int64).T
    return np.asarray(lat << 32 | lon)


def lon_lat(point: int) -> LonLat:
    return (
        ((point & 2**32 - 1) - 180 * _PER_DEGREE) / _PER_DEGREE,
        ((point >> 32) - 90 * _PER_DEGREE) / _PER_DEGREE,
    )


def z_order(points: Ints) -> Ints:
    """A number for each point. Sorted by it, points that follow each other are mostly close."""
    order = np.zeros_like(points)
    for bit in range(29):
        order |= (points >> bit & 1) << 2 * bit | (points >> 32 + bit & 1) << 2 * bit + 1
    return order
