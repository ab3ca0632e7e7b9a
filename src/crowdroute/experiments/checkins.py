"""The places of check-ins, from a file or from the made-up city."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import NamedTuple, TypeAlias
from unicodedata import normalize

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute._errors import InputError
from crowdroute._words import counted, listed
from crowdroute.demo_city import city_places
from crowdroute.files.grids.cells import ListCells
from crowdroute.files.grids.grid import Grid
from crowdroute.files.grids.limits import HEAD_ROWS
from crowdroute.files.grids.sources import open_sheets

Box: TypeAlias = tuple[float, float, float, float]  # south, west, north, east

_HEADERS = {
    "latitude": r"lat(itude)?",
    "longitude": r"lon(g|gitude)?|lng",
    "category": r"(venue)?cat(egory)?(name)?",
}
_LIMITS = {"latitude": 90, "longitude": 180}
# Yang and others' files: user, venue, category id, category, latitude, longitude, offset, time.
_FOURSQUARE_COLUMNS, _FOURSQUARE_WIDTH = {"category": 3, "latitude": 4, "longitude": 5}, 8
# Foursquare's categories of residence.
_HOME = (
    r"(?i)^(home(\s*\(private\))?|residence|residential\sbuilding.*|housing\sdevelopment"
    r"|assisted\sliving|trailer\spark|college\sresidence\shall)$"
)
_PSQL_FURNITURE = r"^(-+(\+-+)*|\([0-9]+ rows?\))$"
_NO_VALUE = r"(?i)^(|null|none|nan|n/?a|#n/a|\\N|-)$"
_PLAIN_SIGNS = str.maketrans(",\u2212", ".-")
_FAULTS_SHOWN = 10
_CITY_SIZE = 10_000


@dataclass(frozen=True)
class CheckIns:
    name: str
    places: Floats  # a row of (lat, lon) for each that may be drawn
    note: str  # how many were left out, and why

    def require(self, count: int) -> None:
        if count > len(self.places):
            raise InputError(
                f"{self.name}: has too few check-ins for {count:,} tasks and workers. {self.note}"
            )


class _Layout(NamedTuple):
    columns: dict[str, int]
    first_row: int
    width: int


def read_checkins(path: str | os.PathLike[str], box: Box | None) -> CheckIns:
    _check_box(box)
    grid, layout = _find_table(path)
    wanted = np.arange(len(grid.rows)) >= layout.first_row
    # A header comes again where files were joined end to end.
    wanted &= ~grid.columns[layout.columns["latitude"]].matches(f"(?i)^({_HEADERS['latitude']})$")
    filled = np.sum([column.filled() for column in grid.columns], axis=0)
    wanted &= (filled > 1) | ~grid.columns[0].matches(_PSQL_FURNITURE)
    places = np.column_stack([_degrees(grid, layout.columns[axis]) for axis in _LIMITS])
    if faults := sorted(_faults(grid, layout, places, wanted)):
        lines = [f"{grid.name}, row {row}: {cause}" for row, cause in faults[:_FAULTS_SHOWN]]
        raise InputError(
            "\n".join(lines + ["and more rows like these"] * (len(faults) > _FAULTS_SHOWN))
        )
    homes = np.zeros(len(places), np.bool_)
    if "category" in layout.columns:
        homes = grid.columns[layout.columns["category"]].matches(_HOME)
    return _usable(Path(path).name, places[wanted], homes[wanted], box)


def built_in_checkins(box: Box | None) -> CheckIns:
    _check_box(box)
    places, homes = city_places(_CITY_SIZE), np.zeros(_CITY_SIZE, np.bool_)
    return _usable("the built-in city (made up, not real check-ins)", places, homes, box)


def _usable(name: str, places: Floats, homes: Bools, box: Box | None) -> CheckIns:
    lat, lon = places.T
    south, west, north, east = box or (-90, -180, 90, 180)
    across = (west <= lon) & (lon <= east) if west <= east else (west <= lon) | (lon <= east)
    kept, left_out = np.ones(len(places), np.bool_), []
    for why, unusable in [
        ("without coordinates", np.isnan(lat + lon) | ((lat == 0) & (lon == 0))),
        ("at homes", homes),
        ("outside the box", ~((south <= lat) & (lat <= north) & across)),
    ]:
        if count := np.count_nonzero(kept & unusable):
            left_out.append(f"{count:,} {why}")
        kept &= ~unusable
    note = f"{np.count_nonzero(kept):,} of {counted(len(places), 'check-in')} can be drawn"
    return CheckIns(
        name, places[kept], f"{note}; left out {listed(left_out)}." if left_out else f"{note}."
    )


def _check_box(box: object) -> None:
    match box:
        case None:
            return
        case (Real(), Real(), Real(), Real()):
            south, west, north, east = map(float, box)
            if -90 <= south <= north <= 90 and abs(west) <= 180 and abs(east) <= 180:
                return
    raise InputError(
        f"the box must be south, west, north and east in degrees, with south first, not {box!r}"
    )


def _find_table(path: str | os.PathLike[str]) -> tuple[Grid, _Layout]:
    for read in open_sheets(path, "the check-ins", lambda row: len(_named_columns(row))).values():
        grid = read()
        if layout := _layout_of(grid):
            return grid, layout
    raise InputError(
        f"{path}: has no columns named latitude and longitude, nor the {_FOURSQUARE_WIDTH} columns "
        "of Foursquare's check-ins, in which they come fifth and sixth"
    )


def _layout_of(grid: Grid) -> _Layout | None:
    head = [grid.row(index) for index in range(min(len(grid.rows), HEAD_ROWS))]
    headers = enumerate(head, 1) if grid.header is None else [(0, list(grid.header))]
    for first_row, header in headers:
        if _LIMITS.keys() <= (columns := _named_columns(header)).keys():
            return _Layout(
                columns, first_row, len(header) if first_row == 0 else _width(grid, first_row - 1)
            )
    for first_row, row in enumerate(head):
        # Titles aside, the first row must be a check-in, with a category's name in its place.
        if sum(map(bool, row)) > 2:
            wide = not any(row[_FOURSQUARE_WIDTH:]) and any(row[_FOURSQUARE_WIDTH - 1 :])
            numbered = wide and any(re.search(r"\d", other[4]) for other in head)
            if numbered and re.search(r"[^\W\d]", row[3]):
                return _Layout(_FOURSQUARE_COLUMNS, first_row, _FOURSQUARE_WIDTH)
            break
    return None


def _width(grid: Grid, index: int) -> int:
    return len(grid.columns) if grid.widths is None else int(grid.widths[index])


def _named_columns(header: Sequence[str]) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", cell).casefold() for cell in header]
    return {
        field: index
        for field, pattern in _HEADERS.items()
        for index, cell in reversed(list(enumerate(plain)))
        if re.fullmatch(pattern, cell)
    }


def _degrees(grid: Grid, column: int) -> Floats:
    """No coordinate reaches a thousand, so a comma in one is a decimal mark."""
    cells = grid.columns[column]
    degrees = cells.floats()
    unread = np.flatnonzero(np.isnan(degrees))
    typed = (normalize("NFKC", text) for text in cells.take(unread).texts())
    degrees[unread] = ListCells.of(text.translate(_PLAIN_SIGNS) for text in typed).floats()
    return degrees


def _faults(
    grid: Grid, layout: _Layout, places: Floats, wanted: Bools
) -> Iterator[tuple[int, str]]:
    def first_few(faulty: Bools) -> Iterator[tuple[int, int]]:
        indices = islice(np.flatnonzero(faulty & wanted), _FAULTS_SHOWN + 1)
        return ((int(index), int(grid.rows[index])) for index in indices)

    for (axis, limit), degrees in zip(_LIMITS.items(), places.T, strict=True):
        cells = grid.columns[layout.columns[axis]]
        for index, row in first_few(~(abs(degrees) <= limit) & ~cells.matches(_NO_VALUE)):
            yield (
                row,
                f"the {axis} must be a number from -{limit} to {limit}, not {cells.text(index)!r}",
            )
    if beyond := grid.columns[layout.width :]:
        for _, row in first_few(np.any([column.filled() for column in beyond], axis=0)):
            yield row, f"has more than the table's {layout.width} cells"
