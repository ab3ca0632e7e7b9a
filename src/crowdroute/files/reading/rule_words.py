"""What the single words of a header suggest, where the whole of it names no field."""

import re
from difflib import get_close_matches

from crowdroute.files.reading import vocabulary
from crowdroute.files.reading.header_names import END_WORDS, Kind, place_word, squashed
from crowdroute.files.reading.units import words


def is_label(header: str) -> bool:
    """Names, addresses, phone numbers and notes, whatever their cells look like."""
    parts = [word for word in words(header) if not word.isdigit()]
    last = "".join(parts[-1:])
    is_number = header.endswith("#") or last.endswith(("number", "nummer", "nr"))
    return (vocabulary.LABELS.has(last) or is_number) and not vocabulary.DEMAND.are_in(header)


def is_note(header: str) -> bool:
    return vocabulary.NOTES.are_in(header)


def is_fact(header: str) -> bool:
    return (
        vocabulary.FACTS.are_in(header)
        or is_size(header)
        or any(map(_starts_a_label, words(header)[:1]))
    )


def _starts_a_label(word: str) -> bool:
    """As in "Phone (home)", but not in "Number of visits"."""
    return vocabulary.LABELS.has(word) and word not in ("no", "nr", "num", "number")


def is_size(header: str) -> bool:
    """A length that is no way to travel."""
    return vocabulary.SIZES.are_in(header)


def is_record(header: str) -> bool:
    """Whether a date under it looks back, as in "Last visited"."""
    parts = words(header)
    ends = any(map(vocabulary.ENDS.has, (word for word in parts[:-1] if word != "to"))) or any(
        map(vocabulary.ENDS.has, parts[-1:])
    )
    looks_ahead = ends or subject(header) == {"last"} or vocabulary.DEMAND.are_in(header)
    looks_ahead |= bool(
        {"next", "planned", "scheduled", "booked", "promised", "expected"} & set(parts)
    )
    is_past = any(len(word) > 4 and word.endswith("ed") for word in parts)
    return (is_past or vocabulary.RECORDS.are_in(header)) and not looks_ahead


def is_day_of_work(header: str) -> bool:
    """As "Date" and "Visit date" are, but not "Last visit"."""
    return vocabulary.DAYS.are_in(header) and all(
        vocabulary.DAYS.has(w) or vocabulary.WORK.has(w) for w in words(header)
    )


def is_day_of_an_end(header: str) -> bool:
    """As "Start date" and "Due date" are, but not "Contract start"."""
    return all(
        any(
            s.has(word)
            for s in (vocabulary.DAYS, vocabulary.WORK, vocabulary.STARTS, vocabulary.ENDS)
        )
        for word in words(header)
    )


def names_hours(header: str) -> bool:
    """Any other word could turn the meaning round, as in "Blackout window"."""
    known = all(
        any(s.has(w) for s in (vocabulary.WINDOWS, vocabulary.HOURS, vocabulary.BESIDE_HOURS))
        for w in words(header)
    )
    return known and (vocabulary.HOURS.are_in(header) or names_a_window(header))


def names_a_window(header: str) -> bool:
    return vocabulary.WINDOWS.are_in(header) and words(header) != ("working", "hours")


def names_time_off(header: str) -> bool:
    return vocabulary.TIME_OFF.are_in(header)


def names_a_rule(header: str, content: str) -> bool:
    """Whether cells of this content would be a rule under the header."""
    stems = [vocabulary.DEMAND, vocabulary.TIME, vocabulary.SKILL]
    if content == "numbers":
        stems += [
            vocabulary.PAY,
            vocabulary.DURATION,
            vocabulary.DISTANCE,
            vocabulary.SPEED,
            vocabulary.COUNT,
            vocabulary.LIMIT,
            vocabulary.SWITCH,
        ]
    elif content == "yes/no":
        stems += [vocabulary.SWITCH, vocabulary.COUNT, vocabulary.PAY, vocabulary.RULE_CELLS]
    if content == "numbers" and vocabulary.TALLIES.are_in(header):
        stems = [vocabulary.DEMAND, vocabulary.LIMIT]
    return any(stem.are_in(header) for stem in stems) or is_end_place(header)


def ties_down(kind: Kind, header: str) -> bool:
    """Whether it says who is to go to a task, or where a worker must end."""
    if kind.noun == "task":
        return vocabulary.PERSONS.are_in(header) and not is_record(header)
    return bool({"end", "ends", "finish", "finishes", "destination"} & set(words(header)))


def names_an_ability(header: str) -> bool:
    """A worker's yes or no nearly always says what they can do."""
    is_nameless = re.fullmatch("column [A-Z]+", header) is not None
    return not (
        is_nameless or any(s.are_in(header) for s in (vocabulary.PAPERWORK, vocabulary.RECORDS))
    )


def is_rule_cell(text: str) -> bool:
    parts = words(text)
    is_timed = len(parts) == 2 and len(parts[0]) == 3 and vocabulary.DAYS_IN_CELLS.has(parts[0])
    return is_timed or (len(parts) <= 6 and vocabulary.RULE_CELLS.are_in(text))


def is_end_place(header: str) -> bool:
    others = [word for word in words(header) if word not in END_WORDS]
    return len(others) < len(words(header)) and bool(place_word(" ".join(others)))


def subject(header: str) -> frozenset[str]:
    """What "Needs camera" and "Has camera" share, or "Start date" and "Start time"."""
    bare = words(re.sub("^(?:是否)?(?:需要|有)", "", header))
    parts = (
        word
        for word in bare
        if not any(
            s.has(word) for s in (vocabulary.DEMAND, vocabulary.SWITCH, vocabulary.SMALL_WORDS)
        )
    )
    return frozenset(word.removesuffix("s") for word in parts if word not in vocabulary.TIMELESS)


def likely_field(kind: Kind, header: str, content: str) -> str | None:
    """The field that a column's words and content point to."""
    tasks = kind.noun == "task"
    if content in ("times", "stamps", "dates"):
        sides = zip(kind.window[::-1], (vocabulary.ENDS, vocabulary.STARTS), strict=True)
        return next((field for field, stems in sides if stems.are_in(header)), None)
    if content in ("text", "yes/no", "days", "ranges"):
        return "skills" if content == "text" and vocabulary.SKILL.are_in(header) else None
    guesses = [
        ("money/km", None, "rate_per_km"),
        ("km/h", vocabulary.SPEED, "speed_kmh"),
        ("money", vocabulary.PAY, "base_reward"),
        ("km", vocabulary.DISTANCE, "max_km" if vocabulary.LIMIT.are_in(header) else "radius_km"),
        ("min", vocabulary.DURATION, "duration_min"),
        ("", vocabulary.COUNT, "workers_needed" if tasks else "max_tasks"),
    ]
    for measure, stems, field in guesses:
        if content == measure or (content == "numbers" and stems and stems.are_in(header)):
            return field if field in kind.fields else None
    return None


def resembled(kind: Kind, header: str) -> str | None:
    """The field whose name the header misspells, cuts short or adds to."""
    text = squashed(header)
    names = [name for name, (_, sure) in kind.names.items() if sure and len(name) > 1]
    long_names = [name for name in names if len(name) >= (5 if name.isascii() else 2)]
    close = get_close_matches(text, names, 1, 0.8) if len(text) > 2 else []
    close += [name for name in long_names if text.startswith(name) or text.endswith(name)]
    close += [name for name in long_names if len(text) >= 6 and name.startswith(text)]
    return kind.names[close[0]][0] if close else None
