"""From a sheet in any format to a grid: merged cells, hidden rows and hidden sheets."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from crowdroute._errors import InputError
from crowdroute._words import quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import ListCells, cell_text
from crowdroute.files.grids.grid import Grid, Sheets, filled_rows

PASSWORD = "has a password: save a copy without one"
UNCOMPUTED = "=(a formula that was saved without its result)"
_HEAD_ROWS = 10  # where two sheets are searched for the same header


class Shown(str):
    """A number or a date, as text that we have spelled."""

    __slots__ = ()


# Short cuts to what ``cell_text`` gives for the usual cells.
_SPELLINGS: dict[type, Callable[[Any], str]] = {
    Shown: str,
    float: lambda number: repr(number).removesuffix(".0"),
}


@dataclass
class Sheet:
    """Rows and columns count from 0."""

    rows: list[list[Any]] = field(default_factory=list)
    # Texts that replace what ``rows`` holds, after their row and column.
    mended: list[tuple[int, int, str]] = field(default_factory=list)
    merged: list[tuple[int, range]] = field(default_factory=list)  # a column, and its rows
    hidden: list[range] = field(default_factory=list)


class Book(NamedTuple):
    visible: Mapping[str, bool]  # by title
    read: Callable[[str], Sheet]


def grids_of(name: str, book: Book) -> Sheets:
    """The sheets that are not hidden, or all if all are."""
    titles = [title for title, visible in book.visible.items() if visible] or list(book.visible)
    if not titles:
        raise InputError(f"{name}: has no sheet")

    def read(title: str) -> Grid:
        with as_input_error(name):
            sheet = book.read(title)
        return _grid(f"{name} [{title}]" if len(titles) > 1 else name, sheet)

    @cache
    def hidden_heads() -> dict[str, list[set[str]]]:
        heads = {}
        for title in book.visible.keys() - titles:
            with suppress(InputError):  # nobody asked for this sheet
                heads[title] = _possible_headers(read(title))
        return heads

    def read_and_compare(title: str) -> Grid:
        grid = read(title)
        return replace(grid, warnings=(*grid.warnings, *_twin_warnings(name, grid, hidden_heads())))

    return {title: partial(read_and_compare, title) for title in titles}


def _grid(name: str, sheet: Sheet) -> Grid:
    rows = sheet.rows
    limits.check_rows(name, len(rows) - limits.HEAD_ROWS)
    for row, column, text in sheet.mended:
        _put(rows, row, column, text)
    _fill_down(rows, sheet.merged)
    width = max(map(len, rows), default=0)
    full = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    columns, kept = filled_rows([*map(_cells, zip(*full, strict=True))])
    hidden = np.zeros(len(rows), np.bool_)
    for span in sheet.hidden:
        hidden[span.start : span.stop] = True
    warnings = _hidden_row_warnings(name, (kept[hidden[kept]] + 1).tolist())
    return Grid(name=name, columns=columns, rows=kept + 1, warnings=warnings)


def _cells(values: Sequence[object]) -> ListCells:
    typed = np.array([type(value) is not str for value in values], np.bool_)
    return ListCells([_SPELLINGS.get(type(value), cell_text)(value) for value in values], typed)


def _put(rows: list[list[Any]], row: int, column: int, value: object) -> None:
    if row >= len(rows):
        rows.extend([] for _ in range(row + 1 - len(rows)))
    if column >= len(rows[row]):
        rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def _fill_down(rows: list[list[Any]], merged: Iterable[tuple[int, range]]) -> None:
    """A cell that is merged over several rows shows its value in each that is not empty."""
    done: dict[int, int] = {}  # by column, so that overlapping areas take no time
    for column, span in sorted(merged, key=lambda area: area[1].start):
        top = span.start
        if done.get(column, 0) <= top < len(rows) and column < len(rows[top]):
            done[column] = span.stop
            for row in range(top + 1, min(span.stop, len(rows))):
                if rows[row].count("") < len(rows[row]):
                    _put(rows, row, column, rows[top][column])


def _hidden_row_warnings(name: str, numbers: list[int]) -> list[str]:
    if not numbers:
        return []
    if len(numbers) == 1:
        which, them = f"row {numbers[0]} is hidden or filtered out, but was", "it"
    else:
        first = some([*map(str, numbers[:5])], total=len(numbers))
        which, them = f"rows {first} are hidden or filtered out, but were", "them"
    return [
        f"{name}: {which} read like the others. "
        f"To leave {them} out, delete {them} in a copy of the file"
    ]


def _possible_headers(grid: Grid) -> list[set[str]]:
    """The words of each of the first rows that has a row beneath it."""
    return [
        {text.casefold() for text in grid.row(index) if text[:1].isalpha()}
        for index in range(min(len(grid.rows) - 1, _HEAD_ROWS))
    ]


def _twin_warnings(name: str, grid: Grid, hidden: Mapping[str, list[set[str]]]) -> list[str]:
    """Hidden sheets mostly hold lists to pick from. One with this table's headers may be more."""
    own = _possible_headers(grid) if hidden else []
    return [
        f"{name}: the hidden sheet {quoted(title)} is not read, though it has much the same "
        "headers as a sheet that is. If its rows belong in the plan, copy them over"
        for title, heads in sorted(hidden.items())
        if any(len(a & b) > max(len(a) / 2, len(b) / 2, 1) for a in own for b in heads)
    ]


@contextmanager
def as_input_error(name: str) -> Iterator[None]:
    """Damage can make the libraries raise nearly anything, Rust's panics included."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if any(word in str(error).lower() for word in ("password", "encrypted")):
            raise InputError(f"{name}: {PASSWORD}") from None
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"{name}: is damaged, or is not a workbook: {cause}") from None
