"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import Any, TypeAlias

from crowdroute._errors import InputError
from crowdroute.files.grids import archives, limits
from crowdroute.files.grids.grid import Grid, Sheets, columns_of, filled_rows

_Rows: TypeAlias = list[list[Any]]
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_PASSWORD = "has a password: save a copy without one"


def read_zipped(name: str, content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _as_input_error(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        archives.check_size(name, archive)
        parts = archive.namelist()
        if "xl/workbook.xml" not in parts and "content.xml" not in parts:
            raise InputError(
                f"{name}: is not an .xlsx or .ods workbook: unpack it or save it as one"
            )
        ods = archives.OdsSurvey(name, archive) if "content.xml" in parts else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows_of(title: str) -> _Rows:
        errors = ods.errors.get(title, {}) if ods else archives.survey_xlsx(name, archive, title)
        sheet = book.get_sheet_by_name(title)
        rows: _Rows = sheet.to_python(skip_empty_area=False)
        for (row, column), text in errors.items():
            _put(rows, row, column, text)
        merged = sheet.merged_cell_ranges or ()
        _fill_down(rows, ((top, bottom + 1, left) for (top, left), (bottom, _) in merged))
        return rows

    tables = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    shown = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in tables}
    return _sheets(name, shown, rows_of)


def read_xls(name: str, content: bytes) -> Sheets:
    """By xlrd, which unlike calamine tells an error from an empty cell."""
    import xlrd

    if _ENCRYPTED in content:
        raise InputError(f"{name}: {_PASSWORD}")
    with _as_input_error(name):
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2:
            return timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows_of(title: str) -> _Rows:
        sheet = book.sheet_by_name(title)
        rows = [[value(cell) for cell in row] for row in sheet.get_rows()]
        _fill_down(rows, ((top, end, left) for top, end, left, _ in sheet.merged_cells))
        return rows

    return _sheets(name, {sheet.name: not sheet.visibility for sheet in book.sheets()}, rows_of)


def _sheets(name: str, shown: dict[str, bool], rows_of: Callable[[str], _Rows]) -> Sheets:
    """The sheets that are not hidden, or all if all are."""
    titles = [title for title in shown if shown[title]] or list(shown)
    if not titles:
        raise InputError(f"{name}: has no sheet")

    def grid(title: str) -> Grid:
        with _as_input_error(name):
            rows = rows_of(title)
        limits.check_rows(name, len(rows) - limits.HEAD_ROWS)
        columns, kept = filled_rows(columns_of(rows))
        label = f"{name} [{title}]" if len(titles) > 1 else name
        return Grid(name=label, columns=columns, rows=kept + 1)

    return {title: partial(grid, title) for title in titles}


def _put(rows: _Rows, row: int, column: int, value: object) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def _fill_down(rows: _Rows, merged: Iterable[tuple[int, int, int]]) -> None:
    """A cell that is merged over several rows shows its value in each of them."""
    for top, end, column in merged:
        if top < len(rows) and column < len(rows[top]):
            for row in range(top + 1, min(end, len(rows))):
                if any(cell != "" for cell in rows[row]):
                    _put(rows, row, column, rows[top][column])


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    """Damage can make these libraries raise nearly anything, Rust's panics included."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if any(word in str(error).lower() for word in ("password", "encrypted")):
            raise InputError(f"{name}: {_PASSWORD}") from None
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"{name}: is damaged, or is not a workbook: {cause}") from None
