"""The point that stands for a shape: inside an area, or halfway along a line. Points are (x, y)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from crowdroute._arrays import Floats

Point: TypeAlias = tuple[float, float]
Path: TypeAlias = Sequence[Point] | Floats

NOWHERE = (math.nan, math.nan)
_DEEPEST = 32
_FARTHEST = 1e12  # beyond any map, and far from overflowing an area
_SRID = re.compile(r"\s*SRID=\d+\s*;", re.IGNORECASE)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_WKT_POINT = re.compile(
    rf"\s*POINT\s*+(?:ZM?|M)?\s*\(\s*((?>{_NUMBER}))\s+((?>{_NUMBER}))(?:\s+(?>{_NUMBER})){{0,2}}"
    r"\s*\)\s*",
    re.IGNORECASE | re.ASCII,
)


@dataclass(slots=True)
class Shape:
    """The parts of a geometry of any kind. An area is its outer ring and then its holes."""

    points: list[Point] = field(default_factory=list)
    lines: list[Path] = field(default_factory=list)
    areas: list[Sequence[Path]] = field(default_factory=list)

    def is_several_places(self) -> bool:
        return len(self.points) > 1 and len({*self.points}) > 1 and not (self.areas or self.lines)

    def point(self) -> Point:
        """In the largest area, or else on the longest line, or else the first point. Or NaNs."""
        if not (self.areas or self.lines):
            return self.points[0] if self.points else NOWHERE
        areas = [[*map(_array, area)] for area in self.areas if len(area) and len(area[0])]
        lines = [_array(line) for line in self.lines if len(line)]
        rings = [ring for area in areas for ring in area]
        if not all((np.abs(path) < _FARTHEST).all() for path in lines + rings):
            return NOWHERE
        if crossing := _crosses_antimeridian(lines + rings):
            for path in lines + rings:
                path[:, 0] %= 360
        # An area without extent is the line that its ring runs along.
        found = _inside(areas) or _halfway(lines + [area[0] for area in areas])
        x, y = found or Shape(self.points).point()
        return x - 360 * (crossing and x > 180), y


def point_on(vertices: Sequence[Point]) -> Point:
    """They are an area if the last is the first, and else a line."""
    closed = len(vertices) > 3 and tuple(vertices[0]) == tuple(vertices[-1])
    return (Shape(areas=[[vertices]]) if closed else Shape(lines=[vertices])).point()


def point_of_wkt(text: str) -> Point:
    """NaNs if the text is not readable WKT."""
    return shape_of_wkt(text).point()


def shape_of_wkt(text: str) -> Shape:
    text = text[srid.end() :] if (srid := _SRID.match(text)) else text
    if plain := _WKT_POINT.fullmatch(text):
        x, y = float(plain[1]), float(plain[2])
        return Shape([(x, y)] if math.isfinite(x + y) else [])
    depths = accumulate(1 if mark[0] == "(" else -1 for mark in re.finditer(r"[()]", text))
    # GEOS reads by recursion, so a deep text would overflow the stack.
    if "(" not in text or not text.isascii() or any(depth > _DEEPEST for depth in depths):
        return Shape()
    import shapely

    try:
        with np.errstate(all="ignore"):
            return shape_of(shapely.from_wkt(text, on_invalid=_on_invalid()))
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
        return Shape()


def _on_invalid() -> str:
    """From version 2.1, Shapely can close a ring that was left open."""
    import shapely

    return "ignore" if shapely.__version__.startswith("2.0.") else "fix"


def shape_of(geometry: Any) -> Shape:
    """Of a Shapely geometry, or of None."""
    import shapely

    shape = Shape()
    for part in _simple_parts(geometry):
        if part.geom_type == "Polygon":
            shape.areas.append([*map(shapely.get_coordinates, shapely.get_rings(part))])
        elif part.geom_type == "Point":
            shape.points.append((part.x, part.y))
        else:
            shape.lines.append(shapely.get_coordinates(part))
    return shape


def _simple_parts(geometry: Any) -> Iterator[Any]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _simple_parts(part)
    elif geometry is not None and not geometry.is_empty:
        yield geometry


def _array(path: Path) -> Floats:
    return np.array(path, np.float64).reshape(-1, 2)


def _crosses_antimeridian(paths: list[Floats]) -> bool:
    """Whether these are degrees on the far side of the earth, with a step from east to west."""
    if not any((np.abs(np.diff(path[:, 0])) > 180).any() for path in paths):
        return False
    x, y = np.abs(np.concatenate(paths)).T
    return bool((x > 90).all() and (x <= 180).all() and (y <= 90).all() and (x < 180).any())


def _inside(areas: list[list[Floats]]) -> Point | None:
    if not (areas := [[r for r in area if len(r) > 2] for area in areas if len(area[0]) > 2]):
        return None
    import shapely

    # GEOS scans a line across the rings, which also works for those that cross themselves.
    # Mending such rings first can take hours.
    with np.errstate(all="ignore"):
        polygons = [shapely.Polygon(shell, holes) for shell, *holes in areas]
        for polygon in sorted(polygons, key=lambda each: -each.area):
            point = polygon.point_on_surface()
            if not point.is_empty and shapely.contains_xy(polygon, point.x, point.y):
                return point.x, point.y
    return None


def _halfway(lines: list[Floats]) -> Point | None:
    if not lines:
        return None
    walked = [np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum()) for line in lines]
    along, line = max(zip(walked, lines, strict=True), key=lambda pair: pair[0][-1])
    x, y = (float(np.interp(along[-1] / 2, along, values)) for values in line.T)
    return x, y
