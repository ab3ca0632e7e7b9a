"""Which rows of a grid are a header, by their words and by the cells beneath them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from crowdroute._errors import InputError
from crowdroute.files.grids.grid import Grid
from crowdroute.files.grids.limits import HEAD_ROWS
from crowdroute.files.reading.header_names import (
    COLUMNS_SEARCHED,
    NUMBER_FIELDS,
    PLACE_FIELDS,
    PLACES,
    Kind,
    place_word,
    squashed,
)
from crowdroute.files.reading.units import MEASURES, factor, measure_in, split_unit, words

_ROWS_BENEATH = 5
_DEGREES = re.compile(
    r"[-+NSEW ]*[0-9]{1,3}(?:[.,][0-9]{3,}|[°º].*)[°NSEW ]*|[0-9]{6,7}[.,]?[0-9]*"
)
_WHOLE_PLACE = re.compile(r"[0-9][.,][0-9]{2,}[,; ]+-?[0-9]{1,7}[.,][0-9]{2}|\( ?-?[0-9.]+ -?[0-9]")
_HXL_TAG = re.compile(r"#[a-z]\w*(?: *\+[a-z]\w*)*")
_OTHER_UNITS = re.compile(r"(?:decimal )?deg(?:rees)?|dd|[nsew]|hh mm|wgs ?84|")


class Header(NamedTuple):
    cells: list[str]
    top: int  # the index of its first row
    end: int  # and of the row below it


def has_place(row: Sequence[str]) -> bool:
    """Whether a row has coordinates in any of its columns."""
    cells = [cell[:200] for cell in row[:COLUMNS_SEARCHED]]
    halves = sum(_DEGREES.fullmatch(cell) is not None for cell in cells)
    return halves > 1 or any(_WHOLE_PLACE.search(cell) for cell in cells)


def named_fields(kind: Kind, choices: Mapping[str, str], row: Sequence[str]) -> dict[str, int]:
    """The column of each field that a row names, if only by a word."""
    chosen = {squashed(header): field for field, header in choices.items() if header}
    named, loose = dict[str, int](), dict[str, int]()
    for index, cell in enumerate(row[:COLUMNS_SEARCHED]):
        if cell and (found := chosen.get(squashed(cell)) if chosen else None):
            named.setdefault(found, index)
        elif cell and (found := (kind.field_of(cell) or [None])[0]):
            named.setdefault(found, index)
        elif cell and (found := place_word(cell)) and len(words(cell)) < 6:
            loose.setdefault(found, index)
    # A header that runs several together names none, so single words count only in pairs.
    pairs = [place for place in PLACES[:2] if all(field in loose for field in place)]
    return {field: loose[field] for place in pairs for field in place} | named


def known_headers(kind: Kind, choices: Mapping[str, str], row: Sequence[str]) -> int:
    """How many different fields a row names, and one more for a pair of coordinates."""
    fields = named_fields(kind, choices, row)
    if len(fields) == 1 and not set(fields) & set(choices):
        [index] = fields.values()
        return int(len(squashed(row[index])) > 1)  # a lone A is more often an id than the paper's a
    return len(fields) + any(all(field in fields for field in place) for place in PLACES[:2])


class HeaderFinder:
    def __init__(self, grid: Grid, kind: Kind, choices: Mapping[str, str]) -> None:
        self.grid, self.kind, self.choices = grid, kind, choices

    def best(self) -> Header:
        """The row that names the most, of those above places. What stands above it is a title."""
        grid = self.grid
        if not len(grid.rows):
            noun = self.kind.noun
            raise InputError(f"{grid.name}: is empty: even a table of no {noun}s has a header")

        def merit(index: int) -> tuple[bool, bool, int, int]:
            row = grid.row(index)
            known = known_headers(self.kind, self.choices, row)
            chosen = any(self._is_chosen(cell) for cell in row)
            plain = chosen or not has_place(row)
            filled = 0 if known else sum(map(bool, row))
            return plain, plain and self._is_above_places(index, row), known, filled

        return self.at(max(range(min(len(grid.rows), HEAD_ROWS)), key=merit))

    def at(self, index: int, above: int = 0) -> Header:
        """The header of this row, with the row below or above it if that is a part of it."""
        row = self.grid.row(index)
        if index + 1 < len(self.grid.rows) and self._is_lower(row, low := self.grid.row(index + 1)):
            return Header(self._joined(row, low), index, index + 2)
        if index > above and self._is_upper(up := self.grid.row(index - 1), row):
            return Header(self._joined(up, row), index - 1, index + 1)
        return Header(row, index, index + 1)

    def heads_a_block(self, index: int, main: Header) -> bool:
        row = self.grid.row(index)
        if has_place(row):
            return False
        if self._place_columns(main.cells):
            place = self._place_columns(row)
            return self._is_above_places(index, row) and (
                len(place) > 1
                or row == main.cells
                or known_headers(self.kind, self.choices, row) > 1
            )
        return self.keys(row) == self.keys(main.cells)

    def key_column(self, header: Sequence[str]) -> int | None:
        """The first column of the place, or else that of the ids."""
        ids = named_fields(self.kind, self.choices, header).get("id")
        return next(iter(self._place_columns(header)), ids)

    def keys(self, header: Sequence[str]) -> list[str]:
        """Names that are equal where two columns hold the same thing in the same unit."""
        keys = []
        for cell in header:
            field, sure = self._field(cell) or ("", False)
            kept = NUMBER_FIELDS[field].unit if field in NUMBER_FIELDS else ""
            unit = split_unit(cell, kept) if kept in MEASURES else None
            keys.append(f"{field} {unit[1] if unit else 1.0}" if sure else squashed(cell))
        return keys

    def _field(self, cell: str) -> tuple[str, bool] | None:
        return self.kind.field_of(cell) if cell else None

    def _is_chosen(self, cell: str) -> bool:
        return bool(self.choices and cell) and squashed(cell) in map(
            squashed, filter(None, self.choices.values())
        )

    def _place_columns(self, row: Sequence[str]) -> list[int]:
        fields = named_fields(self.kind, self.choices, row)
        places = (place for place in PLACES if all(field in fields for field in place))
        return [fields[field] for field in next(places, ())]

    def _is_above_places(self, index: int, row: Sequence[str]) -> bool:
        if not (columns := self._place_columns(row)):
            return False
        beneath = range(index + 1, min(index + 1 + _ROWS_BENEATH, len(self.grid.rows)))
        if len(columns) > 1:  # two such words in a row are no chance
            return True
        texts = map(self.grid.columns[columns[0]].text, beneath)
        return any(len(re.findall(r"\d+(?:[.,]\d+)?", text[:200])) > 1 for text in texts)

    def _is_lower(self, up: Sequence[str], low: Sequence[str]) -> bool:
        """Whether ``low`` has units, tags or names, and is no row with its place left out."""
        pairs = [(above, cell) for above, cell in zip(up, low, strict=True) if cell][
            :COLUMNS_SEARCHED
        ]
        if all(_HXL_TAG.fullmatch(cell) for _, cell in pairs):
            return len(pairs) > 1
        if any(
            re.search(r"\d", cell) and cell != above and not _is_unit(cell) for above, cell in pairs
        ):
            return False
        places = self._place_columns(up)
        if not places or any(low[at] and not self._labels(up[at], low[at]) for at in places):
            return False
        ids = named_fields(self.kind, self.choices, up).get("id")
        if ids is not None and low[ids] and not any(len(low[at]) > 1 for at in places):
            return False
        return 2 * sum(self._labels(*pair) for pair in pairs) >= len(pairs)

    def _labels(self, above: str, cell: str) -> bool:
        named = self._field(cell) or self._field(f"{above} {cell}") or place_word(cell)
        return cell == above or _is_unit(cell) or bool(named and len(cell) > 1)

    def _is_upper(self, up: Sequence[str], low: Sequence[str]) -> bool:
        """Whether ``up`` says something about single columns, as a title does not."""
        if has_place(up) or any(re.fullmatch(r"[-+]?[\d.,:/ -]+", cell) for cell in up):
            return False
        if sum(map(bool, up)) < 2 and up[0]:
            return False
        gains = (
            not cell or cell == above or self._field(name) != self._field(cell) or measure_in(above)
            for above, cell, name in zip(up, low, self._joined(up, low), strict=True)
            if above
        )
        return any(gains)

    def _joined(self, up: Sequence[str], low: Sequence[str]) -> list[str]:
        """A cell above several columns stands in just the first of them."""
        groups, group = [], ""
        for above, cell in zip(up, low, strict=True):
            group = (above or group) if cell and cell != above else ""
            groups.append(group)
        return [
            self._name(
                above, cell, group, shared=groups.count(group) > 1, twice=low.count(cell) > 1
            )
            for above, cell, group in zip(up, low, groups, strict=True)
        ]

    def _name(self, above: str, cell: str, group: str, *, shared: bool, twice: bool) -> str:
        """One column's header. It may share its group, and its lower cell may come twice."""
        if not group or self._is_chosen(cell):
            return cell or above
        if _HXL_TAG.fullmatch(cell):
            known = self._field(above) or self._is_chosen(above) or not place_word(cell)
            return (above or cell) if known else f"{above} ({cell})"
        upper, lower, both = self._field(above), self._field(cell), f"{group} {cell}"
        if above and _is_unit(cell) and not (lower and lower[0] in PLACE_FIELDS):
            return f"{above} ({cell.strip('()[]')})"
        if self._is_chosen(above):
            return above
        if self._field(both) or twice or not (upper or lower):
            return both
        if lower:
            takes_unit = lower[0] in NUMBER_FIELDS and measure_in(group)
            return f"{cell} ({group})" if takes_unit else cell
        return both if shared else above


def _is_unit(cell: str) -> bool:
    measured = any(factor(cell, kept) for kept in MEASURES)
    return measured or _OTHER_UNITS.fullmatch(" ".join(words(cell))) is not None
