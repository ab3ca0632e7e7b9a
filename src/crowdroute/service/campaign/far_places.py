"""Warns of places far from the rest of the campaign, as after a lost minus sign."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from crowdroute._words import counted
from crowdroute.service.storage.tables import tasks, workers
from crowdroute.service.values import km_between, nameless_places

_FAR_KM = 50
_NEWEST = 200  # are tried first, since they most often settle it

_PLACES = [
    select(tasks.c.lat_or_x, tasks.c.lon_or_y)
    .where(tasks.c.state != "cancelled")
    .order_by(tasks.c.key.desc()),
    select(workers.c.period_lat_or_x, workers.c.period_lon_or_y)
    .where(workers.c.period_lat_or_x.is_not(None))
    .order_by(workers.c.key.desc()),
]


def far_warnings(
    connection: Connection, rows: Sequence[Mapping[str, Any]], geographic: bool
) -> list[str]:
    """Ask before the rows are stored."""
    from scipy.spatial import KDTree

    far = [row for row in rows if row.get("lat_or_x") is not None]
    for limit in (_NEWEST, None):
        if not far:
            return []
        known = [(*row,) for query in _PLACES for row in connection.execute(query.limit(limit))]
        if not known:
            return []
        places = [(row["lat_or_x"], row["lon_or_y"]) for row in far]
        tree = KDTree(nameless_places(known, geographic).points())
        chords, nearest = tree.query(nameless_places(places, geographic).points())
        furthest = int(np.argmax(chords))
        name = far[furthest]["id"]
        km = km_between(places[furthest], known[nearest[furthest]], geographic)
        far = [row for row, chord in zip(far, chords, strict=True) if chord > _FAR_KM]
    if not far:
        return []
    others = f", and {counted(len(far) - 1, 'more row')} over {_FAR_KM} km" if far[1:] else ""
    return [
        f"{name} is {km:,.0f} km from the campaign's other places{others}. Pay grows with the "
        "distance, so check for a lost minus sign or swapped columns"
    ]
