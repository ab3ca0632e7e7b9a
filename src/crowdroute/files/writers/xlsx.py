"""The plan as a workbook: its sheets, and how their columns are shown."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate, chain
from typing import BinaryIO

import polars as pl

from crowdroute._errors import InputError
from crowdroute._words import brief
from crowdroute.files.writers import xlsx_cells as cells
from crowdroute.files.writers.xlsx_package import Sheet, Style, write_package
from crowdroute.model.clock import Clock
from crowdroute.report import frames
from crowdroute.report.joined import Joined
from crowdroute.report.totals import totals

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_SHEET_COLUMNS = 16_384
_WIDEST = 90
_SUMMARY_WIDTH = 24
_DAY_ZERO = datetime(1899, 12, 30)
_NUMBER_STYLES = {
    "pay": Style.MONEY,
    "base_pay": Style.MONEY,
    "travel_pay": Style.MONEY,
    "shift_pay": Style.MONEY,
    "cost": Style.MONEY,
    "distance_km": Style.DISTANCE,
    "home_km": Style.DISTANCE,
}


def write_xlsx(joined: Joined, file: BinaryIO) -> None:
    tables = {
        "Stops": frames.stop_frame(joined),
        "Worker pay": frames.worker_frame(joined),
        "Task cost": frames.task_frame(joined),
        "Shortfalls": frames.shortfall_frame(joined),
    }
    if joined.plan.skipped_rows:
        tables["Skipped rows"] = pl.DataFrame([*map(vars, joined.plan.skipped_rows)])
    if joined.has_shifts or len(joined.outings.dates) > 1 or joined.shift_pay.any():
        tables["Pay by day"] = frames.day_frame(joined)
    if joined.has_shifts:
        tables["Shifts"] = frames.shift_frame(joined)
    sheets = [sheet for title, frame in tables.items() for sheet in _table_sheets(title, frame)]
    write_package([_summary(joined), *sheets], file)


def _summary(joined: Joined) -> Sheet:
    rows, width = [], 2
    for row, (label, value) in enumerate(totals(joined).items(), 1):
        if isinstance(value, str):
            figure = cells.text_cells(value, 1, row, Style.TOTAL_TEXT)
            width = max(width, 1 + len(cells.pieces(value)))
        else:
            style = Style.TOTAL_COUNT if isinstance(value, int) else Style.TOTAL_FIGURE
            figure = cells.number_cell(value, 1, row, style)
        rows.append(f'<row r="{row}">{cells.text_cells(label, 0, row, Style.LABEL)}{figure}</row>')
    return Sheet("Summary", [_SUMMARY_WIDTH] * width, len(rows), rows, is_table=False)


def _table_sheets(title: str, frame: pl.DataFrame) -> Iterator[Sheet]:
    """A table that is too long for one sheet goes on in "Stops 2" and so on."""
    columns = [*map(_column, frame)]
    headers = [*map(_headers, frame.columns, columns)]
    *places, total = accumulate(map(len, headers), initial=0)
    if total > _SHEET_COLUMNS:
        raise InputError(
            f"the .xlsx sheet {title!r} would need {total:,} columns, and Excel has only "
            f"{_SHEET_COLUMNS:,}: save the plan as .csv or .html"
        )
    widths = [_width(series) for series, own in zip(frame, headers, strict=True) for _ in own]
    heading = "".join(
        cells.text_cells(header, at, 1, Style.HEADING) for at, header in enumerate(chain(*headers))
    )
    for number, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), 1):
        part = range(len(frame))[start : start + _SHEET_ROWS]
        rows = chain([f'<row r="1">{heading}</row>'], cells.table_rows(columns, places, part))
        name = title if number == 1 else f"{title} {number}"
        yield Sheet(name, widths, len(part) + 1, rows, is_table=True)


def _headers(name: str, column: cells.Column) -> list[str]:
    """One for each of the columns that its longest text, or its name, takes up."""
    own = cells.pieces(name)
    further = range(len(own) + 1, cells.cells_needed(column) + 1)
    return [*own, *(f"{brief(name)} (part {number})" for number in further)]


def _column(series: pl.Series) -> cells.Column:
    if series.name in frames.TIME_COLUMNS:
        return _time_column(series)
    if series.dtype == pl.Date:
        return _time_column(series.cast(pl.String) + "T00:00:00")._replace(number_style=Style.DAY)
    if series.dtype == pl.String:
        return cells.Column(texts=series)
    return cells.Column(series, _NUMBER_STYLES.get(series.name, Style.GENERAL))


def _time_column(texts: pl.Series) -> cells.Column:
    """A time that Excel has no number for stays text."""
    distinct = texts.drop_nulls().unique()
    if distinct.is_empty():
        return cells.Column()
    days = texts.replace_strict(distinct, pl.Series([*map(_days, distinct)], dtype=pl.Float64))
    style = Style.DATE if distinct.str.contains("T").any() else Style.TIME
    others = pl.select(pl.when(days.is_null()).then(texts)).to_series()
    return cells.Column(days, style, others, Style.GENERAL)


def _days(text: str) -> float | None:
    """Excel knows no offsets, so the summary names the one that all times are in."""
    with suppress(ValueError):
        if "T" not in text:
            return Clock().minutes(text) / (24 * 60)
        if (moment := datetime.fromisoformat(text)).year > 1900:  # where Excel's calendar begins
            return (moment.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)
    return None


def _width(column: pl.Series) -> int:
    sample = column.head(1000).drop_nulls()
    texts = sample.to_list() if column.dtype == pl.String else ["-000.000000"]
    # The header leaves room for its filter button. Wide characters take more bytes, too.
    return min(max(len(text.encode()) for text in [column.name + "  ", *texts]) + 2, _WIDEST)
