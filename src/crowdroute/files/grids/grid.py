"""What every reader of a format returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from crowdroute._arrays import Ints
from crowdroute.files.grids.cells import Cells, ListCells
from crowdroute.files.grids.encoding import CodePage


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The rows of a table that have something in them, as columns of text."""

    name: str  # the file, and the sheet if it has several, as messages name it
    columns: Sequence[Cells]
    rows: Ints  # as a spreadsheet numbers them; records count from 1
    header: Sequence[str] | None = None  # of records and frames; other grids have it among the rows
    widths: Ints | None = None  # in a text file, how many cells each row has
    fields: Mapping[str, str] = field(default_factory=dict)  # headers that the format fixes
    names: Sequence[str] = ()  # headers under which the format names its rows, the best first
    faults: Mapping[int, str] = field(default_factory=dict)  # by row number
    code_page: CodePage | None = None
    crs: str | None = None  # the projection that the file declares, unless it is WGS84
    warnings: Sequence[str] = ()  # whole messages, about what the cells cannot show
    # Tables within this one or beside it, such as a KML's folders, that are read only if named.
    parts: "Sheets" = field(default_factory=dict)

    def row(self, index: int) -> list[str]:
        return [column.text(index) for column in self.columns]


# A file's grids by name. Each is read when it is called for. A file of one table has the name "".
Sheets: TypeAlias = Mapping[str, Callable[[], Grid]]


def warned(grid: Grid, warnings: Iterable[str]) -> Grid:
    return replace(grid, warnings=[*grid.warnings, *warnings])


def amended(sheets: Sheets, change: Callable[[Grid], Grid]) -> Sheets:
    """With a change to each grid, and to its parts, when it is read."""

    def read(unchanged: Callable[[], Grid]) -> Grid:
        grid = unchanged()
        return change(replace(grid, parts=amended(grid.parts, change)))

    return {title: partial(read, unchanged) for title, unchanged in sheets.items()}


def columns_of(rows: Sequence[Sequence[object]]) -> list[Cells]:
    return [ListCells.of(column) for column in zip_longest(*rows)]


def filled_rows(columns: Sequence[Cells]) -> tuple[list[Cells], Ints]:
    """The columns without their empty rows, and the indices of the rows that are left."""
    filled = np.zeros(len(columns[0]) if columns else 0, np.bool_)
    for column in columns:
        filled |= column.filled()
        if filled.all():
            return list(columns), np.arange(len(filled))
    kept = np.flatnonzero(filled)
    return [column.take(kept) for column in columns], kept


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
