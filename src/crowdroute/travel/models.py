"""What a travel model is, and the default one: straight lines."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.travel.places import Places, straight_km

if TYPE_CHECKING:
    from crowdroute.travel.metric import Metric


class Legs(NamedTuple):
    km: Floats  # infinite where there is no way
    minutes: Floats  # NaN where the worker's own speed decides

    def minutes_at(self, speed_kmh: Floats) -> Floats:
        return np.where(np.isnan(self.minutes), self.km * 60 / speed_kmh, self.minutes)


class Travel(Protocol):
    """How far it is between places."""

    @property
    def name(self) -> str:
        """What a plan records as the model that priced it."""

    def legs(self, origins: Places, destinations: Places) -> Legs:
        """The leg from each origin to the destination in the same row. Pay is made from these."""

    def metric(self, places: Places, task_count: int) -> "Metric":
        """What kernels know of the legs among ``places``: the tasks', then the workers'."""


@dataclass(frozen=True)
class StraightLines:
    rounded: bool = False  # to whole km, as CVRPLIB does

    @property
    def name(self) -> str:
        return "straight-rounded" if self.rounded else "straight"

    def legs(self, origins: Places, destinations: Places) -> Legs:
        km = straight_km(origins, destinations)
        return Legs(np.floor(km + 0.5) if self.rounded else km, np.full(len(km), np.nan))

    def metric(self, places: Places, task_count: int) -> "Metric":
        from crowdroute.travel.metric import Metric  # loads Numba, which checking does without

        return Metric(places.geographic, self.rounded)
