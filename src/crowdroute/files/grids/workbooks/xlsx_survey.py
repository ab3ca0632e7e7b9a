"""Looks through an .xlsx sheet before calamine opens it, for what calamine does not tell.

Calamine holds the whole rectangle that the cells span, so that is measured first. It knows nothing
of hidden rows or units. It reads #N/A, and a formula that was never worked out, as an empty cell,
which would take a default. Patterns find all this several times as fast as a parser in Python.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import lru_cache

from crowdroute.files.grids import limits
from crowdroute.files.grids.grid import column_letters
from crowdroute.files.grids.workbooks import xml_parts
from crowdroute.files.grids.workbooks.date_formats import DateFormat
from crowdroute.files.grids.workbooks.number_formats import Format
from crowdroute.files.grids.workbooks.sheets import UNCOMPUTED, Sheet, Shown

_FEW_STYLES = 100
_REMEMBERED = 1 << 16


def _has(attribute: bytes, value: bytes) -> bytes:
    """Looks ahead in a tag."""
    return rb"""(?=[^<>]*?\s%b\s*+=\s*+["'](?:%b)["'])""" % (attribute, value)


_PLACE = _has(b"r", rb"([A-Za-z]{1,9})([0-9]{1,12})")
_TAG_END = rb"[^<>]*+(?<!/)>\s*+"
_FORMULA = rb"<f\b[^<>]*+>(?:[^<]*+</f>)?\s*+"
_VALUE = rb"<v\b[^<>]*+>\s*+([^<\s]++)"
_FILLED = re.compile(rb"<c(?=[\s>])(?:%b)?[^<>]*+(?<!/)>" % _PLACE)
_ERROR = re.compile(
    rb"<c%b%b%b(?:%b)?(?:%b)?" % (_has(b"t", b"e"), _PLACE, _TAG_END, _FORMULA, _VALUE)
)
_FORMULA_ALONE = re.compile(
    rb"<c(?=%b%b(?:<v\s*/>|<v>\s*</v>)?\s*</c>)(?!%b)%b"
    % (_TAG_END, _FORMULA, _has(b"t", b"str"), _PLACE)
)
_HIDDEN = re.compile(
    rb"<row(?:%b|%b)(?:%b)?"
    % (_has(b"hidden", b"1|true"), _has(b"ht", rb"0\.?0*"), _has(b"r", b"([0-9]{1,12})"))
)
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])(?:%b)?" % _has(b"r", rb"""([^"'<>]*)"""))
_REFERENCE = re.compile(rb"([A-Za-z]{1,9})[0-9]{1,12}")
_PREFIXED = re.compile(rb":(?:c|row)[\s/>]")
_PREFIX = re.compile(rb"(</?)[\w.-]++:")
_START = rb"<(?:[\w.-]++:)?(?:c|row)[\s/>]"


class Survey:
    def __init__(
        self, name: str, archive: zipfile.ZipFile, formats: Mapping[int, Format], day_zero: datetime
    ) -> None:
        self._name, self._archive, self._day_zero = name, archive, day_zero
        self._remembered_text = lru_cache(_REMEMBERED)(self._text)
        self._formats = {b"%d" % style: shows for style, shows in formats.items()}
        styles = b"|".join(self._formats) if len(formats) <= _FEW_STYLES else b"[0-9]+"
        styled = _has(b"s", b"(%b)" % styles)
        if 0 in formats:  # the style of cells that name none
            self._formats[b""] = formats[0]
            styled = b"(?:%b|(?!%b))" % (styled, _has(b"s", b"[0-9]+"))
        is_text = _has(b"t", b"s|str|inlineStr|b|e")
        self._formatted = re.compile(
            rb"<c%b(?!%b)%b%b(?:%b)?%b" % (styled, is_text, _PLACE, _TAG_END, _FORMULA, _VALUE)
        )

    def of(self, part: str) -> Sheet:
        """All but the sheet's rows and merged cells."""
        size = self._archive.getinfo(part).file_size
        sheet = self._look(self._chunks(part), size)
        sheet = sheet or self._look(_numbered(self._chunks(part)), size)
        assert sheet is not None
        return sheet

    def _chunks(self, part: str) -> Iterator[bytes]:
        for chunk in xml_parts.chunks(self._archive, part, before=_START):
            yield _PREFIX.sub(rb"\1", chunk) if _PREFIXED.search(chunk) else chunk

    def _look(self, chunks: Iterable[bytes], size: int) -> Sheet | None:
        """None if it meets a cell or a hidden row that does not say where it is."""
        sheet, height, width = Sheet(), 0, 0
        for chunk in chunks:
            hidden = _HIDDEN.findall(chunk) if b"hidden" in chunk or b"ht" in chunk else []
            cells = _FILLED.findall(chunk)
            letters, rows = {cell[0] for cell in cells}, {cell[1] for cell in cells}
            if b"" in letters or b"" in hidden:
                return None
            height = max([height, *map(int, rows)])
            width = max([width, *(_column(each) + 1 for each in letters)])
            limits.check_extent(self._name, height, width, size // 4)
            sheet.hidden += [range(int(row) - 1, int(row)) for row in hidden]
            sheet.mended += self._shown(chunk) if self._formats else []
            sheet.mended += _valueless(chunk)
        return sheet

    def _shown(self, chunk: bytes) -> list[tuple[int, int, str]]:
        return [
            (int(row) - 1, _column(letters), text)
            for style, letters, row, value in self._formatted.findall(chunk)
            if (text := self._remembered_text(style, value))
        ]

    def _text(self, style: bytes, value: bytes) -> Shown | None:
        """None leaves the cell as calamine reads it."""
        if (shows := self._formats.get(style)) is None:
            return None
        try:
            return Shown(shows.text(float(value), self._day_zero))
        except ValueError:  # a date may also be stored in ISO 8601
            if not isinstance(shows, DateFormat):
                return None
            text = shows.iso_text(value.decode("latin-1"), self._day_zero)
            return Shown(text) if text else None


def _valueless(chunk: bytes) -> list[tuple[int, int, str]]:
    found = _ERROR.findall(chunk) if b'"e"' in chunk or b"'e'" in chunk else []
    if b"<f" in chunk:
        found += [(*at, UNCOMPUTED.encode()) for at in _FORMULA_ALONE.findall(chunk)]
    return [
        (int(row) - 1, _column(letters), text.decode(errors="replace") or "#ERROR")
        for letters, row, text in found
    ]


def _numbered(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Gives each row and cell its ``r``. Without one, it follows the one before."""
    row, column = 0, -1

    def numbered(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag[1] == b"row":
            row, column = int(tag[2] or row + 1), -1
            return b'<row r="%d"' % row
        if tag[2] is None:
            column += 1
            return b'<c r="%b%d"' % (_letters(column), max(row, 1))
        if not (place := _REFERENCE.fullmatch(tag[2])):
            raise ValueError(f"a cell is at {tag[2][:20].decode(errors='replace')!r}")
        column = _column(place[1])
        return tag[0]

    return (_ROW_OR_CELL.sub(numbered, chunk) for chunk in chunks)


@lru_cache(limits.MAX_COLUMNS)
def _column(letters: bytes) -> int:
    places = enumerate(reversed(letters.upper()))
    return int(sum((letter - 64) * 26**place for place, letter in places)) - 1


@lru_cache(limits.MAX_COLUMNS)
def _letters(column: int) -> bytes:
    return column_letters(column).encode()
