"""Which sheet of a workbook, or layer of a map file, holds a table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from crowdroute._errors import InputError
from crowdroute._words import quoted, some
from crowdroute.files.grids.grid import Grid, Sheets
from crowdroute.files.reading.header_names import PLACES, Kind, other_kind, squashed
from crowdroute.files.reading.header_rows import HeaderFinder, has_place, named_fields

MATRIX_SHEETS = ("matrix", "distances", "km")


def choose_sheet(name: str, sheets: Sheets, kind: Kind, choices: Mapping[str, str]) -> Grid:
    """The one that is called after the table, or else the only one whose headers fit it."""
    titles = [title for title in sheets if _is_called(title, kind)]
    if len(titles) == 1 or len(sheets) == 1:
        return sheets[titles[0] if titles else next(iter(sheets))]()
    grids = {title: grid for title, read in sheets.items() if len((grid := read()).rows)}
    if len(grids) <= 1:
        return next(iter(grids.values() or [next(iter(sheets.values()))()]))
    leanings = {title: _leaning(title, grid, kind, choices) for title, grid in grids.items()}
    possible = {title: lean for title, lean in leanings.items() if lean is not None and lean >= 0}
    fitting = [title for title, lean in possible.items() if lean > 0] or list(possible)
    if len(fitting) == 1:
        return grids[fitting[0]]
    raise InputError(
        f"{name}: it is not clear which of the sheets {some([*map(quoted, fitting or grids)], 10)} "
        f"holds the {kind.noun}s: name it with --{kind.noun}-sheet, or if several do, put their "
        "rows into one"
    )


def sheets_left(
    name: str, sheets: Sheets, used: Sequence[Grid], kind: Kind, choices: Mapping[str, str]
) -> Iterator[str]:
    """A warning of other sheets that could hold more of this table."""
    left = []
    for title, read in sheets.items() if len(sheets) > 1 else ():
        if not _is_called(title, other_kind(kind)) and squashed(title) not in MATRIX_SHEETS:
            with suppress(InputError):
                if all(read() is not grid for grid in used) and len(read().rows):
                    lean = _leaning(title, read(), kind, choices)
                    headless = lean is None and has_place(read().row(0))
                    left += [quoted(title)] * (headless or (lean is not None and lean >= 0))
    if left:
        yield (
            f"{name}: the places in {'the sheets' if left[1:] else 'the sheet'} {some(left)} are "
            "not read. If they belong to the plan, put their rows into the sheet that is"
        )


def _is_called(title: str, kind: Kind) -> bool:
    return squashed(title).removesuffix("s") in kind.owners


def _leaning(title: str, grid: Grid, kind: Kind, choices: Mapping[str, str]) -> int | None:
    """Above 0 if the sheet looks like this kind, below if like the other. None without places."""
    header = HeaderFinder(grid, kind, choices).best().cells if grid.header is None else grid.header
    other = other_kind(kind)
    own = {*named_fields(kind, choices, header), *grid.fields}
    if not any(own.issuperset(place) for place in PLACES):
        return None
    named = [any(word in squashed(title) for word in each.owners) for each in (kind, other)]
    by_headers = sum(bool(kind.field_of(text)) - bool(other.field_of(text)) for text in header)
    return by_headers + named[0] - named[1]
