"""KML, from Google Earth, Google My Maps and GIS programs. Each placemark is a row."""

import html
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from crowdroute._errors import InputError
from crowdroute._words import counted, quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.features import Feature, about_rows, put, read_features
from crowdroute.files.grids.geometry import Point, Shape
from crowdroute.files.grids.grid import Grid, Sheets, warned
from crowdroute.files.grids.markup import Reader, read_elements, text_of

_COLUMNS = {
    "name": "name",
    "address": "address",
    "phoneNumber": "phone",
    "TimeStamp/when": "kml.when",
    "TimeSpan/begin": "kml.begin",
    "TimeSpan/end": "kml.end",
}
_TABLES = {"task", "worker"}
_TAG = re.compile(r"</?[a-zA-Z][^<>]*+>")
_CELL = r"\s*+<t[dh]\b[^<>]*+>((?:[^<]++|<(?!/?t(?:[dhr]|able)\b)[^<>]*+>)*+)</t[dh]>"
_PAIR = re.compile(rf"<tr\b[^<>]*+>{_CELL}{_CELL}\s*+</tr>", re.IGNORECASE)


class _Placemark(NamedTuple):
    feature: Feature
    folders: tuple[str, ...]  # outermost first
    hidden: bool


def read_kml(name: str, files: Mapping[str, bytes]) -> Sheets:
    """``files`` are in UTF-8, by their paths in a KMZ. All folders make one table.

    Where folders are called Tasks and Workers, they are like sheets.
    """
    limits.check_rows(name, sum(utf8.count(b"Placemark>") for utf8 in files.values()) // 2)
    document = _Document(files)
    for path, utf8 in files.items():
        document.read(f"{name} [{path}]" if len(files) > 1 else name, path, utf8)
    unread = [f"{name}: {cause}" for cause in document.unread()]
    if unread and not document.placemarks:
        raise InputError("\n".join(unread))
    folders = defaultdict(list)
    for placemark in document.placemarks:
        for title in dict.fromkeys(placemark.folders):
            folders[title].append(placemark)
    tables = {t: folders[t] for t in folders if t.casefold().removesuffix("s") in _TABLES}
    if len(tables) > 1:
        others = [each for each in document.placemarks if tables.keys().isdisjoint(each.folders)]
        if others:
            unread.append(f"{name}: {_where(others)} are not among the tasks or the workers")
    parts = {t: partial(_grid, f"{name} [{t}]", marks, unread) for t, marks in folders.items()}
    if len(tables) > 1:
        return {title: parts[title] for title in tables}
    if len({each.folders for each in document.placemarks}) > 1:
        together = f"{name}: {_where(document.placemarks)} are read as one table"
        unread = [*unread, f"{together}. To read one folder, name it as the sheet"]
    return {"": lambda: replace(_grid(name, document.placemarks, unread), parts=parts)}


def _where(placemarks: Sequence[_Placemark]) -> str:
    titles = (quoted(each.folders[-1]) if each.folders else "no folder" for each in placemarks)
    return f"the placemarks in {some(list(dict.fromkeys(titles)))}"


def _grid(name: str, placemarks: Sequence[_Placemark], warnings: Sequence[str]) -> Grid:
    hidden = [row for row, placemark in enumerate(placemarks, 1) if placemark.hidden]
    grid = read_features(name, [placemark.feature for placemark in placemarks])
    grid = replace(grid, names=["name", "kml.id"])
    return warned(grid, [*warnings, *about_rows(name, hidden, "is hidden on the map, but is read")])


class _Document:
    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.placemarks: list[_Placemark] = []
        self._files, self._path = files, ""
        self._links: list[str] = []
        self._photos = 0

    def read(self, name: str, path: str, utf8: bytes) -> None:
        self._path = path
        readers: dict[str, Reader] = {
            "Placemark": self._placemark,
            "NetworkLink": self._link,
            "PhotoOverlay": self._photo,
            "Update": lambda *_: None,  # a tour's changes to placemarks that stand elsewhere
        }
        read_elements(name, utf8, readers)

    def unread(self) -> Iterator[str]:
        if self._links:
            yield (
                f"links to {some([*map(quoted, self._links)], 3)}, and links are not followed: "
                "export the places themselves, not a network link"
            )
        if self._photos:
            yield f"has {counted(self._photos, 'photo overlay')}, and only placemarks are read"

    def _placemark(self, element: Element, around: Sequence[Element]) -> None:
        # The outermost Document is the file itself, and inner ones serve as folders.
        holders = [each for each in around if each.tag in ("Folder", "Document")]
        if holders and holders[0].tag == "Document":
            del holders[0]
        folders = tuple(filter(None, (text_of(holder, "name") for holder in holders)))
        if len(self._files) > 1:
            folders = (posixpath.splitext(posixpath.basename(self._path))[0], *folders)
        properties = _properties(element)
        if folders:
            properties["kml.folder"] = folders[-1]
        hidden = any(text_of(each, "visibility") in ("0", "false") for each in (element, *holders))
        self.placemarks.append(_Placemark(Feature(properties, _shape(element)), folders, hidden))

    def _link(self, element: Element, _: Sequence[Element]) -> None:
        address = text_of(element, ".//href")
        inner = posixpath.normpath(posixpath.join(posixpath.dirname(self._path), address))
        if inner not in self._files:
            self._links.append(text_of(element, "name") or address)

    def _photo(self, *_: object) -> None:
        self._photos += 1


def _properties(placemark: Element) -> dict[str, str]:
    properties = {
        column: text for path, column in _COLUMNS.items() if (text := text_of(placemark, path))
    }
    description = text_of(placemark, "description")
    data = list(_extended_data(placemark))
    # ArcGIS gives the attributes only as a table in the description.
    pairs = [(_plain(key), _plain(value)) for key, value in _PAIR.findall(description)]
    if rest := _plain(_PAIR.sub(" ", description)):
        properties["description"] = rest
    if own_id := placemark.get("id"):
        properties["kml.id"] = own_id
    for key, value in data or pairs:
        put(properties, key, "" if value == "<Null>" else value)
    return properties


def _extended_data(placemark: Element) -> Iterator[tuple[str, str]]:
    for element in placemark.iterfind("ExtendedData//*"):
        if element.tag == "Data":
            key = element.get("name") or text_of(element, "displayName")
            yield key, text_of(element, "value") or element.text or ""
        elif element.tag == "SimpleData":
            yield element.get("name", ""), element.text or ""
        elif not len(element) and element.tag not in ("value", "displayName", "SchemaData"):
            yield element.tag, element.text or ""


def _plain(markup: str) -> str:
    text = _TAG.sub(" ", markup)
    # Python refuses to convert a number of thousands of digits.
    return " ".join((text if re.search(r"&#\d{9}", text) else html.unescape(text)).split())


def _shape(placemark: Element) -> Shape:
    """Empty if any part of it is malformed."""
    try:
        _add(shape := Shape(), placemark)
    except ValueError:
        return Shape()
    return shape


def _add(shape: Shape, holder: Element) -> None:
    for part in holder:
        match part.tag:
            case "Point":
                shape.points += _path(part)
            case "LineString":
                shape.lines.append(_path(part))
            case "LinearRing":
                shape.areas.append([_path(part)])
            case "Polygon":
                sides = ("outerBoundaryIs/LinearRing", "innerBoundaryIs/LinearRing")
                shape.areas.append([_path(ring) for side in sides for ring in part.iterfind(side)])
            case "Track":
                texts = ((each.text or "").replace(",", " ") for each in part.iterfind("coord"))
                shape.lines.append([_position(text.split()) for text in texts if text.strip()])
            case "Model":
                place = [text_of(part, f"Location/{axis}") for axis in ("longitude", "latitude")]
                shape.points.append(_position(place))
            case "MultiGeometry" | "MultiTrack" | "GeometryCollection":
                _add(shape, part)


def _path(geometry: Element) -> list[Point]:
    """Spaces may not stand beside a comma, but Google Earth accepts them."""
    text = " ".join(text_of(geometry, "coordinates").split()).replace(" ,", ",").replace(", ", ",")
    return [_position(each.rstrip(",").split(",")) for each in text.split()]


def _position(numbers: list[str]) -> Point:
    if len(numbers) not in (2, 3):  # more are decimal commas
        raise ValueError(numbers)
    return float(numbers[0]), float(numbers[1])
