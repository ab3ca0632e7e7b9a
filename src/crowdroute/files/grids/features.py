"""The features of a map file as a grid: their properties, and a point for each shape."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from crowdroute._words import numbered_rows
from crowdroute.files.grids.cells import ListCells
from crowdroute.files.grids.dicts import read_dicts
from crowdroute.files.grids.geometry import Shape
from crowdroute.files.grids.grid import Grid, warned

_POINT = {"lon": "geometry.lon", "lat": "geometry.lat"}
SEVERAL_POINTS = "has several points, and is read as one place. To visit each, give it a row"
_NO_SHAPE = "it has no point, line or area whose coordinates can be read"


class Feature(NamedTuple):
    properties: dict[str, Any]
    shape: Shape


def read_features(name: str, features: Sequence[Feature]) -> Grid:
    """In WGS84, as KML and GPX always are."""
    grid = read_dicts(name, [feature.properties for feature in features])
    grid = with_shapes(grid, (feature.shape for feature in features), None)
    return grid if features else warned(grid, [f"{name}: has no places"])


def with_shapes(grid: Grid, shapes: Iterable[Shape], crs: str | None) -> Grid:
    """A grid of properties with the place of each row, still in the file's own coordinates."""
    if not len(grid.rows):
        return grid
    xs, ys, faults, several = list[float | None](), list[float | None](), {}, []
    for row, shape in zip(grid.rows.tolist(), shapes, strict=True):
        x, y = shape.point()
        found = math.isfinite(x + y)
        xs.append(x if found else None)
        ys.append(y if found else None)
        if not found:
            faults[row] = _NO_SHAPE
        elif shape.is_several_places():
            several.append(row)
    # The properties may hold these columns from an earlier export.
    pairs = zip(grid.header or (), grid.columns, strict=True)
    own = [(header, cells) for header, cells in pairs if header not in _POINT.values()]
    grid = replace(
        grid,
        header=[*(header for header, _ in own), *_POINT.values()],
        columns=[*(cells for _, cells in own), ListCells.of(xs), ListCells.of(ys)],
        fields=_POINT,
        faults={**faults, **grid.faults},
        crs=crs,
    )
    return warned(grid, about_rows(grid.name, several, SEVERAL_POINTS))


def about_rows(name: str, rows: Sequence[int], cause: str) -> list[str]:
    """One message, if there are any rows."""
    return [f"{name}, {numbered_rows(rows)}: {cause}"] if rows else []


def put(properties: dict[str, Any], key: str, value: str) -> None:
    """Add a property. A second value under one name gets a column of its own."""
    if not (value := value.strip()):
        properties.setdefault(key, "")
    elif (old := properties.get(key)) and old != value:
        again = f"{key} (2)"
        properties[f"{key} ({len(properties)})" if again in properties else again] = value
    else:
        properties[key] = value
