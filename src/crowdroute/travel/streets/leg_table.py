"""All legs among a few places, routed at once, for work that asks for them one at a time."""

from typing import TYPE_CHECKING

import numpy as np

from crowdroute.travel.models import Legs, Travel
from crowdroute.travel.places import Places
from crowdroute.travel.streets.points import points_at

if TYPE_CHECKING:
    from crowdroute.travel.metric import Metric

_MOST_PLACES = 500


def is_routed(travel: Travel) -> bool:
    """Whether each question may take a request to a router."""
    return bool(getattr(travel, "is_routed", False))


def tabled_if_small(travel: Travel, places: Places) -> Travel:
    is_small = is_routed(travel) and len(np.unique(points_at(places))) <= _MOST_PLACES
    return _LegTable(travel, places) if is_small else travel


class _LegTable:
    def __init__(self, streets: Travel, places: Places) -> None:
        self.name, self._streets = streets.name, streets
        self._points, rows = np.unique(points_at(places), return_index=True)
        origins, destinations = np.repeat(rows, len(rows)), np.tile(rows, len(rows))
        self._legs = streets.legs(places.take(origins), places.take(destinations))

    def legs(self, origins: Places, destinations: Places) -> Legs:
        row, column = (self._points.searchsorted(points_at(one)) for one in (origins, destinations))
        at = row * len(self._points) + column
        return Legs(self._legs.km[at], self._legs.minutes[at])

    def metric(self, places: Places, task_count: int) -> "Metric":
        return self._streets.metric(places, task_count)
