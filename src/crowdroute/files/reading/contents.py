"""What a column holds, judged by a sample of its cells and not by its header."""

import math
import re
from collections import Counter
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias, cast

import numpy as np

from crowdroute.files.grids.cells import Cells
from crowdroute.files.reading.dates import ALL_DAY, any_moment, split_range
from crowdroute.files.reading.quantities import NO_LIMIT_WORDS, parse_quantity
from crowdroute.files.reading.units import MEASURES, factor, words
from crowdroute.files.reading.vocabulary import DAYS_IN_CELLS

# Quantities are named by the unit that they are kept in.
Content: TypeAlias = Literal[
    "times", "ranges", "stamps", "dates", "days", "yes/no", "numbers", "text",
    "money/km", "km/h", "km", "min", "money",
]  # fmt: skip
TIMES: tuple[Content, ...] = ("times", "stamps", "dates")

_SAMPLE = 100
_BLANKS = ("-", "\u2013", "\u2014", "?", "n/a", "na", "nan", "null", "none", "tbd", "closed")
_YES_OR_NO = re.compile(
    r"[ynstfx是否有✓✔✗✘○\u00d7]|yes|no|true|false|ja|nein|nee|nej|wahr|falsch|oui|non|vrai|faux|si|sí"
    r"|verdadero|vero|falso|sim|não|tak|nie|ano|ne|evet|hay.r|да|нет|истина|ложь|はい|いいえ"
)
_FILLERS = ("per", "to", "and", "or", "only", "a", "bis", "y", "et", "und", "feira")
_CLOCK = re.compile(r"(?<![0-9:])[0-2]?[0-9](?:[:h][0-5][0-9](?![0-9])| ?[ap]m\b)")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY_AND_MONTH = re.compile(
    rf"(?i)(?:[0-9 .,\u2013-]|to|th)+{_MONTH}(?:[0-9 .,\u2013-]|{_MONTH})*|{_MONTH} [0-9 ,\u2013-]+"
)
_BARE = re.compile(r"[0-9.,]+")


class Sample:
    """Some filled cells from all over a column."""

    def __init__(self, cells: Cells) -> None:
        filled = np.flatnonzero(cells.filled())
        texts = cells.take(filled[:: len(filled) // _SAMPLE + 1]).texts()
        self.texts = [text for text in texts if text.casefold() not in _BLANKS]

    @cached_property
    def content(self) -> Content:
        """What at least half of the cells hold. One cell in five with a unit speaks for numbers."""
        if all(content_of(text) == "text" for text in self.texts[:: len(self.texts) // 8 + 1]):
            return "text"
        counts = Counter(map(content_of, self.texts))
        counts["ranges"] += counts.pop("times", 0) if counts["ranges"] > counts["times"] else 0
        for kept in cast(tuple[Content, ...], MEASURES):
            if 4 * counts[kept] >= counts["numbers"] and counts[kept]:
                counts[kept] += counts.pop("numbers", 0)
        texts = counts.pop("text", 0)
        return counts.most_common(1)[0][0] if 0 < counts.total() >= texts else "text"

    @cached_property
    def numbers(self) -> list[float]:
        numbers = (parse_quantity(text).number for text in self.texts)
        return [number for number in numbers if math.isfinite(number)]

    def share(self, pattern: str) -> float:
        found = sum(re.search(pattern, text) is not None for text in self.texts)
        return found / max(len(self.texts), 1)


@lru_cache(4096)
def content_of(cell: str) -> Content:
    text = cell[:120].casefold()
    if _YES_OR_NO.fullmatch(text):
        return "yes/no"
    if text in NO_LIMIT_WORDS:
        return "numbers"
    if text in ALL_DAY:
        return "ranges"
    if _names_days(text):
        return "days"
    if not any(map(str.isdigit, text)):
        return "text"
    number, unit = parse_quantity(text)
    if not math.isnan(number) and not unit:
        return "numbers"
    leads = text[0].isalpha() and not factor(unit, "money")  # S1 is no second
    if not math.isnan(number) and not leads and (kept := _measure(unit)):
        return kept
    is_duration = parse_quantity(text, as_duration=True).unit == "min"
    return _timed(cell[:120]) or ("min" if is_duration else _measure_within(text)) or "text"


def _names_days(text: str) -> bool:
    """As "Mon-Thu 8-4" does, but neither MO nor a date with its weekday."""
    parts = [
        word for word in words(text) if word not in _FILLERS and not re.fullmatch(r"\d\d?", word)
    ]
    is_code = len(text) == 2 and text.isascii()
    is_dated = re.match(r"\d|\w+ ?-?\d\d?$|\w+ \d\d?[:.]", text)
    return bool(parts) and all(map(DAYS_IN_CELLS.has, parts)) and not (is_code or is_dated)


def _measure_within(text: str) -> Content | None:
    """As in "about 30 min", "10-15 min" or "$5 each"."""
    if len(words(text)) > 5:
        return None
    if re.search(r"[$€£¥] ?[0-9]|[0-9] ?[$€£¥]", text):
        return "money"
    last = re.search(r"(?:^|[ ~<>\u2013-])[0-9.,]+ ?([^\W\d]{2,}|(?<= )\w)\.?$", text)
    return _measure(last[1]) if last else None


def _measure(unit: str) -> Content | None:
    if "/" in unit or "per " in unit:
        above = re.split("/|per ", unit)[0]
        if factor(above, "money") and not factor(unit, "money/km"):
            return "money"  # by the hour, for one
    kinds: tuple[Content, ...] = ("km", "money", "min", "km/h", "money/km")
    return next((kept for kept in kinds if factor(unit, kept)), None) or (
        "numbers" if factor(unit, "people") else None
    )


def _timed(text: str) -> Content | None:
    if moment := any_moment(text):
        return "times" if not moment.dated else "stamps" if moment.timed else "dates"
    if (ends := split_range(text)) and not re.fullmatch(r"[0-9 \u2013-]+", text):
        return "ranges" if all(ends) else None
    if re.fullmatch(r"[0-2][0-9][0-5][05] ?[-\u2013] ?[0-2][0-9][0-5][05]", text):
        return "ranges"
    if _DAY_AND_MONTH.fullmatch(text):
        return "dates"
    clocks = len(_CLOCK.findall(text.casefold()))
    # As in "before 10:00" or "Mo-Fr 09:00-12:00, 13:00-17:00", but not in a sentence.
    if clocks and len(re.findall(r"[^\W\d]{4,}", text)) <= max(clocks, 2):
        return "ranges" if clocks > 1 else "times"
    return None


def is_bare(text: str) -> bool:
    return _BARE.fullmatch(text) is not None
