"""Finds the sheet of a workbook that holds a table."""

from collections.abc import Mapping

from crowdroute._errors import InputError
from crowdroute.files.grids.grid import Grid, Sheets
from crowdroute.files.reading.header_names import PLACES, Kind, other_kind, squashed
from crowdroute.files.reading.headers import find_header
from crowdroute.files.reading.wording import quoted, some


def choose_sheet(name: str, sheets: Sheets, kind: Kind, choices: Mapping[str, str]) -> Grid:
    """The one that is called after the table, or else the only one whose headers fit it."""
    titles = [title for title in sheets if squashed(title).removesuffix("s") in kind.owners]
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
        f"holds the {kind.noun}s: name it with --{kind.noun}-sheet"
    )


def _leaning(title: str, grid: Grid, kind: Kind, choices: Mapping[str, str]) -> int | None:
    """Above 0 if the sheet looks like this kind, below if like the other. None without places."""
    header, _ = find_header(grid, kind, choices)
    other = other_kind(kind)
    chosen = {squashed(text): field for field, text in choices.items() if text}
    own = {found[0] for text in header if (found := kind.field_of(text))}
    own |= {chosen[squashed(text)] for text in header if squashed(text) in chosen}
    if not any(own.issuperset(place) for place in PLACES):
        return None
    named = [any(word in squashed(title) for word in each.owners) for each in (kind, other)]
    by_headers = sum(bool(kind.field_of(text)) - bool(other.field_of(text)) for text in header)
    return by_headers + named[0] - named[1]
