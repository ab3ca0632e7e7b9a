"""GeoJSON features and bare geometries, once they are parsed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from crowdroute._errors import InputError
from crowdroute._words import quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import cell_text
from crowdroute.files.grids.dicts import read_dicts
from crowdroute.files.grids.features import with_shapes
from crowdroute.files.grids.geometry import Point, Shape
from crowdroute.files.grids.grid import Grid
from crowdroute.files.grids.projections import declared_crs

_WGS84 = re.compile(r"CRS:?84|\b4326\b|\b4979\b", re.IGNORECASE)
_SIMPLE = ("Point", "LineString", "Polygon")
_GEOMETRIES = (*_SIMPLE, *(f"Multi{kind}" for kind in _SIMPLE))
_OBJECT = (dict, Mapping)  # the first is much quicker to test for
_OWN_KEYS = ("type", "coordinates", "geometries", "bbox", "crs")


def is_feature(record: Mapping[Any, Any]) -> bool:
    """A bare geometry counts as a feature."""
    if not isinstance(kind := record.get("type"), str):
        return False
    parts = record.get("coordinates" if kind in _GEOMETRIES else "geometries")
    shaped = kind in _GEOMETRIES or kind == "GeometryCollection"
    return kind == "Feature" or (shaped and isinstance(parts, list | tuple))


def read_geojson(name: str, features: Sequence[Any], crs: object = None) -> Grid:
    """``crs`` is the collection's member. A feature or a geometry may have its own."""
    if len(features) == 1:
        features = _members(features[0])
    limits.check_rows(name, len(features))
    records, geometries, systems, common = [], [], set(), _crs(name, crs)
    for feature in features:
        feature = feature if isinstance(feature, _OBJECT) else {}
        bare = "geometry" not in feature and is_feature(feature) and feature["type"] != "Feature"
        geometry = feature if bare else feature.get("geometry")
        if isinstance(geometry, _OBJECT):
            own = geometry.get("crs") or feature.get("crs")
            systems.add(_crs(name, own) if own else common)
        records.append(_properties(feature, bare=bare))
        geometries.append(geometry)
    if len(systems) > 1:
        names = some(sorted(quoted(system or "WGS84") for system in systems))
        raise InputError(f"{name}: its features are in {names}: export them in one crs")
    shapes = map(_shape, geometries)
    return with_shapes(read_dicts(name, records), shapes, systems.pop() if systems else common)


def _members(only: Any) -> Sequence[Any]:
    """A file that is one bare collection is a list of places."""
    match only:
        case {"type": "GeometryCollection", "geometries": [*parts]}:
            return [{"geometry": part, "crs": only.get("crs")} for part in parts]
        case {"type": "MultiPoint", "coordinates": [*parts]}:
            return [{**only, "type": "Point", "coordinates": part} for part in parts]
    return [only]


def _properties(feature: Mapping[Any, Any], *, bare: bool) -> dict[str, Any]:
    given = feature.get("properties")
    properties = dict(given) if isinstance(given, _OBJECT) else {}
    if bare:
        beside = {key: feature[key] for key in feature if key not in (*_OWN_KEYS, "properties")}
        return beside | properties
    if "id" in feature and not any(str(key).lower() == "id" for key in properties):
        properties["feature.id"] = feature["id"]
    return properties


def _crs(name: str, member: object) -> str | None:
    if not member or _WGS84.search(cell_text(member)):
        return None
    match member:
        case str(text) | {"properties": {"name": str(text)}}:
            return declared_crs(text)
        case {"type": str(authority), "properties": {"code": str() | int() as code}}:
            return declared_crs(f"{authority}:{code}")
    raise InputError(f"{name}: its crs has no name or code: export it as EPSG:4326")


def _shape(geometry: Any) -> Shape:
    """Empty if any part of it is malformed."""
    try:
        if geometry["type"] == "Point":
            return Shape([_position(geometry["coordinates"])])
        _add(shape := Shape(), geometry, 0)
    except (TypeError, ValueError, LookupError, OverflowError):
        return Shape()
    return shape


def _add(shape: Shape, geometry: Any, depth: int) -> None:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        limits.check_depth(depth)
        for part in geometry["geometries"]:
            _add(shape, part, depth + 1)
        return
    if kind not in _GEOMETRIES:
        raise ValueError(kind)
    parts = [geometry["coordinates"]] if kind in _SIMPLE else geometry["coordinates"]
    if kind.endswith("Point"):
        shape.points += _path(parts)
    elif kind.endswith("LineString"):
        shape.lines += map(_path, parts)
    else:
        shape.areas += ([*map(_path, rings)] for rings in parts)


def _path(positions: Iterable[Any]) -> list[Point]:
    return [*map(_position, positions)]


def _position(position: Any) -> Point:
    if isinstance(position, str):
        raise TypeError(position)
    x, y = position[0], position[1]
    return (x, y) if type(x) is type(y) is float else (_number(x), _number(y))


def _number(value: Any) -> float:
    """Converters from CSV leave numbers as text, with the decimal comma that they had."""
    if isinstance(value, bool):
        raise TypeError(value)
    return float(value.replace(",", ".") if isinstance(value, str) else value)
