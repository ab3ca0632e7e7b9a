"""Places from their cells: degrees in one cell or two, a projection, or a plane."""

import math
import re

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute._words import quoted
from crowdroute.files.grids import projections
from crowdroute.files.grids.features import SEVERAL_POINTS
from crowdroute.files.reading.degree_parts import O_IS_UNCLEAR, complete_degrees
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import PLACE_FIELDS, squashed
from crowdroute.files.reading.numerals import read_numbers
from crowdroute.files.reading.places_in_cells import (
    has_several_points,
    names_its_order,
    parse_degrees,
    parse_pair,
)
from crowdroute.files.reading.units import converted, factor, split_unit, words

_SIDES = {"lat": "NS", "lon": "EW"}
_BEYOND_DEGREES = 1000
CRS_ADVICE = (
    "name their projection, as in --crs EPSG:32633, or for a plane their unit, as in --crs metres"
)


def read_places(draft: Draft, crs: str | None) -> None:
    """Fill in the draft's coordinates, NaN where they are bad. Their range is checked later.

    ``crs`` is the user's, for coordinates that are not degrees and whose file declares none.
    """
    filled = {field: draft.cells[field].filled() for field in PLACE_FIELDS if field in draft.cells}
    needed = np.ones(len(draft), np.bool_)
    if not draft.kind.needs_place and "id" in draft.cells:
        needed = np.any([~draft.cells["id"].filled(), *filled.values()], axis=0)
    for field, has_cell in filled.items():
        draft.reject_cells(field, needed & ~has_cell, "but a place is needed")
    if "x" in draft.cells:
        _read_x_and_y(draft, draft.crs or crs)
    elif filled:
        _read_degrees(draft, crs)
    else:
        draft.coordinates[:] = math.nan


def _read_x_and_y(draft: Draft, crs: str | None) -> None:
    units = [split_unit(draft.headers[axis], "km") for axis in "xy"]
    own = [unit and unit[1] for unit in units]
    plane = factor(crs, "km") if crs else None
    if crs and not plane:
        unit = projections.km_per_unit(draft.name, crs)
        draft.km_per_unit = own[0] or unit
        _convert(draft, crs, _numbers(draft, [each or unit for each in own]) / unit)
        return
    # "x (m)" beside a bare "y" speaks for both.
    scales = [each or own[0] or own[1] or plane or 1.0 for each in own]
    draft.km_per_unit = scales[0]
    draft.geographic, draft.coordinates = False, _numbers(draft, scales)
    worded = any(draft.cells[axis].take(slice(100)).matches("[a-df-z]").any() for axis in "xy")
    draft.knows_unit = bool(plane or any(own) or worded or {"x", "y"} & set(draft.choices))
    if scales[0] != 1:
        draft.remarks.append("places converted to km")
    if not draft.knows_unit and not draft.kind.field_of(draft.headers["x"]):  # easting, POINT_X
        headers = " and ".join(quoted(draft.headers[axis]) for axis in "xy")
        draft.refusals.append(f"{draft.name}: {headers} have no unit: {CRS_ADVICE}")
        draft.knows_unit = True


def _numbers(draft: Draft, scales: list[float]) -> Floats:
    return np.column_stack([read_numbers(draft, *each) for each in zip("xy", scales, strict=True)])


def _read_degrees(draft: Draft, crs: str | None) -> None:
    if "lat" in draft.cells:
        pairs = np.column_stack([_degrees(draft, axis) for axis in _SIDES])
    else:
        pairs = _pairs(draft, "lat_lon" if "lat_lon" in draft.cells else "lon_lat")
    draft.coordinates = pairs
    in_metres = are_metres(pairs)
    if crs := draft.crs or (in_metres and (_srid(draft) or crs)) or None:
        _convert(draft, crs, pairs[:, ::-1])
    elif in_metres:
        draft.coordinates = np.full_like(pairs, math.nan)
        first = int(np.argmax(np.abs(pairs).max(axis=1) > _BEYOND_DEGREES))
        draft.refusals.append(
            f"{draft.name}, row {draft.rows[first]} and most others: {pairs[first, 0]:.10g} and "
            f"{pairs[first, 1]:.10g} are not degrees. If a decimal mark was lost, put it back. If "
            f"they are metres, {CRS_ADVICE}"
        )


def are_metres(pairs: Floats) -> bool:
    sample = np.abs(pairs[:: len(pairs) // 1000 + 1]).max(axis=1, initial=0)
    return bool(2 * (sample > _BEYOND_DEGREES).sum() > np.isfinite(sample).sum())


def _srid(draft: Draft) -> str | None:
    """The projection that PostGIS writes into each cell, if they all have the same."""
    texts = draft.cells["lat_lon"].distinct()[0] if "lat_lon" in draft.cells else []
    found = {match and match[1] for match in (re.match(r"SRID=(\d+);", t) for t in texts if t)}
    return f"EPSG:{found.pop()}" if len(found) == 1 and None not in found else None


def _convert(draft: Draft, crs: str, xy: Floats) -> None:
    if scale := factor(crs, "km"):
        draft.geographic, draft.knows_unit, draft.coordinates = False, True, converted(xy, scale)
        return
    draft.coordinates = from_projection(draft, crs, xy, "place")
    draft.remarks.append("places converted to WGS84")


def from_projection(draft: Draft, crs: str, xy: Floats, noun: str) -> Floats:
    places = projections.to_degrees(draft.name, crs, xy)
    draft.reject(
        np.isnan(places[:, 0]) & ~np.isnan(xy).any(axis=1),
        lambda i: f"{xy[i, 0]:.10g} and {xy[i, 1]:.10g} are no place in the projection",
        sound=True,
    )
    draft.warn(
        projections.outside_area(crs, places),
        lambda i: (
            f"{draft.who(i)}the {noun} is at {places[i, 0]:.3f}, {places[i, 1]:.3f}, far from "
            "where its projection is used: check the projection, and that x is the easting"
        ),
    )
    return places


def _degrees(draft: Draft, field: str) -> Floats:
    values = read_angles(draft, field)
    complete_degrees(draft, field, values)
    return values


def read_angles(draft: Draft, field: str) -> Floats:
    """Of a field whose name ends in lat or lon."""
    cells = draft.cells[field]
    filled, values = cells.filled(), cells.floats()
    if {"rad", "radians"} & set(words(draft.headers[field])):
        np.degrees(values, out=values)
    odd = np.flatnonzero(filled & np.isnan(values))
    values[odd] = [parse_degrees(text, _SIDES[field[-3:]]) for text in cells.take(odd).texts()]
    values[np.isinf(values)] = math.nan
    _reject_unread(draft, field, filled & np.isnan(values), "which is not a number of degrees")
    return values


def _reject_unread(draft: Draft, field: str, unread: Bools, complaint: str) -> None:
    if not unread.any():
        return
    with_o = unread & draft.cells[field].matches(r"^[Oo] ?[0-9]|[^A-Za-z][Oo]$")
    draft.reject_cells(field, with_o, O_IS_UNCLEAR, sound=True)
    has_digits = unread & ~with_o & draft.cells[field].matches("[0-9]")
    draft.reject_cells(field, has_digits, complaint, sound=True)
    draft.reject_cells(field, unread & ~with_o & ~has_digits, complaint)


def _pairs(draft: Draft, field: str) -> Floats:
    texts, codes = draft.cells[field].distinct()
    pairs = np.array([parse_pair(text, lon_first=field == "lon_lat") for text in texts])
    pairs = pairs.reshape(-1, 2)[codes]
    pairs[np.isinf(pairs).any(axis=1)] = math.nan
    unread = draft.cells[field].filled() & np.isnan(pairs[:, 0])
    _reject_unread(draft, field, unread, "which is not a place such as '22.54, 114.06'")
    several = np.array([*map(has_several_points, texts)], np.bool_)[codes]
    draft.warn(several, lambda index: f"{draft.who(index)}the place {SEVERAL_POINTS}")
    header = squashed(draft.headers[field])
    order_given = field in draft.choices or "lat" in header or "纬度经度" in header
    by_position = not names_its_order(next(filter(None, texts), ""))
    if by_position and not order_given and not (np.abs(pairs[~draft.bad]) > 90).any():
        first, other = ("latitude", "lon_lat") if field == "lat_lon" else ("longitude", "lat_lon")
        placed = np.flatnonzero(~draft.bad & ~np.isnan(pairs[:, 0]))
        draft.warn(
            np.isin(np.arange(len(pairs)), placed[:1]),
            lambda index: (
                f"{draft.cell(field, index)}, and is read with the {first} first. "
                f"For the other order, use {draft.kind.flag} {other}=HEADER"
            ),
        )
    return np.asarray(pairs)
