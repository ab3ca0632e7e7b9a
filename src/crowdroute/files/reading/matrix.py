"""The user's own distances: a long table with a row for each leg, or a square one of km."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._errors import InputError
from crowdroute._words import listed, quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import PLAIN_NUMBER, Cells
from crowdroute.files.grids.grid import Grid, column_letters
from crowdroute.files.grids.sources import Source, open_sheets
from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.header_names import squashed
from crowdroute.files.reading.matrix_headers import (
    KEPT_UNITS,
    best_for,
    field_of,
    is_long,
    names_leg_times,
    names_times,
    unit_of,
    unit_of_square,
)
from crowdroute.files.reading.quantities import (
    DOUBTFUL,
    NO_LIMIT_WORDS,
    SHOWS_DECIMAL,
    parse_quantity,
)
from crowdroute.files.reading.rule_words import is_label
from crowdroute.files.reading.sheets import MATRIX_SHEETS
from crowdroute.files.reading.units import converted, factor
from crowdroute.travel.matrix import Matrix, spelled
from crowdroute.travel.models import Legs

_BLANKS = ("-", "\u2013", "\u2014", "na", "n/a", "nan", "none", "null")
_LARGEST = 1e9


class _Table(NamedTuple):
    """The rows below the header."""

    name: str
    header: list[str]
    columns: list[Cells]
    rows: Ints
    titles: Sequence[str] = ()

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


def read_matrix(source: Source, encoding: str | None = None) -> Matrix:
    table = _below_header(_only_grid(source, encoding))
    limits.check_rows(table.name, len(table.rows))
    for column, heading in enumerate(table.header):
        if not heading and column != _first_filled(table.columns):
            complaint = ", with no header above it: is a decimal comma being read as a separator?"
            table.refuse_cells(column, table.columns[column].filled(), complaint)
    matrix = _read_long(table) if is_long(table.header) else _read_square(table)
    if not matrix.leg_count:
        raise InputError(
            f"{table.name}: has no distances. Give the columns from, to and km, or a square "
            "table of km with ids down its first column and along its header"
        )
    return matrix


def _only_grid(source: Source, encoding: str | None) -> Grid:
    frame: Any = source
    if hasattr(frame, "rename_axis") and frame.index.isin(frame.columns).any():
        source = frame.rename_axis(frame.index.name or "id")  # the ids are in pandas' index
    sheets = open_sheets(source, "the matrix", encoding=encoding)
    named = [title for title in sheets if squashed(title) in MATRIX_SHEETS]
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


def _first_filled(columns: Sequence[Cells]) -> int:
    return next((at for at, column in enumerate(columns) if column.filled().any()), 0)


def _below_header(grid: Grid) -> _Table:
    """What stands above the header is a title, which has few cells."""
    if grid.header is not None:
        return _Table(grid.name, list(grid.header), list(grid.columns), grid.rows)
    head = [grid.row(index) for index in range(min(len(grid.rows), limits.HEAD_ROWS))]
    counts = [sum(map(bool, row)) for row in head]
    wide = [at for at, count in enumerate(counts) if count >= min(max(counts) - 1, 3)]
    at = next((at for at, row in enumerate(head) if counts[at] > 1 and is_long(row)), wide[0])
    for above, row in enumerate(head[:at]):
        if counts[above] >= counts[at] > 2 and any(re.match(PLAIN_NUMBER, cell) for cell in row):
            raise InputError(
                f"{grid.name}, row {grid.rows[above]}: looks like a leg, but the header is in row "
                f"{grid.rows[at]}: move it below the header"
            )
    header = head[at]
    if not header[-1] and header[:-1] == grid.columns[0].texts()[at + 1 :]:
        header = ["", *header[:-1]]  # as R writes it: without the corner cell
    body = np.arange(at + 1, len(grid.rows))
    columns = [cells.take(body) for cells in grid.columns]
    titles = [" ".join(filter(None, row)) for row in head[:at]]
    return _Table(grid.name, header, columns, grid.rows[body], titles)


def _read_long(table: _Table) -> Matrix:
    column_of = _long_columns(table)
    labels: dict[str, int] = {}
    origins, destinations = (_labels(table, column_of[end], labels) for end in ("from", "to"))
    km = _leg_figures(table, column_of["km"], "km")
    minutes = np.full(len(km), math.nan)
    if "minutes" in column_of:
        minutes = _leg_figures(table, column_of["minutes"], "minutes")
    km[np.isnan(km) | np.isinf(minutes)] = math.inf
    _, firsts, pair_of = np.unique(origins << 32 | destinations, True, True)
    figures = np.column_stack([km, np.nan_to_num(minutes, nan=-1)])
    for index in np.flatnonzero((figures != figures[firsts[pair_of]]).any(axis=1))[:1]:
        ids = (quoted(table.columns[column_of[end]].text(int(index))) for end in ("from", "to"))
        table.refuse(
            index,
            f"row {table.rows[firsts[pair_of[index]]]} has other figures for the leg from "
            f"{' to '.join(ids)}. If a task and a worker share an id, write task:ID and worker:ID",
        )
    legs = Legs(km[firsts], minutes[firsts])
    ends = origins[firsts], destinations[firsts]
    return Matrix(table.name, list(labels), *ends, legs, [*_about_unread(table, column_of)])


def _long_columns(table: _Table) -> dict[str, int]:
    found = defaultdict[str | None, list[int]](list)
    for column, heading in enumerate(table.header):
        found[field_of(heading)].append(column)
    # Others, such as "Time zone", may be about anything.
    found["minutes"] = [at for at in found["minutes"] if names_leg_times(table.header[at])]
    column_of = {field: _best(table, field, at) for field, at in found.items() if field and at}
    if lacking := [field for field in ("from", "to", "km") if field not in column_of]:
        raise InputError(
            f"{table.name}: has no column {listed(lacking)}. Its columns are "
            f"{some([quoted(text) for text in table.header if text], 12)}"
        )
    return column_of


def _best(table: _Table, field: str, columns: list[int]) -> int:
    best = best_for(field, {at: table.header[at] for at in columns})
    if len(best) > 1:
        raise InputError(f"{table.name}: has two columns for {field}: rename the one not to read")
    return best[0]


def _about_unread(table: _Table, column_of: dict[str, int]) -> Iterator[str]:
    """Without minutes, any other column of figures may be meant as them."""
    for column, heading in enumerate(table.header * ("minutes" not in column_of)):
        is_spare = heading and field_of(heading) in (None, "minutes") and not is_label(heading)
        if is_spare and Sample(table.columns[column]).content in ("numbers", "min", "times"):
            yield (
                f"{table.name}: the column {quoted(heading)} is not read. If it has the legs' "
                "times, call it minutes, or 'Time (s)' for seconds"
            )


def _leg_figures(table: _Table, column: int, field: str) -> Floats:
    heading, cells = table.header[column], table.columns[column]
    unit = unit_of(heading, field)
    if unit is None and not np.isnan(cells.floats()).all():
        raise InputError(
            f"{table.name}: the column {quoted(heading)} is not known to be in {field}: put its "
            f"unit in its header, as in {quoted(f'{heading} ({KEPT_UNITS[field]})')}"
        )
    return _amounts(table, [column], KEPT_UNITS[field], unit or 1.0)[0]


def _square_unit(table: _Table, edge: int) -> float:
    """As the corner or a title gives it."""
    corner = [(text, False) for text in table.header[: edge + 1] if text]
    for text, is_title in corner + [(title, True) for title in reversed(table.titles)]:
        if unit := unit_of_square(text, is_title=is_title):
            return unit
        if names_times(text, is_title=is_title):
            raise InputError(
                f"{table.name}: {quoted(text)} says that it holds times, but a square table holds "
                "distances. Give both in the columns from, to, km and minutes"
            )
    return 1.0


def _read_square(table: _Table) -> Matrix:
    """Each row holds the legs that leave one place."""
    edge = _first_filled(table.columns)
    columns = [at for at, heading in enumerate(table.header) if heading and at > edge]
    labels: dict[str, int] = {}
    origins = _labels(table, edge, labels)
    headings = [spelled(table.header[column]) for column in columns]
    destinations = np.array([labels.setdefault(text, len(labels)) for text in headings], np.int64)
    km = np.ravel(_amounts(table, columns, "km", _square_unit(table, edge)))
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


def _amounts(table: _Table, columns: list[int], kept: str, unit: float) -> list[Floats]:
    """Each column's numbers, with NaN where there is none. Bare ones are in ``unit``."""
    amounts, has_commas = [], False
    for column in columns:
        cells = table.columns[column]
        values = converted(cells.floats(), unit)
        has_commas = has_commas or bool(cells.matches(",").any())
        if len(odd := np.flatnonzero(cells.filled() & np.isnan(values))):
            texts, codes = cells.take(odd).distinct()
            values[odd] = np.array([_amount(text, kept, unit) for text in texts])[codes]
        bad = (values < 0) | (np.isfinite(values) & (values > _LARGEST))
        table.refuse_cells(column, bad, f", but must be a number from 0 to {_LARGEST:,.0f}")
        amounts.append(values + 0.0)  # -0 is 0
    if has_commas or unit < 0.1:  # 1.200 m is hardly a metre and a fifth
        _refuse_doubtful_marks(table, columns, has_commas)
    return amounts


def _amount(text: str, kept: str, bare: float) -> float:
    """Below 0 if the text is neither a number nor a way to say that there is none."""
    if text.casefold() in _BLANKS:
        return math.nan
    if text.casefold() in NO_LIMIT_WORDS:
        return math.inf
    number, unit = parse_quantity(text, as_duration=kept == "min")
    scale = factor(unit, kept) if unit else bare
    return -1.0 if math.isnan(number) or not scale else float(converted(np.array(number), scale))


def _refuse_doubtful_marks(table: _Table, columns: list[int], has_commas: bool) -> None:
    """1,234 is read as a fraction only where other cells show a decimal comma."""

    def shown(mark: str, other: str) -> bool:
        pattern = SHOWS_DECIMAL % {"mark": mark, "other": other}
        return any(table.columns[column].matches(pattern).any() for column in columns)

    mark = "." if shown(",", ".") or not (has_commas or shown(".", ",")) else ","
    for column in columns:
        cells = table.columns[column]
        doubtful = cells.matches(DOUBTFUL % mark) & ~cells.typed()
        complaint = ", which could be thousands or a fraction: use one decimal mark and no other"
        table.refuse_cells(column, doubtful, complaint)
