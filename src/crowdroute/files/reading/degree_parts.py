"""Parts of an angle that stand outside its cell: in the header, or in the next columns."""

import re

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._words import quoted
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import place_word
from crowdroute.files.reading.units import split_unit

O_IS_UNCLEAR = "but O is west in Spanish and French, and east in German: write W or E"
_LETTERS = {"lat": "NS", "lon": "EW"}
_NEGATIVE = {"lat": "south|sud|süd|sur", "lon": "west|ouest|oeste"}


def complete_degrees(draft: Draft, field: str, values: Floats) -> None:
    """Add minutes, seconds and the side to a column's values."""
    for header in draft.following(field):
        if place_word(header) == field and (unit := split_unit(header, "min")):
            parts = np.nan_to_num(draft.carried[header].floats()) * unit[1] / 60
            if (parts < 1).all() and (values[parts > 0] % 1 == 0).all():
                values += np.copysign(parts, values)
                _heed(draft, field, header)
    if (values < 0).any():  # they have their signs
        return
    if sides := _side_columns(draft):
        values[draft.carried[sides[field]].matches(_LETTERS[field][1])] *= -1
        _heed(draft, field, sides[field])
    elif _is_negative(draft, field):
        values[~draft.cells[field].matches("[NEne]")] *= -1
        draft.remarks.append(f"{field} has the side that its header gives")
    elif field == "lon" and re.search(r"[(\[°] ?O[)\]]?$", draft.headers[field]):
        draft.refusals.append(
            f"{draft.name}: the header {quoted(draft.headers[field])} has an O, {O_IS_UNCLEAR}"
        )


def _heed(draft: Draft, field: str, header: str) -> None:
    draft.heeded.add(header)
    draft.remarks.append(f"{quoted(header)} joined with {field}")


def _side_columns(draft: Draft) -> dict[str, str]:
    """GPS receivers' logs have N or S after the latitude, and E or W after the longitude."""
    found = {
        field: header
        for field, letters in _LETTERS.items()
        for header in draft.following(field)[:3]
        if draft.carried[header].matches(f"^[{letters}]$").all()
    }
    return found if len(found) == 2 else {}


def _is_negative(draft: Draft, field: str) -> bool:
    """As "Longitude (°W)" is. The s of lat_s is a side only if the longitude has one too."""
    header, letter = draft.headers[field].casefold(), _LETTERS[field][1].lower()
    side = rf"(?:(?:deg(?:rees)? ?|°)?(?:{letter}|{_NEGATIVE[field]}))"
    both_end = all(re.search(rf"(?i)[ _][{two}]$", draft.headers[f]) for f, two in _LETTERS.items())
    worded = rf"[(\[]{side}[)\]]|°{letter}\b|^\w+[ _](?:{_NEGATIVE[field]})$|^[南西]"
    return bool(re.search(worded, header) or (both_end and header.endswith(letter)))
