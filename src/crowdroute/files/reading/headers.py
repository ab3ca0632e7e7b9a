"""Finds a table by its headers: its sheet, its header row, and which column holds which field."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from shlex import quote

from crowdroute._errors import InputError
from crowdroute._words import brief, listed, quoted, some
from crowdroute.files.grids.grid import Grid, Sheets, column_letters
from crowdroute.files.grids.limits import HEAD_ROWS
from crowdroute.files.reading.header_names import PLACE_FIELDS, PLACES, Kind, other_kind, squashed

_COLUMNS_SEARCHED = 500
_ADDRESS_WORDS = ("address", "street", "postcode", "地址")


def checked_choices(kind: Kind, choices: Mapping[str, str | None] | None) -> dict[str, str]:
    """The user's headers by field. An empty one means that no column holds the field."""
    fields = {squashed(field): field for field in kind.fields}
    for field in choices or {}:
        if squashed(str(field)) not in fields:
            known = ", ".join(kind.fields)
            raise InputError(f"{kind.noun}s have no field {field!r}: choose from {known}")
    return {
        fields[squashed(field)]: "" if header is None else str(header).strip()
        for field, header in (choices or {}).items()
    }


def known_headers(kind: Kind, choices: Mapping[str, str], row: Sequence[str]) -> int:
    """How many different fields a row names. A header that runs several together names none."""
    chosen = {squashed(header): field for field, header in choices.items() if header}
    cells = {}
    for cell in row[:_COLUMNS_SEARCHED]:
        if cell and (found := chosen.get(squashed(cell)) or (kind.field_of(cell) or [None])[0]):
            cells[found] = squashed(cell)
    if len(cells) == 1 and all(len(cell) == 1 and cell not in chosen for cell in cells.values()):
        return 0  # a lone A is more often an id than the paper's a
    return len(cells) + any(all(field in cells for field in place) for place in PLACES[:2])


def find_header(grid: Grid, kind: Kind, choices: Mapping[str, str]) -> tuple[list[str], int]:
    """The header, and the index of the row below it. What stands above it is a title."""
    if grid.header is not None:
        return list(grid.header), 0
    if not len(grid.rows):
        raise InputError(f"{grid.name}: is empty: even a table of no {kind.noun}s has a header")
    rows = [grid.row(index) for index in range(min(len(grid.rows), HEAD_ROWS))]
    merits = [known_headers(kind, choices, row) for row in rows]
    if not any(merits):
        merits = [sum(map(bool, row)) for row in rows]
    index = merits.index(max(merits))
    return rows[index], index + 1


def match_columns(
    grid: Grid, header: Sequence[str], kind: Kind, choices: Mapping[str, str]
) -> dict[str, int]:
    """The column of each field that the table has, with at most one way to give the place."""
    if not any(choices.get(field) for field in PLACE_FIELDS):
        choices = {**grid.fields, **choices}
    chosen = {
        field: _column_headed(grid.name, header, text) for field, text in choices.items() if text
    }
    candidates: dict[str, list[tuple[bool, int]]] = defaultdict(list)
    for index, text in enumerate(header):
        if index not in chosen.values() and (found := kind.field_of(text)):
            candidates[found[0]].append((found[1], index))
    columns = {
        field: [index for sure, index in found if sure == max(found)[0]]
        for field, found in candidates.items()
        if field not in choices
    } | {field: [index] for field, index in chosen.items()}
    place = _place(grid.name, header, kind, columns, chosen)
    fields = [f for f in kind.fields if f in columns and (f in place or f not in PLACE_FIELDS)]
    if doubled := [field for field in fields if len(columns[field]) > 1]:
        lines = (_doubled(grid.name, header, kind, field, columns[field]) for field in doubled)
        raise InputError("\n".join(lines))
    return {field: columns[field][0] for field in fields}


def _column_headed(name: str, header: Sequence[str], wanted: str) -> int:
    for spelling in (str, squashed):
        found = [i for i, text in enumerate(header) if spelling(text) == spelling(wanted) != ""]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{name}: has {len(found)} columns {quoted(wanted)}: rename one")
    raise InputError(f"{name}: has no column {quoted(wanted)}. {_its_columns(header)}")


def _place(
    name: str,
    header: Sequence[str],
    kind: Kind,
    columns: Mapping[str, list[int]],
    chosen: Mapping[str, int],
) -> tuple[str, ...]:
    wanted = [place for place in PLACES if any(field in chosen for field in place)]
    places = [place for place in wanted or PLACES if all(field in columns for field in place)]
    # A column called location beside lat and lon holds the places' names.
    places = [place for place in places if len(place) == len(places[0])]
    if len(places) == 1:
        return places[0]
    if places:
        ways = [listed(quoted(header[columns[f][0]]) for f in place) for place in places]
        flags = [_flag(kind, place[0], header[columns[place[0]][0]]) for place in places]
        raise InputError(
            f"{name}: gives each place twice, as {' and as '.join(ways)}: "
            f"choose with {listed(flags, 'or')}"
        )
    halves = [place for place in wanted or PLACES[:2] if any(f in columns for f in place)]
    if not (kind.needs_place or halves) and "id" in columns:
        return ()
    lacking = [field for field in (halves or PLACES)[0] if field not in columns]
    others = "" if halves else " (or x and y, in km on a plane)"
    spare = [text for text in header if not kind.field_of(text)]
    likely = {_resembled(kind, text): text for text in spare}
    flags = [_flag(kind, field, likely.get(field, "HEADER")) for field in lacking]
    addresses = not halves and any(word in squashed(" ".join(spare)) for word in _ADDRESS_WORDS)
    way_out = (
        "Addresses are not looked up: add each place's lat and lon, from a geocoder"
        if addresses
        else "Give it a header row with that name"
    )
    raise InputError(
        f"{name}: has no column for {listed(lacking)}{others}. {_its_columns(header)} "
        f"{way_out}, or use {' '.join(flags)}"
    )


def _doubled(name: str, header: Sequence[str], kind: Kind, field: str, columns: list[int]) -> str:
    texts = [header[index] for index in columns]
    both = some([f"{quoted(header[i])} (column {column_letters(i)})" for i in columns])
    way_out = f"choose with {_flag(kind, field, texts[0])}"
    if len(set(texts)) < len(texts):
        way_out = "rename or delete one"
    return f"{name}: {both} could each be {field}: {way_out}"


def unread_warnings(
    name: str, unread: Sequence[str], kind: Kind, read: Mapping[str, int], chosen: Mapping[str, str]
) -> Iterator[str]:
    """For each column that looks like a rule but is only carried along."""
    other = other_kind(kind)
    for text in unread[:_COLUMNS_SEARCHED]:
        opening = f"{name}: the column {quoted(text)} is not read"
        own, foreign = kind.field_of(text), other.field_of(text)
        field = own[0] if own else _resembled(kind, text)
        if not own and foreign and foreign[1] and foreign[0] not in kind.fields:
            yield f"{opening}: {foreign[0]} belongs in the {other.noun}s' table"
        elif field and field not in (*chosen, *PLACE_FIELDS) and not (field == "id" in read):
            unit = ", in that unit" if field.endswith(("_km", "_kmh", "_min")) else ""
            yield f"{opening}. If it is {field}{unit}, rename it or use {_flag(kind, field, text)}"


def _resembled(kind: Kind, header: str) -> str | None:
    """The field whose name the header misspells, cuts short or adds to."""
    text = squashed(header)
    names = [name for name, (_, sure) in kind.names.items() if sure and len(name) > 1]
    long_names = [name for name in names if len(name) >= (5 if name.isascii() else 2)]
    close = get_close_matches(text, names, 1, 0.8) if len(text) > 2 else []
    close += [name for name in long_names if text.startswith(name) or text.endswith(name)]
    close += [name for name in long_names if len(text) >= 6 and name.startswith(text)]
    return kind.names[close[0]][0] if close else None


def _flag(kind: Kind, field: str, header: str) -> str:
    header = brief(header)
    return f"{kind.flag} {field}={header if header.isalnum() else quote(header)}"


def _its_columns(header: Sequence[str]) -> str:
    texts = [quoted(text) for text in header if text]
    return f"Its columns are {some(texts, 12)}." if texts else "It has no columns."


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
