"""What a number format adds to a stored number: a unit, a currency, leading zeros or a date.

The number is never rounded, and has a decimal point whatever the workbook's language.
"""

import math
import operator
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from crowdroute.files.grids.cells import SPACES, cell_text
from crowdroute.files.grids.workbooks import format_codes as codes
from crowdroute.files.grids.workbooks.date_formats import DateFormat

_LONGEST_CODE = 1000  # Excel's own limit is 255
# Excel's numbered formats that show more than a figure. Those from 27 on are East Asian or Thai.
_NUMBERED = {
    **dict.fromkeys([5, 6, 7, 8, 42, 44], "$0.00"),
    **dict.fromkeys([*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81], "y"),
    **dict.fromkeys([*range(18, 22), *range(32, 36), 45, 47, 75, 76, 78, 80], "h"),
    **dict.fromkeys([22, 77], "y h"),
    **dict.fromkeys([46, 79], "[h]"),
}
# Which numbers each of one, two or three sections is for, unless it says so itself.
_BY_SIGN: dict[int, list[codes.Condition | None]] = {
    1: [None],
    2: [(operator.ge, 0), None],
    3: [(operator.gt, 0), (operator.lt, 0), None],
}
_FIGURE = re.compile(rf"\.?[0#?@{codes.GENERAL}](?:.*[0#?{codes.FIGURE}])?[.,]*")
_SIGNS = "+-\u2212\u2013\u2014"
_GROUP_MARKS = f"{SPACES},.'\u2019"
_MULTIPLE = re.compile(
    r"(?:k|mm|mn|m|bn|b|tsd|mio|mrd|mil|thousands?|[mb]illions?|тыс|млн)\.?(?![^\W\d_])|[千万億亿]",
    re.IGNORECASE,
)
_SOUTH_OR_WEST = re.compile(
    r"\b(?:[SWO]|(?i:south|west|süd|sud|sur|sul|zuid|ouest|oeste|ovest))\b|[南西]|\b[юз]\."
)


class _Section(NamedTuple):
    unit: str = ""
    thousands: int = 0  # how often the number is divided by 1,000 to be in that unit
    digits: Sequence[tuple[bool, str]] = ()  # the whole part's layout: is it a place, and its text
    around: tuple[str, str] | None = None  # for a code such as T007, which is given as it is shown
    parted: bool = False  # whether text stands between the digits, as in 00":"00
    hides_zero: bool = False  # as accounting formats do, behind a dash

    def text(self, number: float) -> str:
        if self.hides_zero and not number:
            return "0"
        if self.thousands:
            number = float(Decimal(repr(number)).scaleb(-3 * self.thousands))
        figure = cell_text(number + 0.0)  # -0 is 0
        if self.digits and (self.parted or number.is_integer()):
            whole, _, fraction = f"{Decimal(repr(abs(number))):f}".removesuffix(".0").partition(".")
            figure = "-" * (number < 0) + self._laid_out(whole) + "." * bool(fraction) + fraction
            if self.around and number >= 0:
                return figure.join(self.around).strip(SPACES)
        return f"{figure} {self.unit}".strip()

    def _laid_out(self, whole: str) -> str:
        """Digits fill the places from the right, and the first place takes all that are left."""
        left, shown = list(whole), []
        for is_place, text in reversed(self.digits):
            shown.append((left.pop() if left else "0" * (text == "0")) if is_place else text)
        return "".join([*left, *reversed(shown)])


_PLAIN = _Section()


class NumberFormat(NamedTuple):
    sections: Sequence[tuple[codes.Condition | None, _Section]]

    def text(self, number: float, day_zero: datetime) -> str:
        if not math.isfinite(number):
            return cell_text(number)
        section = self._section(number)
        if number < 0 and _names_the_sign(section, self._section(-number)):
            number = -number
        return section.text(number)

    def _section(self, number: float) -> _Section:
        for condition, section in self.sections:
            if condition is None or condition[0](number, condition[1]):
                return section
        return _PLAIN


Format: TypeAlias = NumberFormat | DateFormat


def excel_format(number: int, code: str | None) -> Format | None:
    """A workbook need not spell out the formats that Excel knows by their number."""
    return parse_format(code or _NUMBERED.get(number, ""))


def parse_format(code: str) -> Format | None:
    """None if the stored number says it all."""
    sections = codes.sections_of(code[:_LONGEST_CODE])
    if dates := [found for section in sections if (found := section.date_format())]:
        # Of several, the one that shows the most.
        return DateFormat(*map(any, zip(*dates, strict=True)))
    sections = [section for section in sections[:3] if "@" not in section.kinds] or sections[:1]
    parts = [
        (section.condition or usual, _number_section(section))
        for section, usual in zip(sections, _BY_SIGN[len(sections)], strict=True)
    ]
    return NumberFormat(parts) if any(section != _PLAIN for _, section in parts) else None


def _names_the_sign(negative: _Section, positive: _Section) -> bool:
    """73.9 °W is negative already. Any other unit leaves the number its minus."""
    if negative is positive:
        return negative.unit.replace(" ", "") in ("°S", "°W")
    if _SOUTH_OR_WEST.search(negative.unit):
        return negative.unit != positive.unit or "°" in negative.unit
    return bool(negative.unit and _SOUTH_OR_WEST.search(positive.unit))


def _number_section(section: codes.Section) -> _Section:
    shape, texts = section.shape, section.texts
    figure = _FIGURE.search(shape)
    if "%" in shape or not figure:  # or it shows only a word, such as Yes
        return _PLAIN
    before, after = "".join(texts[: figure.start()]), "".join(texts[figure.end() :])
    whole = figure[0].partition(".")[0]
    digits = _layout(whole, texts[figure.start() :]) if codes.FIGURE not in shape else ()
    thousands = sum(map(len, re.findall(r",+(?=\.|$)", figure[0])))
    parted = not all(is_place for is_place, _ in digits)
    multiple = _MULTIPLE.match(after.strip(SPACES))
    if thousands or (parted and multiple and not multiple[0].isascii()):
        if multiple:  # 1.5K is the stored 1500
            return _Section(_unit(before, multiple.string[multiple.end() :]))
        unit = _unit(before, after)
        return _Section(unit, thousands * bool(unit and not _is_money(unit, shape)))
    unit, padded = _unit(before, after), whole.count("0") > 1
    if parted:
        return _Section(unit, 0, digits, (before, after), parted)
    if digits and "." not in figure[0]:
        if not _is_money(before, shape) and _is_code(before, after, padded=padded):
            return _Section(unit, 0, digits, (before, after))
        if padded:
            return _Section(unit, 0, digits)
    return _Section(unit, hides_zero=bool(unit) and not figure[0].strip("#?,"))


def _layout(whole: str, texts: Sequence[str]) -> list[tuple[bool, str]]:
    """The places of the whole part and the texts between them. Empty if digits are grouped."""
    tokens = zip(whole, texts, strict=False)
    digits = [(kind not in (codes.LITERAL, codes.CURRENCY), text) for kind, text in tokens]
    between = "".join(text for is_place, text in digits if not is_place)
    grouped = re.fullmatch(rf"[#?].*{codes.LITERAL}[0#?]{{3}}", whole)
    return [] if "," in whole or (grouped and not between.strip(_GROUP_MARKS)) else digits


def _is_money(text: str, shape: str) -> bool:
    return codes.CURRENCY in shape or any(unicodedata.category(each) == "Sc" for each in text)


def _is_code(before: str, after: str, *, padded: bool) -> bool:
    """Whether the text around a whole number makes it an id or a phone number."""
    if re.search("[0-9]", before) or re.match("[.,]?[0-9]", after):
        return True
    if not after and re.search(r"(?i)(?:\bn[or°º]\.?|\bid:?|#)\s*$", before):
        return True
    return bool(_unit(before, "")) and (padded or not (after or before[-1] in SPACES))


def _unit(before: str, after: str) -> str:
    """The text on both sides of a number, without what only shows its sign or stands for .00."""
    first, last = (re.sub(r"[()]|[.,][-\u2013\u2014]+", "", text) for text in (before, after))
    first, last = (text.strip(SPACES + _SIGNS).lstrip(".,") for text in (first, last))
    if last == "°":
        return last + first
    return f"{first}{' ' * (not last.startswith('/'))}{last}".strip(SPACES)
