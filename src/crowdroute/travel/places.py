"""Places on the sphere or the plane, and the straight lines between them."""

from dataclasses import dataclass

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Places:
    """A column of places. Each knows whose it is, since a user's matrix names places by id."""

    coordinates: Floats  # a row of (lat, lon) in degrees, or of (x, y) in km
    geographic: bool
    ids: Objects
    of_task: Bools  # a task's place, or else a worker's

    def __len__(self) -> int:
        return len(self.coordinates)

    def take(self, rows: Ints) -> "Places":
        return Places(self.coordinates[rows], self.geographic, self.ids[rows], self.of_task[rows])

    def followed_by(self, others: "Places") -> "Places":
        return Places(
            np.concatenate([self.coordinates, others.coordinates]),
            self.geographic if len(self) else others.geographic,
            np.concatenate([self.ids, others.ids]),
            np.concatenate([self.of_task, others.of_task]),
        )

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
