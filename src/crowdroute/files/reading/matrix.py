"""The user's own distances: a long table with a row for each leg, or a square one of km."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._errors import InputError
from crowdroute._words import listed, quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import Cells
from crowdroute.files.grids.grid import Grid, column_letters
from crowdroute.files.grids.sources import Source, open_sheets
from crowdroute.files.reading.header_names import squashed
from crowdroute.files.reading.numerals import DOUBTFUL, SHOWS_DECIMAL, parse_number
from crowdroute.travel.matrix import Matrix, spelled
from crowdroute.travel.models import Legs

_NAMES = {
    "from": "from fromid origin originid source sourceid 起点",
    "to": "to toid destination destinationid target targetid 终点",
    "km": "km distancekm distanceinkm kilometres kilometers 公里 距离公里",
    "minutes": "minutes min mins durationmin durationminutes timemin timeminutes 分钟",
}
_FIELD_OF = {name: field for field, names in _NAMES.items() for name in names.split()}
_TIMES_IN_DOUBT = ("time", "duration", "traveltime", "seconds", "durations", "times", "hours")
_SHEETS = ("matrix", "distances", "km")
_BLANKS = ("-", "\u2013", "\u2014", "na", "n/a", "nan", "none", "null")
_LARGEST = 1e9


class _Table(NamedTuple):
    """The rows below the header."""

    name: str
    header: list[str]
    columns: list[Cells]
    rows: Ints

    def refuse(self, index: int, cause: str) -> NoReturn:
        raise InputError(f"{self.name}, row {self.rows[index]}: {cause}")

    def refuse_cells(self, column: int, which: Bools, complaint: str) -> None:
        if which.any():
            text = self.columns[column].text(index := int(which.argmax()))
            heading = self.header[column]
            where = f"under {quoted(heading)}" if heading else f"in column {column_letters(column)}"
            self.refuse(
                index, f"the cell {where} is {quoted(text) if text else 'empty'}{complaint}"
            )


def read_matrix(source: Source) -> Matrix:
    table = _below_header(_only_grid(source))
    limits.check_rows(table.name, len(table.rows))
    for column, heading in enumerate(table.header):
        if not heading and column != _first_filled(table.columns):
            complaint = ", with no header above it: is a decimal comma being read as a separator?"
            table.refuse_cells(column, table.columns[column].filled(), complaint)
    matrix = _read_long(table) if _is_long(table.header) else _read_square(table)
    if not matrix.leg_count:
        raise InputError(
            f"{table.name}: has no distances. Give the columns from, to and km, or a square "
            "table of km with ids down its first column and along its header"
        )
    return matrix


def _only_grid(source: Source) -> Grid:
    frame: Any = source
    if hasattr(frame, "rename_axis") and frame.index.isin(frame.columns).any():
        source = frame.rename_axis("id")  # pandas keeps a square table's ids in its index
    sheets = open_sheets(source, "the matrix")
    named = [title for title in sheets if squashed(title) in _SHEETS]
    grids = {title: sheets[title]() for title in named or sheets}
    filled = [title for title, grid in grids.items() if len(grid.rows)]
    grid = grids[(filled or list(grids))[0]]
    if len(filled) > 1:
        raise InputError(
            f"{grid.name}: it is not clear which of the sheets {some([*map(quoted, filled)])} "
            "holds the distances: call just that one Matrix"
        )
    if not filled:
        raise InputError(f"{grid.name}: has no distances")
    for row, fault in grid.faults.items():
        raise InputError(f"{grid.name}, row {row}: {fault}")
    return grid


def _is_long(header: Sequence[str]) -> bool:
    return len({_FIELD_OF.get(squashed(text)) for text in header} - {None}) >= 2


def _first_filled(columns: Sequence[Cells]) -> int:
    return next((at for at, column in enumerate(columns) if column.filled().any()), 0)


def _below_header(grid: Grid) -> _Table:
    """What stands above the header is a title, which has few cells."""
    if grid.header is not None:
        return _Table(grid.name, list(grid.header), list(grid.columns), grid.rows)
    head = [grid.row(index) for index in range(min(len(grid.rows), limits.HEAD_ROWS))]
    counts = [sum(map(bool, row)) for row in head]
    wide = [at for at, count in enumerate(counts) if count >= min(max(counts) - 1, 3)]
    at = next((at for at, row in enumerate(head) if _is_long(row)), wide[0])
    header = head[at]
    if not header[-1] and header[:-1] == grid.columns[0].texts()[at + 1 :]:
        header = ["", *header[:-1]]  # as R writes it: without the corner cell
    body = np.arange(at + 1, len(grid.rows))
    return _Table(grid.name, header, [cells.take(body) for cells in grid.columns], grid.rows[body])


def _read_long(table: _Table) -> Matrix:
    column_of = _long_columns(table)
    labels: dict[str, int] = {}
    origins, destinations = (_labels(table, column_of[end], labels) for end in ("from", "to"))
    (km,) = _amounts(table, [column_of["km"]], "max_km")
    minutes = np.full(len(km), math.nan)
    if "minutes" in column_of:
        (minutes,) = _amounts(table, [column_of["minutes"]], "duration_min")
    km[np.isnan(km) | np.isinf(minutes)] = math.inf
    _, firsts, pair_of = np.unique(origins << 32 | destinations, True, True)
    figures = np.column_stack([km, np.nan_to_num(minutes, nan=-1)])
    for index in np.flatnonzero((figures != figures[firsts[pair_of]]).any(axis=1))[:1]:
        ends = (quoted(table.columns[column_of[end]].text(int(index))) for end in ("from", "to"))
        table.refuse(
            index,
            f"row {table.rows[firsts[pair_of[index]]]} has other figures for the leg from "
            f"{' to '.join(ends)}. If a task and a worker share an id, write task:ID and worker:ID",
        )
    legs = Legs(km[firsts], minutes[firsts])
    return Matrix(table.name, list(labels), origins[firsts], destinations[firsts], legs)


def _long_columns(table: _Table) -> dict[str, int]:
    column_of: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        field = _FIELD_OF.get(squashed(heading))
        if field and column_of.setdefault(field, column) != column:
            raise InputError(f"{table.name}: has two columns for {field}: rename or delete one")
    if lacking := [field for field in ("from", "to", "km") if field not in column_of]:
        raise InputError(
            f"{table.name}: has no column {listed(lacking)}. Its columns are "
            f"{some([quoted(text) for text in table.header if text], 12)}"
        )
    for heading in table.header:
        if "minutes" not in column_of and squashed(heading) in _TIMES_IN_DOUBT:
            raise InputError(
                f"{table.name}: the column {quoted(heading)} is not known to be in minutes: "
                "give times in a column called minutes, or delete it"
            )
    return column_of


def _read_square(table: _Table) -> Matrix:
    """Each row holds the legs that leave one place."""
    edge = _first_filled(table.columns)
    columns = [at for at, heading in enumerate(table.header) if heading and at > edge]
    labels: dict[str, int] = {}
    origins = _labels(table, edge, labels)
    headings = [spelled(table.header[column]) for column in columns]
    destinations = np.array([labels.setdefault(text, len(labels)) for text in headings], np.int64)
    km = np.ravel(_amounts(table, columns, "max_km"))
    for numbers, edge_name in [(destinations, "along the header"), (origins, "down the side")]:
        for number in np.flatnonzero(np.bincount(numbers) > 1)[:1]:
            raise InputError(
                f"{table.name}: {quoted(list(labels)[number])} comes twice {edge_name}. If a task "
                "and a worker share an id, write task:ID and worker:ID"
            )
    ends = np.tile(origins, len(destinations)), np.repeat(destinations, len(origins))
    return Matrix(table.name, list(labels), *ends, Legs(km, np.full(len(km), math.nan)))


def _labels(table: _Table, column: int, labels: dict[str, int]) -> Ints:
    """The number of each cell's label. New labels are added."""
    table.refuse_cells(column, ~table.columns[column].filled(), ", but must be an id")
    texts, codes = table.columns[column].distinct()
    numbers = [labels.setdefault(spelled(text), len(labels)) for text in texts]
    return np.array(numbers, np.int64)[codes]


def _amounts(table: _Table, columns: list[int], like_field: str) -> list[Floats]:
    """Each column's numbers, with NaN where there is none."""
    amounts, has_commas = [], False
    for column in columns:
        cells = table.columns[column]
        values = cells.floats()
        has_commas = has_commas or bool(cells.matches(",").any())
        if len(odd := np.flatnonzero(cells.filled() & np.isnan(values))):
            texts, codes = cells.take(odd).distinct()
            values[odd] = np.array([_amount(text, like_field) for text in texts])[codes]
        bad = (values < 0) | (np.isfinite(values) & (values > _LARGEST))
        table.refuse_cells(column, bad, f", but must be a number from 0 to {_LARGEST:,.0f}")
        amounts.append(values + 0.0)  # -0 is 0
    if has_commas:
        _refuse_doubtful_marks(table, columns)
    return amounts


def _amount(text: str, like_field: str) -> float:
    """Below 0 if the text is neither a number nor a way to say that there is none."""
    if text.casefold() in _BLANKS:
        return math.nan
    if parse_number(text, "max_km") == math.inf:
        return math.inf
    return -1.0 if math.isnan(number := parse_number(text, like_field)) else number


def _refuse_doubtful_marks(table: _Table, columns: list[int]) -> None:
    """1,234 is read as a fraction only where other cells show a decimal comma."""

    def shown(mark: str, other: str) -> bool:
        pattern = SHOWS_DECIMAL % {"mark": mark, "other": other}
        return any(table.columns[column].matches(pattern).any() for column in columns)

    mark = "." if shown(",", ".") else ","
    for column in columns:
        cells = table.columns[column]
        doubtful = cells.matches(DOUBTFUL % mark) & ~cells.typed()
        complaint = ", which could be thousands or a fraction: use one decimal mark and no other"
        table.refuse_cells(column, doubtful, complaint)
