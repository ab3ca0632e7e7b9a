"""Which rows of a grid are a header, by their words and by the cells beneath them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from crowdroute._errors import InputError
from crowdroute.files.grids.grid import Grid
from crowdroute.files.grids.limits import HEAD_ROWS
from crowdroute.files.reading.header_joining import Joiner
from crowdroute.files.reading.header_names import (
    COLUMNS_SEARCHED,
    NUMBER_FIELDS,
    PLACES,
    Kind,
    place_word,
    squashed,
)
from crowdroute.files.reading.units import MEASURES, split_unit, words

_ROWS_BENEATH = 5
_DEGREES = re.compile(
    r"[-+NSEW ]*[0-9]{1,3}(?:[.,][0-9]{3,}|[°º].*)[°NSEW ]*|[0-9]{6,7}[.,]?[0-9]*"
)
_WHOLE_PLACE = re.compile(r"[0-9][.,][0-9]{2,}[,; ]+-?[0-9]{1,7}[.,][0-9]{2}|\( ?-?[0-9.]+ -?[0-9]")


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
        found = chosen.get(squashed(cell)) if chosen else None
        if cell and (found := found or (kind.field_of(cell) or [None])[0]):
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
        self._joiner = Joiner(kind, choices)

    def best(self) -> Header:
        """The row that names the most, of those above places. What stands above it is a title."""
        grid = self.grid
        if not len(grid.rows):
            noun = self.kind.noun
            raise InputError(f"{grid.name}: is empty: even a table of no {noun}s has a header")

        def merit(index: int) -> tuple[bool, bool, int, int]:
            row = grid.row(index)
            known = known_headers(self.kind, self.choices, row)
            plain = any(map(self._joiner.is_chosen, row)) or not self._is_data(row)
            filled = 0 if known else sum(map(bool, row))
            return plain, plain and self._is_above_places(index, row), known, filled

        best, most, places = 0, merit(0), list[int]()
        for index in range(1, min(len(grid.rows), HEAD_ROWS)):
            places = places or (self.place_columns(grid.row(best)) if most[1] else [])
            has_figure = places and re.search(r"\d", grid.columns[places[0]].text(index))
            if not has_figure and (found := merit(index)) > most:
                best, most, places = index, found, []
        return self.at(best)

    def at(self, index: int, above: int = 0) -> Header:
        """The header of this row, with the rows below and above it that are a part of it."""
        cells, top = self.grid.row(index), index
        up = self.grid.row(index - 1) if index > above else None
        if up and not has_place(up) and self._joiner.is_upper(up, cells):
            cells, top = self._joiner.joined(up, cells), index - 1
        return self.completed(Header(cells, top, index + 1))

    def completed(self, header: Header) -> Header:
        """With the rows of names, units or tags that follow it."""
        cells, top, end = header
        for low in map(self.grid.row, range(end, min(end + 2, len(self.grid.rows)))):
            ids = named_fields(self.kind, self.choices, cells).get("id")
            if not self._joiner.is_lower(cells, low, self.place_columns(cells), ids):
                break
            cells, end = self._joiner.joined(cells, low), end + 1
        return Header(cells, top, end)

    def heads_a_block(self, index: int, main: Header) -> bool:
        row = self.grid.row(index)
        if self._is_data(row):
            return False
        if self.place_columns(main.cells):
            place = self.place_columns(row)
            return self._is_above_places(index, row) and (
                len(place) > 1
                or row == main.cells
                or known_headers(self.kind, self.choices, row) > 1
            )
        return self.keys(row) == self.keys(main.cells)

    def key_column(self, header: Sequence[str]) -> int | None:
        """The first column of the place, or else that of the ids."""
        ids = named_fields(self.kind, self.choices, header).get("id")
        return next(iter(self.place_columns(header)), ids)

    def keys(self, header: Sequence[str]) -> list[str]:
        """Names that are equal where two columns hold the same thing in the same unit."""
        keys = []
        for cell in header:
            field, sure = self.kind.field_of(cell) or ("", False)
            kept = NUMBER_FIELDS[field].unit if field in NUMBER_FIELDS else ""
            unit = split_unit(cell, kept) if kept in MEASURES else None
            keys.append(f"{field} {unit[1] if unit else 1.0}" if sure else squashed(cell))
        return keys

    def _is_data(self, row: Sequence[str]) -> bool:
        """Other headers may be figures, such as months, but no row of data names lat and lon."""
        return (
            has_place(row)
            and not {"lat", "lon"} <= named_fields(self.kind, self.choices, row).keys()
        )

    def place_columns(self, row: Sequence[str]) -> list[int]:
        fields = named_fields(self.kind, self.choices, row)
        places = (place for place in PLACES if all(field in fields for field in place))
        return [fields[field] for field in next(places, ())]

    def _is_above_places(self, index: int, row: Sequence[str]) -> bool:
        if not (columns := self.place_columns(row)):
            return False
        beneath = range(index + 1, min(index + 1 + _ROWS_BENEATH, len(self.grid.rows)))
        if len(columns) > 1:  # two such words in a row are no chance
            return True
        texts = map(self.grid.columns[columns[0]].text, beneath)
        return any(len(re.findall(r"\d+(?:[.,]\d+)?", text[:200])) > 1 for text in texts)
