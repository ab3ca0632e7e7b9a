""".ods by calamine, with what a survey of its XML adds."""

import io
import zipfile
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import cell_text
from crowdroute.files.grids.workbooks import xml_parts
from crowdroute.files.grids.workbooks.date_formats import DAY_ZERO, DateFormat
from crowdroute.files.grids.workbooks.number_formats import Format
from crowdroute.files.grids.workbooks.ods_formats import formats_by_style
from crowdroute.files.grids.workbooks.sheets import UNCOMPUTED, Book, Sheet, Shown
from crowdroute.files.grids.workbooks.xlsx import visible_sheets

CONTENT = "content.xml"
_BODY = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}body"
_DEFAULT_STYLE = "table:default-cell-style-name"
_REPEATED_COLUMNS = "table:number-columns-repeated"
_VALUES = {f"office:{kind}value" for kind in ("", "date-", "time-", "string-", "boolean-")}
_VALUES.add("office:value-type")


def open_ods(name: str, archive: zipfile.ZipFile, content: bytes) -> Book:
    parts = [part for part in ("styles.xml", CONTENT) if xml_parts.has(archive, part)]
    formats = formats_by_style(xml_parts.tree(archive, part, until=_BODY) for part in parts)
    survey = _Survey(name, archive, formats)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(title: str) -> Sheet:
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        return replace(survey.sheets.get(title, Sheet()), rows=rows)

    return Book(visible_sheets(book), read)


class _Survey:
    """Finds errors, formats, and merged and hidden rows, of which calamine knows nothing.

    It measures every sheet, since calamine reads them all at once, with repeats spelled out.
    """

    def __init__(self, name: str, archive: zipfile.ZipFile, formats: Mapping[str, Format]) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._name, self._size = name, archive.getinfo(CONTENT).file_size
        self._formats, self._day_zero = formats, DAY_ZERO
        self._height = self._width = self._cells_before = 0
        self._begin(Sheet())
        self._parser = expat.ParserCreate()  # the part has been checked for entities
        self._parser.StartElementHandler = self._enter
        self._parser.buffer_text = True
        with archive.open(CONTENT) as stream:
            self._parser.ParseFile(stream)

    def _begin(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._cells_before += self._height * self._width
        self._height = self._width = 0
        self._rows = self._columns = range(0)
        self._row_style, self._is_bare = "", False
        self._column_ends: list[int] = [0]
        self._column_styles: list[str] = [""]  # of the columns before each end

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns = _next(self._columns, attributes.get(_REPEATED_COLUMNS))
            self._enter_cell(attributes)
            self._is_bare = tag == "table:table-cell" and _VALUES.isdisjoint(attributes)
            self._is_bare &= "table:formula" not in attributes
        elif tag == "text:p" and self._is_bare:  # calamine passes over text without a type
            self._is_bare = False
            self._measure()
            self._mend_by_paragraph(otherwise="", empty="")
        elif tag == "table:table-row":
            self._rows = _next(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns, self._row_style = range(0), attributes.get(_DEFAULT_STYLE, "")
            self._is_bare = False
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._sheet.hidden.append(self._rows)
        elif tag == "table:table-column":
            columns = _next(range(self._column_ends[-1]), attributes.get(_REPEATED_COLUMNS))
            self._column_ends.append(columns.stop)
            self._column_styles.append(attributes.get(_DEFAULT_STYLE, ""))
        elif tag == "table:table":
            self._begin(self.sheets.setdefault(attributes.get("table:name", ""), Sheet()))
        elif tag == "table:null-date" and (day := attributes.get("table:date-value")):
            self._day_zero = datetime.fromisoformat(day[:10])

    def _enter_cell(self, attributes: dict[str, str]) -> None:
        valued = not _VALUES.isdisjoint(attributes)
        if not valued and "table:formula" not in attributes:
            return
        self._measure()
        if (spanned := int(attributes.get("table:number-rows-spanned") or 1)) > 1:
            rows = range(self._rows[-1], self._rows[-1] + spanned)
            self._sheet.merged += [(column, rows) for column in self._columns]
        if "error" in attributes.values() and _is_error(attributes):
            self._mend_by_paragraph(otherwise="#ERROR", empty="#ERROR")
        elif not valued:  # an empty result is an empty paragraph
            self._mend_by_paragraph(otherwise=UNCOMPUTED, empty="")
        elif attributes.get("office:value-type") not in ("string", "boolean"):
            for column in self._columns:
                if text := self._shown(attributes, column):
                    self._sheet.mended += [(row, column, Shown(text)) for row in self._rows]

    def _measure(self) -> None:
        if self._rows.stop > self._height or self._columns.stop > self._width:
            self._height, self._width = self._rows.stop, max(self._width, self._columns.stop)
            rows = self._height + self._cells_before // self._width
            limits.check_extent(self._name, rows, self._width, self._size // 4)

    def _shown(self, attributes: dict[str, str], column: int) -> str | None:
        shows = self._format(attributes, column) if self._formats else None
        if stored := attributes.get("office:date-value") or attributes.get("office:time-value"):
            if not isinstance(shows, DateFormat):
                shows = DateFormat(True, "T" in stored, elapsed="P" in stored)
            return shows.iso_text(stored, self._day_zero)
        if stored := attributes.get("office:value"):
            if shows:
                return shows.text(float(stored), self._day_zero)
            if currency := attributes.get("office:currency"):
                return f"{cell_text(float(stored))} {currency}"
        return None

    def _format(self, attributes: dict[str, str], column: int) -> Format | None:
        style = attributes.get("table:style-name") or self._row_style
        if not style and column < self._column_ends[-1]:
            style = self._column_styles[bisect_right(self._column_ends, column)]
        return self._formats.get(style)

    def _mend_by_paragraph(self, *, otherwise: str, empty: str) -> None:
        """Gives this cell the text that it shows, once it ends."""
        parser, texts, paragraphs = self._parser, list[str](), list[str]()

        def leave(tag: str) -> None:
            if tag == "text:p":
                paragraphs.append("".join(texts).strip() or empty)
                texts.clear()
            elif tag == "office:annotation":
                paragraphs.clear()
                texts.clear()
            elif tag.endswith("table-cell"):
                parser.EndElementHandler = parser.CharacterDataHandler = None
                text = paragraphs[0] if paragraphs else otherwise
                self._sheet.mended += [(r, c, text) for r in self._rows for c in self._columns]

        parser.CharacterDataHandler, parser.EndElementHandler = texts.append, leave


def _is_error(attributes: dict[str, str]) -> bool:
    """Programs say so in an attribute of their own namespace."""
    return any(key.endswith(":value-type") and attributes[key] == "error" for key in attributes)


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + (max(int(repeats), 1) if repeats else 1))
