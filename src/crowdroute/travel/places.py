"""Places on the sphere or the plane, and the straight lines between them."""

from dataclasses import dataclass

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects

EARTH_RADIUS_KM = 6371.0088
END = "end:"  # with a worker's id after it, the id of their end place


@dataclass(frozen=True, eq=False)
class Places:
    """A column of places. Each knows whose it is, since a user's matrix names places by id."""

    coordinates: Floats  # a row of (lat, lon) in degrees, or of (x, y) in km
    geographic: bool
    ids: Objects
    of_task: Bools  # a task's place, or else a worker's
    is_home: Bools | None = None  # an end place from which its worker also starts

    def __len__(self) -> int:
        return len(self.coordinates)

    def take(self, rows: Ints) -> "Places":
        columns = self.ids[rows], self.of_task[rows]
        is_home = None if self.is_home is None else self.is_home[rows]
        return Places(self.coordinates[rows], self.geographic, *columns, is_home)

    def followed_by(self, others: "Places") -> "Places":
        return Places(
            np.concatenate([self.coordinates, others.coordinates]),
            self.geographic if len(self) else others.geographic,
            np.concatenate([self.ids, others.ids]),
            np.concatenate([self.of_task, others.of_task]),
            self._homes_among(others),
        )

    def _homes_among(self, others: "Places") -> Bools | None:
        """``is_home`` for these places and the others, where those are the end places."""
        if not len(others) or not others.ids[0].startswith(END):
            return None
        starts = {(END + id_, *at) for id_, *at in self.take(np.flatnonzero(~self.of_task)).named()}
        return np.array([False] * len(self) + [end in starts for end in others.named()])

    def named(self) -> list[tuple[str, float, float]]:
        """Each place as its id and coordinates."""
        return list(zip(self.ids.tolist(), *self.coordinates.T.tolist(), strict=True))

    def distinct(self) -> tuple[Ints, Ints]:
        """The rows that do not repeat a worker's place, and for each row its number among them."""
        same_as, rows = np.arange(len(self)), np.flatnonzero(~self.of_task)
        first: dict[tuple[str, float, float], int] = {}
        same_as[rows] = list(map(first.setdefault, self.take(rows).named(), rows.tolist()))
        is_first = same_as == np.arange(len(self))
        return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[same_as]

    def points(self) -> Floats:
        """Rows of (x, y, z) in km. Chords between them rank pairs as straight lines do."""
        if not self.geographic:
            return np.column_stack([self.coordinates, np.zeros(len(self))])
        lat, lon = np.radians(self.coordinates).T
        directions = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return np.column_stack([axis * EARTH_RADIUS_KM for axis in directions])


def straight_km(origins: Places, destinations: Places) -> Floats:
    """The great-circle or plane distance from each origin to the destination in the same row."""
    change = destinations.coordinates - origins.coordinates
    if not origins.geographic:
        return np.asarray(np.hypot(change[:, 0], change[:, 1]))
    along, across = np.sin(np.radians(change.T) / 2) ** 2
    narrowing = np.cos(np.radians(origins.coordinates[:, 0])) * np.cos(
        np.radians(destinations.coordinates[:, 0])
    )
    return great_circle_km(2 * np.sqrt(np.maximum(along + narrowing * across, 0)), radius=1)


def great_circle_km(chords: Floats, radius: float = EARTH_RADIUS_KM) -> Floats:
    """The way along the Earth's surface, for chords through a sphere of this radius."""
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / (2 * radius), 1)))
