"""GPX 1.0 and 1.1: the waypoints, or failing those the routes, or failing those the tracks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

from crowdroute._words import counted, listed
from crowdroute.files.grids import limits
from crowdroute.files.grids.features import Feature, about_rows, put, read_features
from crowdroute.files.grids.geometry import NOWHERE, Point, Shape
from crowdroute.files.grids.grid import Grid, warned
from crowdroute.files.grids.markup import PREFIX, read_elements, text_of

_COLUMNS = {"name": "name", "desc": "description", "cmt": "comment"}
# Extensions hold a user's own columns, unless a device or an app wrote them for itself.
_APPS = ("gpxx", "wptx1", "gpxtpx", "gpxtrkx", "ctx", "trp", "osmand", "locus", "om", "gpx_style")
_READINGS = ("time", "speed", "course", "accuracy")


def read_gpx(name: str, utf8: bytes) -> Grid:
    limits.check_rows(name, utf8.count(b"<wpt"))
    found: dict[str, list[list[Feature]]] = {"waypoint": [], "route": [], "track": []}
    readers = {
        "wpt": lambda element, _: found["waypoint"].append([_place(element)]),
        "rte": lambda element, _: found["route"].append(_route(element)),
        "trk": lambda element, _: found["track"].append([_track(element)]),
    }
    read_elements(name, utf8, readers)
    first, *others = [kind for kind in found if found[kind]] or ["waypoint"]
    parts = {f"{k}s": partial(_grid, f"{name} [{k}s]", found[k]) for k in (first, *others)}
    grid = replace(_grid(name, found[first]), parts=parts)
    if not others:
        return grid
    unread = listed(counted(len(found[kind]), kind) for kind in others)
    sheets = listed((repr(f"{kind}s") for kind in others), "or")
    cause = f"only the {first}s are read, and not its {unread}. For those, name the sheet {sheets}"
    return warned(grid, [f"{name}: {cause}"])


def _grid(name: str, groups: Sequence[list[Feature]]) -> Grid:
    features = [feature for group in groups for feature in group]
    lines = [row for row, feature in enumerate(features, 1) if feature.shape.lines]
    cause = "is a line, and is read as the one place halfway along it"
    grid = replace(read_features(name, features), names=["name"])
    return warned(grid, about_rows(name, lines, cause))


def _place(point: Element) -> Feature:
    return Feature(_properties(point), Shape([_position(point)]))


def _route(route: Element) -> list[Feature]:
    """Points with names are stops. Without any, they only draw a line."""
    points = route.findall("rtept")
    if not any(text_of(point, "name") for point in points):
        return [_line(route, [points])]
    stops, title = [*map(_place, points)], text_of(route, "name")
    for stop in stops:
        stop.properties["gpx.route"] = title
    return stops


def _track(track: Element) -> Feature:
    return _line(track, (segment.findall("trkpt") for segment in track.iterfind("trkseg")))


def _line(element: Element, segments: Iterable[list[Element]]) -> Feature:
    lines = [[*map(_position, points)] for points in segments]
    return Feature(_properties(element), Shape(lines=[*lines]))


def _position(point: Element) -> Point:
    try:
        lon, lat = (float(point.get(axis, "").replace(",", ".")) for axis in ("lon", "lat"))
    except ValueError:
        return NOWHERE
    return (lon, lat) if math.isfinite(lon + lat) else NOWHERE


def _properties(element: Element) -> dict[str, str]:
    properties: dict[str, str] = {}
    for child in element:
        if child.tag == "extensions":
            for leaf in child.iterfind(".//*"):
                if not len(leaf):
                    own = leaf.get(PREFIX) not in _APPS and leaf.tag not in _READINGS
                    own = own or leaf.get(PREFIX) == "ogr"  # a GIS layer's attributes
                    put(properties, leaf.tag if own else f"gpx.{leaf.tag}", leaf.text or "")
        elif text := child.get("href") or (child.text or "").strip():
            put(properties, _COLUMNS.get(child.tag, f"gpx.{child.tag}"), text)
    return properties
