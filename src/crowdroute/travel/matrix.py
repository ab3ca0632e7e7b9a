"""The user's own distances, between places that are named by their ids."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from crowdroute._arrays import Ints, records
from crowdroute._errors import InputError
from crowdroute._progress import OnProgress
from crowdroute.travel.labels import Labels, spelled
from crowdroute.travel.models import Legs
from crowdroute.travel.places import END, Places, straight_km

if TYPE_CHECKING:
    from crowdroute.travel.metric import Metric

__all__ = ["Matrix", "spelled"]

_PLACES_COMPARED = 300
_LONGEST_DETOUR = 100  # times the straight line


class Matrix:
    """Legs between labels, which ``Labels`` matches to places.

    ``origins`` and ``destinations`` count into the ``spelled`` labels, and name no pair twice.
    """

    name = "matrix"

    def __init__(
        self,
        source: str,
        labels: Sequence[str],
        origins: Ints,
        destinations: Ints,
        legs: Legs,
        warnings: Sequence[str] = (),
    ) -> None:
        self.source, self.labels, self.warnings = source, labels, warnings
        self._find = Labels(source, labels)
        given = np.isfinite(legs.km) & (origins != destinations)
        self.leg_count = int(given.sum())
        self._left, self._reached = np.unique(origins[given]), np.unique(destinations[given])
        # Leg 0 is the one that cannot be travelled, and leg 1 is staying where one is.
        self._km = np.concatenate([[math.inf, 0.0], legs.km[given]])
        self._minutes = np.concatenate([[math.inf, 0.0], legs.minutes[given]])
        each = np.arange(len(labels))
        leg_numbers = np.concatenate([np.ones_like(each), np.arange(2, len(self._km))])
        cells = [np.concatenate([each, ends[given]]) for ends in (origins, destinations)]
        # The last row and column, which are empty, stand for every place without a label.
        self._leg_at = csr_array((leg_numbers, cells), shape=(len(labels) + 1,) * 2)

    def legs(self, origins: Places, destinations: Places) -> Legs:
        if not len(origins):
            return Legs(np.zeros(0), np.zeros(0))
        found = self._leg_at[self._find.numbers(origins), self._find.numbers(destinations)]
        return Legs(self._km[found], self._minutes[found])

    def place_warnings(self, places: Places, progress: OnProgress) -> dict[int, str]:
        numbers = self._find.distinct_numbers(places)
        named = numbers < len(self.labels)
        if places.of_task.any() and not places.of_task.all() and not named.any():
            raise InputError(
                f"{self.source}: names none of the tasks and workers: it has {self.labels[0]!r}, "
                f"for one, where the tables have {places.ids[0]!r}"
            )
        reached, left = np.isin(numbers, self._reached), np.isin(numbers, self._left)
        is_end = ~places.of_task & np.array([id_.startswith(END) for id_ in places.ids], np.bool_)
        is_goal = places.of_task | is_end
        usable = np.where(is_goal, reached, left)
        return self._scale_warning(places, numbers) | {
            at: f"has no leg {'to' if is_goal[at] else 'from'} it in {self.source}"
            if named[at]
            else f"is not in {self.source}{f' as {places.ids[at]}' * bool(is_end[at])}, "
            "so it has no way"
            for at in np.flatnonzero(~usable).tolist()
        }

    def _scale_warning(self, places: Places, numbers: Ints) -> dict[int, str]:
        """Legs that are hundreds of times the straight line are in metres or seconds."""
        some = np.arange(len(places))[:: len(places) // _PLACES_COMPARED + 1]
        legs = self._leg_at[numbers[some]][:, numbers[some]].tocoo()
        origins, destinations, km = some[legs.row], some[legs.col], self._km[legs.data]
        straight = straight_km(places.take(origins), places.take(destinations))
        [apart] = np.nonzero(straight > 0.05)
        if not len(apart):
            return {}
        leg = apart[np.argsort(km[apart] / straight[apart])[len(apart) // 2]]
        if km[leg] < _LONGEST_DETOUR * straight[leg]:
            return {}
        return {
            int(origins[leg]): f"is {km[leg]:,.0f} km from {places.ids[destinations[leg]]} in "
            f"{self.source}, but {straight[leg]:,.1f} km in a straight line. If its distances are "
            "metres, say so in its header or corner, as in 'Distance (m)'"
        }

    def metric(self, places: Places, task_count: int) -> "Metric":
        from crowdroute.travel.metric import LEG, Metric  # loads Numba, which checking does without

        numbers = self._find.distinct_numbers(places)
        table = self._leg_at[numbers][:, numbers]
        table.sort_indices()
        km, minutes = self._km[table.data], self._minutes[table.data]
        return Metric(
            places.geographic,
            tabled=True,
            first_leg=table.indptr.astype(np.int64),
            legs=records(table.nnz, LEG, to=table.indices, km=km, minutes=minutes),
            detour=math.inf,
        )
