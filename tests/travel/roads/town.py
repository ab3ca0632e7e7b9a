"""A made-up street map: a grid that a river cuts in two, and an islet with no way to it.

Positions are (east, north) in blocks of about 111 m. The one bridge is on the southern edge.
"""

import numpy as np

from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers

SIDE = 18  # enough for OSRM to tell the main network from small pieces
WEST_BANK = 8  # the river runs between this column and the next
ONE_WAY_ROW = 10  # eastward, on the west bank
ISLET = (40, 10)
COURTYARD = ((2.3, 2.6), (2.7, 2.6))  # a street that the map joins to no other
BLOCK_KM = 0.1112


def lat_lon(positions):
    """Latitude and longitude differ widely, so that a swap of the two cannot pass."""
    east, north = np.array(positions, float).reshape(-1, 2).T
    return np.column_stack([1 + north / 1000, 30 + east / 1000])


def write_town(path, bridge=0, islet=ISLET):
    streets = [
        ((east, north), (east, north + 1)) for east in range(SIDE) for north in range(SIDE - 1)
    ]
    streets += [
        ((east, north), (east + 1, north))
        for east in range(SIDE - 1)
        for north in range(SIDE)
        if east != WEST_BANK or north == bridge
    ]
    east, north = islet
    streets += [((east + step, north), (east + step + 1, north)) for step in range(3)]
    return write_map(path, [*streets, COURTYARD])


def write_map(path, streets):
    corners = sorted({corner for street in streets for corner in street})
    number = {corner: at for at, corner in enumerate(corners, 1)}
    lines = ['<osm version="0.6">']
    for corner, (lat, lon) in zip(corners, lat_lon(corners), strict=True):
        lines.append(f'<node id="{number[corner]}" lat="{lat:.6f}" lon="{lon:.6f}"/>')
    for at, (start, end) in enumerate(streets, 1):
        one_way = start[1] == end[1] == ONE_WAY_ROW and end[0] <= WEST_BANK
        lines.append(
            f'<way id="{at}"><nd ref="{number[start]}"/><nd ref="{number[end]}"/>'
            '<tag k="highway" v="residential"/>'
            f'<tag k="oneway" v="{"yes" if one_way else "no"}"/></way>'
        )
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def scattered(count, seed):
    return np.random.default_rng(seed).random((count, 2)) * (SIDE - 1)


def town_problem(travel, tasks, workers, task_columns=None, worker_columns=None, **more):
    return Problem(
        tasks=Tasks.of(lat_lon(tasks), geographic=True, **task_columns or {}),
        workers=Workers.of(lat_lon(workers), geographic=True, **worker_columns or {}),
        travel=travel,
        **more,
    )


def places_at(positions):
    return Tasks.of(lat_lon(positions), geographic=True).places
