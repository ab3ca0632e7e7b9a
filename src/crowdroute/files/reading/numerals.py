"""Numbers as people write them: decimal commas, thousands marks, currency signs and units."""

import math
import re
import unicodedata

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute.files.grids.cells import PLAIN_NUMBER
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import PLACE_FIELDS
from crowdroute.model.tables import FIELDS, NO_LIMIT, Field

_CURRENCY = (
    r"(?:[a-z]{0,2}\$|[€£¥₹₩₽₺₫₱฿元]|yuan|euros?|kr\.?|zł|kč|usd|eur|gbp|cny|rmb|jpy|chf|inr|cad|aud"
    r"|nzd|hkd|sgd|krw|brl|mxn|zar|sek|nok|dkk|pln|czk)"
)
_KM = "km|公里|千米"
_UNITS = {  # patterns for what may stand before or after the digits
    "": "",
    "people": "人",
    "money": _CURRENCY,
    "money/km": rf"{_CURRENCY}|{_CURRENCY}? ?(?:/|per) ?(?:{_KM})",
    "min": r"min\.?|mins|minutes?|分钟",
    "km": _KM,
    "km/h": "km/h|kmh|kph|公里/小时",
}
_NUMBERS = {axis: Field(axis, "number", math.nan, unit="km", least=-1e9, most=1e9) for axis in "xy"}
_NUMBERS |= {name: field for name, field in FIELDS.items() if field.type in ("count", "number")}
_NO_LIMIT = ("inf", "+inf", "infinity", "∞", "unlimited", "no limit", "不限", "无限", "无限制")
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_DIGITS = r"[0-9.,](?:[0-9.,' ]*[0-9])?[.,]?(?:e[+-]?[0-9]+)?"
_DURATION = re.compile(r"([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])")
# 1,234 and 1.234 are a thousand in one country and little more than one in the next.
DOUBTFUL = r"^[^0-9.,]*[1-9][0-9]{0,2}[%s][0-9]{3}[^0-9.,]*$"
SHOWS_DECIMAL = (
    r"(?:^|[^0-9.,])0?[%(mark)s][0-9]|[0-9]{4}[%(mark)s][0-9]"
    r"|[0-9][%(mark)s](?:[0-9]{1,2}|[0-9]{4,})(?:$|[^0-9.,])"
    r"|[0-9][%(other)s][0-9]{3}[.,][0-9]"
)
_OTHER = {".": ",", ",": "."}


def read_numbers(draft: Draft, field: str) -> Floats:
    """The column's values, with NaN for empty and for bad cells. The bad ones are rejected."""
    cells, rule = draft.cells[field], _NUMBERS[field]
    filled, values, whole = cells.filled(), cells.floats(), rule.type == "count"
    odd = np.flatnonzero(filled & np.isnan(values))
    texts, codes = cells.take(odd).distinct()
    values[odd] = np.array([parse_number(text, field) for text in texts], np.float64)[codes]
    _settle_thousands(draft, field, values)

    hint = ": leave the cell empty for the default" if field not in PLACE_FIELDS else ""
    draft.reject_cells(field, filled & np.isnan(values), f"which is not a number{hint}")
    low, high = values < rule.least, (values > rule.most) & (not rule.is_limit)
    broken = (values != np.floor(values)) & np.isfinite(values) & ~low & whole
    draft.reject_cells(field, low, f"but must be {rule.least:,.12g} or more")
    draft.reject_cells(field, high, f"above the limit of {rule.most:,.0f}")
    draft.reject_cells(field, broken, "which is not a whole number")
    values[low | high | broken] = math.nan
    if rule.is_limit:
        values[values > rule.most] = math.inf
    return np.minimum(values, NO_LIMIT) if whole else values + 0.0  # -0 is 0


def parse_number(text: str, field: str) -> float:
    """NaN if it is not a number. A mark that stands alone is taken to be the decimal one."""
    rule = _NUMBERS[field]
    text = normalized(text[:100]).casefold() if len(text) <= 100 else ""
    if rule.is_limit and text in _NO_LIMIT:
        return math.inf
    if rule.unit == "min" and (time := _DURATION.fullmatch(text)):
        return int(time[1]) * 60 + int(time[2]) + int(time[3]) / 60
    unit = f"(?:{_UNITS[rule.unit]})?"
    found = re.fullmatch(rf"([+-]?) ?{unit} ?([+-]?)({_DIGITS})(?:[.,]-)? ?{unit}", text)
    if not found or (found[1] and found[2]):
        return math.nan
    digits = found[1] + found[2] + found[3]
    if re.match(PLAIN_NUMBER, digits):
        return float(digits.replace(",", "."))
    for mark, other in _OTHER.items():
        # In threes, or in India's twos before the last three.
        groups = rf"[1-9][0-9]{{0,2}}([{other}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)*)[0-9]{{3}}"
        if re.fullmatch(rf"[+-]?{groups}(?:[{mark}][0-9]*)?", digits):
            return float(re.sub(f"[{other}' ]", "", digits).replace(",", "."))
    return math.nan


def normalized(text: str) -> str:
    """With ordinary digits, spaces and minus signs, and without a spreadsheet's leading quote."""
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).removeprefix("'")


def _settle_thousands(draft: Draft, field: str, values: Floats) -> None:
    """Read 1,234 by the decimal mark that its column shows, or failing that its table."""
    cells = draft.cells[field]
    if not cells.matches(DOUBTFUL % ".,").any():
        return
    for mark in ",.":
        doubtful = cells.matches(DOUBTFUL % mark) & np.isfinite(values) & ~cells.typed()
        if not doubtful.any():
            continue
        shown = _decimal_marks(draft, field) or set().union(
            *(_decimal_marks(draft, other) for other in draft.cells)
        )
        if shown == {_OTHER[mark]}:
            values[doubtful] = np.rint(values[doubtful] * 1000)
            draft.warn(
                doubtful,
                lambda index: (
                    f"{draft.cell(field, index)}, and is read as {values[index]:.0f}: "
                    "other cells show that this mark is not the decimal one"
                ),
            )
        elif mark == "," and shown != {","}:
            _refuse_doubtful(draft, field, values, doubtful)


def _refuse_doubtful(draft: Draft, field: str, values: Floats, doubtful: Bools) -> None:
    draft.refuse(
        doubtful,
        lambda index: (
            f"{draft.cell(field, index)}, which could be {values[index] * 1000:.0f} or "
            f"{values[index]:g}: write it in one of those ways"
        ),
    )


def _decimal_marks(draft: Draft, field: str) -> set[str]:
    if field not in (*_NUMBERS, "lat", "lon"):
        return set()
    # No degree is a thousand, so there any mark is the decimal one.
    patterns = {
        mark: f"[{mark}]"
        if field not in _NUMBERS
        else SHOWS_DECIMAL % {"mark": mark, "other": other}
        for mark, other in _OTHER.items()
    }
    cells = draft.cells[field]
    return {mark for mark, text in patterns.items() if (cells.matches(text) & ~cells.typed()).any()}
