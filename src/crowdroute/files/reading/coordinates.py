"""Places from their cells: degrees in one cell or two, or km on a plane."""

import math
import re

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import PLACE_FIELDS, squashed
from crowdroute.files.reading.numerals import normalized, read_numbers

_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([NSEW+-]?) ?{_NUMBER} ?(?:°|O|DEG)?(?:(?<![0-9]) ?{_NUMBER} ?['\u2032]"
    rf"(?: ?{_NUMBER} ?(?:\"|''|\u2032\u2032))?)? ?([NSEW]?)"
)
_WKT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)")
_BETWEEN = re.compile(r" ?[;|/] ?|, |,| ")
_NOWHERE = (math.nan, math.nan)


def read_places(draft: Draft) -> None:
    """Fill in the draft's coordinates, NaN where they are bad. Their range is checked later."""
    filled = {field: draft.cells[field].filled() for field in PLACE_FIELDS if field in draft.cells}
    needed = np.ones(len(draft), np.bool_)
    if not draft.kind.needs_place and "id" in draft.cells:
        needed = np.any([~draft.cells["id"].filled(), *filled.values()], axis=0)
    for field, has_cell in filled.items():
        draft.reject_cells(field, needed & ~has_cell, "but a place is needed")
    if "x" in draft.cells:
        draft.coordinates = np.column_stack([read_numbers(draft, axis) for axis in "xy"])
    elif "lat" in draft.cells:
        draft.coordinates = np.column_stack([_degrees(draft, axis) for axis in ("lat", "lon")])
    elif filled:
        draft.coordinates = _pairs(draft, "lat_lon" if "lat_lon" in draft.cells else "lon_lat")
    else:
        draft.coordinates[:] = math.nan


def _degrees(draft: Draft, field: str) -> Floats:
    cells = draft.cells[field]
    filled, values = cells.filled(), cells.floats()
    odd = np.flatnonzero(filled & np.isnan(values))
    sides = "NS" if field == "lat" else "EW"
    values[odd] = [parse_degrees(text, sides) for text in cells.take(odd).texts()]
    values[np.isinf(values)] = math.nan
    draft.reject_cells(field, filled & np.isnan(values), "which is not a number of degrees")
    return values


def _pairs(draft: Draft, field: str) -> Floats:
    texts, codes = draft.cells[field].distinct()
    pairs = np.array([parse_pair(text, lon_first=field == "lon_lat") for text in texts])
    pairs = pairs.reshape(-1, 2)[codes]
    unread = draft.cells[field].filled() & np.isnan(pairs[:, 0])
    draft.reject_cells(field, unread, "which is not a place such as '22.54, 114.06'")
    header = squashed(draft.headers[field])
    order_given = field in draft.choices or "lat" in header or "纬度经度" in header
    by_position = not re.search("[NSP]", texts[0].upper()) if texts else False
    if by_position and not order_given and not (np.abs(pairs[~draft.bad]) > 90).any():
        first, other = ("latitude", "lon_lat") if field == "lat_lon" else ("longitude", "lat_lon")
        draft.warn(
            np.arange(len(pairs)) == np.argmin(draft.bad),
            lambda index: (
                f"{draft.cell(field, index)}, and is read with the {first} first. "
                f"For the other order, use {draft.kind.flag} {other}=HEADER"
            ),
        )
    return np.asarray(pairs)


def parse_degrees(text: str, sides: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, on one of two sides. Otherwise NaN."""
    text = normalized(text).upper().replace("\u201d", '"') if len(text) <= 100 else ""
    if re.fullmatch(r"[+-]?[0-9]*\.[0-9]+(?:E[+-][0-9]{1,2})?", text):
        return float(text)
    if not (found := _DEGREES.fullmatch(text)):
        return math.nan
    side = found[1] + found[5]
    degrees, minutes, seconds = (float((n or "0").replace(",", ".")) for n in found.groups()[1:4])
    if side not in ("", "+", "-", *sides) or max(minutes, seconds) >= 60:
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", sides[1]) else 1)


def parse_pair(text: str, *, lon_first: bool) -> tuple[float, float]:
    """Latitude and longitude from one cell, if there is just one way to cut it in two."""
    text = " ".join(normalized(text).upper().split()) if len(text) <= 100 else ""
    if point := _WKT.fullmatch(text):
        text, lon_first = f"{point[1]} {point[2]}", True
    text = text.strip("()[] ")
    if re.search("[NS]", text) and re.search("[EW]", text):
        lon_first = re.findall("[NSEW]", text)[0] in "EW"
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]{4,}", text):  # one number with a decimal comma
        return _NOWHERE
    readings = set()
    for cut in _BETWEEN.finditer(text):
        halves = text[: cut.start()], text[cut.end() :]
        lat, lon = halves[::-1] if lon_first else halves
        pair = parse_degrees(lat, "NS"), parse_degrees(lon, "EW")
        if not any(map(math.isnan, pair)):
            readings.add(pair)
    return readings.pop() if len(readings) == 1 else _NOWHERE
