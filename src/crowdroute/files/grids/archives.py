"""Looks through a zipped workbook before calamine opens it.

Calamine holds the whole rectangle that a sheet's cells span, so that is measured first. It also
reads #N/A, and a formula that was never worked out, as an empty cell, which would take a default.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO, TypeAlias
from xml.etree import ElementTree
from xml.parsers import expat

from crowdroute.files.grids import limits

# The text to show for cells that have no value, by row and column counted from 0.
ErrorCells: TypeAlias = dict[tuple[int, int], str]

_CHUNK_BYTES = 1 << 22
_UNCOMPUTED = "=(a formula that was saved without its result)"
_CELL = rb'<(?:\w+:)?c\s(?=[^>]*?\br="([A-Z]{1,9})([0-9]{1,12})")'
_FILLED = re.compile(_CELL + rb"[^>]*+(?<!/)>")
_ERROR = re.compile(
    _CELL + rb'[^>]*?\bt="e"[^>]*+(?<!/)>(?:<(?:\w+:)?f\b[^>]*+>(?:[^<]*+</[\w:]+>)?)?'
    rb"(?:<(?:\w+:)?v>([^<]{1,20}))?"
)
_FORMULA_ALONE = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*+><(?:\w+:)?f\b[^>]*+>(?:[^<]*+</(?:\w+:)?f>)?'
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    limits.check_bytes(name, sum(part.file_size for part in archive.infolist()), unpacked=True)
    # A part that is larger than it claims fails its checksum here, and takes no memory.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"its part {damaged} is damaged")


def survey_xlsx(name: str, archive: zipfile.ZipFile, sheet: str) -> ErrorCells:
    part = archive.getinfo(_part_of(archive, sheet))
    errors: ErrorCells = {}
    height = width = 0
    with archive.open(part) as stream:
        for chunk in _whole_rows(stream):
            if cells := _FILLED.findall(chunk):
                letters, rows = map(set, zip(*cells, strict=True))
                height = max(height, *map(int, rows))
                width = max(width, *map(_column_number, letters))
            limits.check_extent(name, height, width, part.file_size // 4)
            found = _ERROR.findall(chunk) if b't="e"' in chunk else []
            if b"f>" in chunk:
                found += [(*at, _UNCOMPUTED.encode()) for at in _FORMULA_ALONE.findall(chunk)]
            for column, row, text in found:
                errors[int(row) - 1, _column_number(column) - 1] = text.decode() or "#ERROR"
    return errors


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    entry = {entry.get("name"): entry for entry in book.iterfind(".//{*}sheet")}[sheet]
    [link] = (value for key, value in entry.items() if key.endswith("}id"))
    return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(_CHUNK_BYTES):
        end = chunk.rfind(b"row>") if b"row>" in chunk else max(chunk.rfind(b"<"), 0)
        yield rest + chunk[:end]
        rest = chunk[end:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


class OdsSurvey:
    """Measures every sheet, since calamine reads them all at once, with repeats spelled out."""

    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self.errors: dict[str, ErrorCells] = {}
        self._name, self._size = name, archive.getinfo("content.xml").file_size
        self._found: ErrorCells = {}
        self._rows = self._columns = range(0)
        self._height = self._width = self._cells_before = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._found = self.errors.setdefault(attributes.get("table:name", ""), {})
            self._cells_before += self._height * self._width
            self._rows, self._height, self._width = range(0), 0, 0
        elif tag == "table:table-row":
            self._rows = _next(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
            self._enter_cell(attributes)

    def _enter_cell(self, attributes: dict[str, str]) -> None:
        if not any(key.startswith("office:") for key in attributes):  # it has no value
            return
        self._height, self._width = self._rows.stop, max(self._width, self._columns.stop)
        rows = self._height + self._cells_before // self._width
        limits.check_extent(self._name, rows, self._width, self._size // 4)
        if any(key.endswith(":value-type") and attributes[key] == "error" for key in attributes):
            cells = ((row, column) for row in self._rows for column in self._columns)
            self._found.update(dict.fromkeys(cells, "#ERROR"))


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + max(int(repeats or 1), 1))
