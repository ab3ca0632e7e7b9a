"""The plan as a workbook. Text is only ever written as text, so no cell can be a formula."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from crowdroute.model.clock import Clock
from crowdroute.report import frames
from crowdroute.report.joined import Joined
from crowdroute.report.totals import totals

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_WIDEST = 90
_NUMBER_FORMATS = {"pay": "#,##0.00", "cost": "#,##0.00", "distance_km": "#,##0.000"}
_NUMBER_FORMATS["home_km"] = _NUMBER_FORMATS["distance_km"]


def write_xlsx(joined: Joined, file: BinaryIO) -> None:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        _add_summary(book, joined)
        _add_table(book, "Stops", frames.stop_frame(joined))
        _add_table(book, "Worker pay", frames.worker_frame(joined))
        _add_table(book, "Task cost", frames.task_frame(joined))
        _add_table(book, "Shortfalls", frames.shortfall_frame(joined))
        if joined.plan.skipped_rows:
            _add_table(book, "Skipped rows", pl.DataFrame([*map(vars, joined.plan.skipped_rows)]))
        try:
            book.close()
        except FileCreateError as error:  # the library's wrapper around an OSError
            raise error.args[0] from None


def _add_summary(book: Any, joined: Joined) -> None:
    sheet, bold = book.add_worksheet("Summary"), book.add_format({"bold": True})
    formats = {
        kind: book.add_format({"num_format": code, "align": "right"})
        for kind, code in [(float, "#,##0.00"), (int, "#,##0"), (str, "@")]
    }
    sheet.set_column(0, 1, 24)
    for row, (label, value) in enumerate(totals(joined).items()):
        sheet.write_string(row, 0, label, bold)
        if isinstance(value, str):
            _write_text(sheet, row, 1, value, formats[str])
        else:
            sheet.write_number(row, 1, value, formats.get(type(value)))


def _add_table(book: Any, name: str, frame: pl.DataFrame) -> None:
    """A table that is too long for one sheet goes on in "Stops 2" and so on."""
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F4"})
    for number, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), 1):
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        part = frame.slice(start, _SHEET_ROWS)
        for at, column in enumerate(part):
            sheet.set_column(at, at, _width(column))
            _write_text(sheet, 0, at, column.name, heading)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(part), part.width - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        writers = [_cell_writer(book, sheet, column) for column in part]
        for row, cells in enumerate(part.iter_rows(), 1):
            for at, cell in enumerate(cells):
                if cell is not None:
                    write, style = writers[at]
                    write(row, at, cell, style)


def _cell_writer(book: Any, sheet: Any, column: pl.Series) -> tuple[Callable[..., None], Any]:
    if column.name in frames.TIME_COLUMNS:
        dated = column.str.contains("T").any()
        write, code = partial(_write_time, sheet), "yyyy-mm-dd hh:mm:ss" if dated else "[hh]:mm:ss"
    elif column.dtype == pl.String:
        write, code = partial(_write_text, sheet), "@"  # so that it stays text when it is edited
    else:
        write, code = sheet.write_number, _NUMBER_FORMATS.get(column.name, "General")
    return write, book.add_format({"num_format": code})


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _write_time(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Excel knows no offsets, so the summary names the one that all times are in."""
    with suppress(ValueError):
        if "T" not in text:
            sheet.write_number(row, column, Clock().minutes(text) / (24 * 60), style)
            return
        if (moment := datetime.fromisoformat(text)).year > 1900:  # where Excel's calendar begins
            sheet.write_datetime(row, column, moment.replace(tzinfo=None), style)
            return
    _write_text(sheet, row, column, text, None)


def _width(column: pl.Series) -> int:
    sample = column.head(1000).drop_nulls()
    cells = sample.to_list() if column.dtype == pl.String else ["-000.000000"]
    # The header leaves room for its filter button. Wide characters take more bytes, too.
    return min(max(len(text.encode()) for text in [column.name + "  ", *cells]) + 2, _WIDEST)
