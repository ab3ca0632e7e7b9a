""".xlsx by calamine, with what a survey of each sheet's XML adds."""

import io
import posixpath
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from crowdroute.files.grids.workbooks import xml_parts
from crowdroute.files.grids.workbooks.date_formats import DAY_ZERO, DAY_ZERO_1904
from crowdroute.files.grids.workbooks.number_formats import Format, excel_format
from crowdroute.files.grids.workbooks.sheets import Book, Sheet
from crowdroute.files.grids.workbooks.xlsx_survey import Survey

BOOK = "xl/workbook.xml"


def open_xlsx(name: str, archive: zipfile.ZipFile, content: bytes) -> Book:
    parts = {part.lower(): part for part in archive.namelist()}
    links = xml_parts.tree(archive, parts["xl/_rels/workbook.xml.rels"])
    paths = {link.get("Id"): _path(link.get("Target", "")) for link in links}
    styles = [paths[link.get("Id")] for link in links if link.get("Type", "").endswith("/styles")]
    styles = [parts[path] for path in [*styles, "xl/styles.xml"] if path in parts]
    formats = _formats(archive, styles[0]) if styles and xml_parts.has(archive, styles[0]) else {}
    index = xml_parts.tree(archive, BOOK)
    entries = {entry.get("name"): entry for entry in index.iterfind("{*}sheets/{*}sheet")}
    in_1904 = any(each.get("date1904") in ("1", "true") for each in index.iterfind("{*}workbookPr"))
    survey = Survey(name, archive, formats, DAY_ZERO_1904 if in_1904 else DAY_ZERO)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(title: str) -> Sheet:
        [link] = (value for key, value in entries[title].items() if key.endswith("}id"))
        part = parts[paths[link]]
        if not xml_parts.is_xml(part):  # by its name, so it has not been checked
            xml_parts.check(name, archive, part)
        sheet, cells = survey.of(part), book.get_sheet_by_name(title)
        sheet.rows = cells.to_python(skip_empty_area=False)
        areas = cells.merged_cell_ranges or ()
        sheet.merged = [(left, range(top, bottom + 1)) for (top, left), (bottom, _) in areas]
        return sheet

    return Book(visible_sheets(book), read)


def visible_sheets(book: CalamineWorkbook) -> dict[str, bool]:
    tables = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in tables}


def _path(target: str) -> str:
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()


def _formats(archive: zipfile.ZipFile, part: str) -> dict[int, Format]:
    """By the number of each cell style that shows more than a figure."""
    styles = xml_parts.tree(archive, part)
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(entry.get("numFmtId", -1)): entry.get("formatCode") for entry in own}
    numbers = [int(style.get("numFmtId") or 0) for style in styles.iterfind("{*}cellXfs/{*}xf")]
    known = {number: excel_format(number, codes.get(number)) for number in set(numbers)}
    return {style: shows for style, number in enumerate(numbers) if (shows := known[number])}
