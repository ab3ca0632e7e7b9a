"""Degrees and places as people and programs write them in a cell."""

import math
import re

from crowdroute.files.grids.geometry import NOWHERE, point_of_wkt, point_on, shape_of_wkt
from crowdroute.files.reading.quantities import normalized

_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([NSEW+-]?) ?{_NUMBER}(?:(?: ?°|[ :-](?=[0-9])) ?(?:{_NUMBER}"
    rf"(?:(?: ?'|[ :-](?=[0-9])) ?(?:{_NUMBER} ?\"?)?)?)?)? ?([NSEW]?)"
)
# Before normalising, which would make a letter of º and a space of ˚.
_MARKS = str.maketrans(
    {
        **dict.fromkeys("º˚度*", "°"),
        **dict.fromkeys("\u2018\u2019\u2032\u00b4`分", "'"),
        **dict.fromkeys("\u201c\u201d\u2033秒", '"'),
    }
)
_SPELLED = [
    (re.compile(pattern), mark)
    for pattern, mark in [
        ("''", '"'),
        (r"(?<=[0-9])[dD] ?([0-9.,]+)[mM](?: ?([0-9.,]+)(?:s|S(?= ?[NSEW])))?", r"°\1'\2"),
        (r"(?i)(?<=[0-9]) ?(?:deg(?:rees)?|o(?= ?[0-9NSEW]))|(?<=[0-9])(?-i:o)$", "°"),
        (r"(?i)north|北[纬緯]|\u0441\. ?ш\.", "N"),
        (r"(?i)south|南[纬緯]|ю\. ?ш\.", "S"),
        (r"(?i)east|东经|東経|в\. ?д\.", "E"),
        (r"(?i)west|西[经経]|з\. ?д\.", "W"),
    ]
]
_PLAIN = r"[+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]{1,2})?"
_SHAPE = re.compile(r"(?i)(?:SRID=\d+;)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOL\w+)\b")
# As ODK writes it: latitude, longitude, altitude and accuracy.
_GEOPOINT = re.compile(rf" ?(-?[0-9]+\.[0-9]+) (-?[0-9]+\.[0-9]+)(?: {_PLAIN}){{1,2}} ?")
_BETWEEN = re.compile(r" ?[;|/] ?|, |,| |(?<=[NS])(?=[0-9])|(?<=[0-9])(?=E[0-9]{2,3}[.°])")


def _plain(text: str) -> str:
    if len(text) > 100:
        return ""
    text = " ".join(normalized(text.removeprefix("'").translate(_MARKS)).split())
    for pattern, mark in _SPELLED:
        text = pattern.sub(mark, text)
    return text.upper()


def parse_degrees(text: str, sides: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, on one of two sides. Otherwise NaN."""
    return _degrees(_plain(text), sides, unmarked=True)


def _degrees(text: str, sides: str, *, unmarked: bool) -> float:
    """``unmarked`` allows 48 12 36, with neither a sign for degrees nor a side."""
    if re.fullmatch(r"[+-]?[0-9]*\.[0-9]+(?:E[+-][0-9]{1,2})?", text):
        return float(text)
    if not (found := _DEGREES.fullmatch(text)):
        return math.nan
    side, parts = found[1] + found[5], [part for part in found.groups()[1:4] if part]
    if side not in ("", "+", "-", *sides) or not all(map(str.isdigit, parts[:-1])):
        return math.nan
    is_whole = len(parts) == 3 or not parts[-1].isdigit()
    if parts[1:] and not re.search("[°:NSEW]", text) and not (unmarked and is_whole):
        return math.nan
    numbers = [float(part.replace(",", ".")) for part in parts]
    if any(number >= 60 for number in numbers[1:]):
        return math.nan
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if side in ("-", sides[1]) else degrees


def parse_pair(text: str, *, lon_first: bool) -> tuple[float, float]:
    """Latitude and longitude from one cell, if there is just one way to read it."""
    if plain := re.fullmatch(r"(-?[0-9]{1,9}\.[0-9]+),? (-?[0-9]{1,9}\.[0-9]+)", text):
        first, second = float(plain[1]), float(plain[2])
        return (second, first) if lon_first else (first, second)
    if _SHAPE.match(text):
        return point_of_wkt(text)[::-1]
    if vertices := _geopoints(text):
        points = vertices if lon_first else [vertex[::-1] for vertex in vertices]
        return (point_on(points) if points[1:] else points[0])[::-1]
    text = _plain(text).strip("()[] ")
    if re.search("[NS]", text) and re.search("[EW]", text):
        lon_first = re.findall("[NSEW]", text)[0] in "EW"
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]{4,}", text):  # one number with a decimal comma
        return NOWHERE
    readings = set()
    for cut in _BETWEEN.finditer(text):
        halves = text[: cut.start()], text[cut.end() :]
        lat, lon = halves[::-1] if lon_first else halves
        pair = _degrees(lat, "NS", unmarked=False), _degrees(lon, "EW", unmarked=False)
        # One angle in parts, as 48°12' 36", has a side or a sign for degrees in just one half.
        alike = len({re.search("[°:NSEW]", half) is None for half in halves}) == 1
        if not any(map(math.isnan, pair)):
            readings.add((pair, alike))
    pairs = {pair for pair, alike in readings if alike} or {pair for pair, _ in readings}
    return pairs.pop() if len(pairs) == 1 else NOWHERE


def is_place(text: str) -> bool:
    return not math.isnan(parse_pair(text, lon_first=False)[0])


def is_surely_place(text: str) -> bool:
    fine = len(re.findall(r"[0-9]\.[0-9]{3}", text[:100])) == 2
    return names_its_order(text) or (fine and is_place(text))


def names_its_order(text: str) -> bool:
    """Whether a place is written so that latitude and longitude cannot be mistaken."""
    sided = re.search(r"[NS].*[EW]|[EW].*[NS]", _plain(text)) is not None
    return bool(_SHAPE.match(text) or _geopoints(text) or sided) and is_place(text)


def _geopoints(text: str) -> list[tuple[float, float]]:
    """One point, or those of a trace or a shape, which have semicolons between them."""
    found = [_GEOPOINT.fullmatch(part) for part in text.strip("; ").split(";")]
    return [(float(point[1]), float(point[2])) for point in found if point] if all(found) else []


def has_several_points(text: str) -> bool:
    return "MULTIPOINT" in text[:40].upper() and shape_of_wkt(text).is_several_places()
