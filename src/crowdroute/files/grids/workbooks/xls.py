""".xls by xlrd, which unlike calamine tells an error from an empty cell, and gives formats."""

import io
from typing import Any

import xlrd

from crowdroute.files.grids.workbooks.date_formats import DAY_ZERO, DAY_ZERO_1904
from crowdroute.files.grids.workbooks.number_formats import excel_format
from crowdroute.files.grids.workbooks.sheets import Book, Sheet, Shown


def open_xls(content: bytes) -> Book:
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
    known = {key: excel_format(key, entry.format_str) for key, entry in book.format_map.items()}
    formats = {index: known.get(style.format_key) for index, style in enumerate(book.xf_list)}

    def value(cell: Any) -> object:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            shows = formats.get(cell.xf_index)
            return Shown(shows.text(cell.value, day_zero)) if shows else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(title: str) -> Sheet:
        sheet = book.sheet_by_name(title)
        looks = sheet.rowinfo_map.items()
        return Sheet(
            rows=[[*map(value, row)] for row in sheet.get_rows()],
            merged=[(left, range(top, end)) for top, end, left, _ in sheet.merged_cells],
            hidden=[range(row, row + 1) for row, look in looks if _is_hidden(look)],
        )

    return Book({sheet.name: not sheet.visibility for sheet in book.sheets()}, read)


def _is_hidden(row: Any) -> bool:
    return bool(row.hidden or (row.height_mismatch and not row.height))
