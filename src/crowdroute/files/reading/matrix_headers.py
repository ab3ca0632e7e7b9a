"""What the headers, the corner and the titles of a matrix say."""

import re
from collections.abc import Sequence

from crowdroute.files.reading.header_names import squashed
from crowdroute.files.reading.units import factor, split_unit, words

KEPT_UNITS = {"km": "km", "minutes": "min"}

_ENDS = {
    "from": "from fromid origin originid source sourceid inputid 起点 worker workerid",
    "to": "to toid destination destinationid target targetid 终点 task taskid",
}
_END_OF = {name: end for end, names in _ENDS.items() for name in names.split()}
_WORDS = {
    "km": "distance distances dist length entfernung distanz distancia 距离",
    "minutes": "time times duration durations traveltime dauer fahrzeit duree temps tiempo "
    "时间 时长",
}


def _names(heading: str, field: str) -> bool:
    return bool(set(_WORDS[field].split()) & set(words(heading)))


def unit_of(heading: str, field: str) -> float | None:
    """The factor of the unit of km or minutes that a heading is or has."""
    kept, other = KEPT_UNITS[field], "minutes" if field == "km" else "km"
    is_metres = "m" in words(heading) and field == "minutes" and not _names(heading, field)
    if _names(heading, other) or is_metres or split_unit(heading, "km/h"):
        return None
    if split_unit(heading, "money/km") or split_unit(heading, "money"):
        return factor(heading, kept) or _bracketed(heading, kept)
    glued = re.sub(r"^(distance|duration|time)(?:in)?(?=\w)", r"\1 ", squashed(heading))
    found = split_unit(heading, kept) or split_unit(glued, kept)
    return factor(heading, kept) or _bracketed(heading, kept) or (found[1] if found else None)


def _bracketed(text: str, kept: str) -> float | None:
    """As in "(m)", or "in metres"."""
    found = re.findall(r"(?i)[(\[](?:in )?([^)\]]*)[)\]]|\b(?:in|en|units?:) (\w+)", text)
    return next(filter(None, (factor("".join(each), kept) for each in found)), None)


def field_of(heading: str) -> str | None:
    """From, to, km or minutes."""
    if end := _END_OF.get(squashed(heading)):
        return end
    return next((f for f in KEPT_UNITS if unit_of(heading, f) or _names(heading, f)), None)


def names_leg_times(heading: str) -> bool:
    plain = squashed(heading).removesuffix("s") in ("time", "duration", "traveltime")
    return plain or unit_of(heading, "minutes") is not None


def is_long(header: Sequence[str]) -> bool:
    """The ids along a square table's header may be any words, but hardly both ends of a leg."""
    fields = set(map(field_of, header[:100]))
    spelled_out = any(_names(text, "km") or text.lower() == "km" for text in header[1:100])
    return fields >= {"from", "to"} or (spelled_out and (len(header) < 6 or len(fields) > 2))


def best_for(field: str, headings: dict[int, str]) -> list[int]:
    """Of several columns for one field, those with its very name, or else with its own unit."""
    named = [at for at, text in headings.items() if squashed(text) == field]
    if field in KEPT_UNITS:
        units = {at: unit_of(text, field) for at, text in headings.items()}
        likely = [at for at in units if units[at] == 1] or [at for at in units if units[at]]
    else:
        likely = [at for at, text in headings.items() if not re.match("(?i)worker|task", text)]
    return named or likely or list(headings)


def unit_of_square(text: str, *, is_title: bool) -> float | None:
    """Of distances. A title such as "Sites within 50 miles" is about something else."""
    if is_title and not _names(text, "km"):
        return factor(text, "km") or _bracketed(text, "km")
    return (
        None
        if is_title and re.search("[0-9]", text) and not _bracketed(text, "km")
        else unit_of(text, "km")
    )


def names_times(text: str, *, is_title: bool) -> bool:
    if _names(text, "km"):
        return False
    return bool(_bracketed(text, "min")) if is_title else field_of(text) == "minutes"
