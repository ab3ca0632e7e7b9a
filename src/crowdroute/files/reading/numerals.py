"""A column of numbers, in the unit that its field is kept in."""

import math
import re

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute._words import quoted
from crowdroute.files.grids.cells import PLAIN_NUMBER
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import NUMBER_FIELDS
from crowdroute.files.reading.quantities import (
    DOUBTFUL,
    NO_LIMIT_WORDS,
    OTHER_MARK,
    SHOWS_DECIMAL,
    Quantity,
    normalized,
    parse_quantity,
)
from crowdroute.files.reading.units import MEASURES, converted, factor, measure_in, split_unit
from crowdroute.model.tables import NO_LIMIT, Field

_MEASURED = {
    "money": "an amount for each visit",
    "money/km": "an amount for a distance",
    "min": "a duration",
    "km": "a distance",
    "km/h": "a speed",
}
_IN_SECONDS = re.compile(r"(?i)(?<![:m])m+:ss|(?<![a-z])sec|\(s\)")
_PER_SHIFT = re.compile(r"(?i) ?(?:/|\bper |\ba ) ?(?:shift|day)$")
_LONG_VISIT_MINUTES = 8 * 60
_NEAR_A_THOUSAND = 50
_ONE_CURRENCY = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp"}


def read_numbers(draft: Draft, field: str, unit: float | None = None) -> Floats:
    """The column's values, with NaN for empty and for bad cells. The bad ones are rejected.

    ``unit`` is the factor of bare numbers, if it is not the header's.
    """
    cells, rule = draft.cells[field], NUMBER_FIELDS[field]
    filled, values, whole = cells.filled(), cells.floats(), rule.type == "count"
    bare = _header_factor(draft, field) if unit is None else unit
    factors: Floats | float = bare
    if len(odd := np.flatnonzero(filled & np.isnan(values))):
        texts, codes = cells.take(odd).distinct()
        stored = set(codes[cells.typed()[odd]].tolist()) if cells.typed().any() else set()
        header = draft.headers[field]
        quantities = [_quantity(text, rule, header, at in stored) for at, text in enumerate(texts)]
        values[odd] = np.array([number for number, _ in quantities])[codes]
        factors = np.full(len(values), bare)
        factors[odd] = np.array([_factor(each.unit, rule, bare) for each in quantities])[codes]
        _settle_units(draft, field, values, factors, bare)
        _warn_of_currencies(draft, field, {each.unit for each in quantities})
    _settle_thousands(draft, field, values, in_metres=bare < 0.01 and rule.unit == "km")
    values = converted(values, factors)
    if rule.unit == "min" and len(odd):
        _warn_of_long_clock_times(draft, field, values)

    _reject_unread(draft, field, filled & np.isnan(values))
    low, high = values < rule.least, (values > rule.most) & (not rule.is_limit)
    broken = (values != np.floor(values)) & np.isfinite(values) & ~low & whole
    draft.reject_cells(field, low, f"but must be {rule.least:,.12g} or more")
    draft.reject_cells(field, high, f"above the limit of {rule.most:,.0f}")
    draft.reject_cells(field, broken, "which is not a whole number")
    values[low | high | broken] = math.nan
    if rule.is_limit:
        values[values > rule.most] = math.inf
    return np.minimum(values, NO_LIMIT) if whole else values + 0.0  # -0 is 0


def _header_factor(draft: Draft, field: str) -> float:
    header, kept = draft.headers[field], NUMBER_FIELDS[field].unit
    if kept not in MEASURES:
        return 1.0
    if found := split_unit(header, kept):
        if found[1] != 1:
            draft.remarks.append(f"{field} converted from the unit in its header")
        return found[1]
    if field in draft.choices and measure_in(header):
        draft.warnings.append(
            f"{draft.name}: the column {quoted(header)} is read as {field}, which is "
            f"{_measured(field)}, but its header has another kind of unit"
        )
    return 1.0


def _measured(field: str) -> str | None:
    unit = NUMBER_FIELDS[field].unit
    return "an amount for each shift" if field == "shift_pay" else _MEASURED.get(unit)


def _quantity(text: str, rule: Field, header: str, is_stored: bool) -> Quantity:
    if rule.is_limit and normalized(text[:100]).casefold() in NO_LIMIT_WORDS:
        return Quantity(math.inf)
    if rule is NUMBER_FIELDS["shift_pay"]:
        text = _PER_SHIFT.sub("", text[:200])
        if re.search(r"(?i)/|\bper\b", text):
            return Quantity(math.nan)
    if rule.unit == "min" and text.count(":") == 1 and _IN_SECONDS.search(header):
        text += " min"
    quantity = parse_quantity(text, as_duration=rule.unit == "min")
    number, _, shown = text.partition(" ")
    if is_stored and math.isnan(quantity.number) and re.match(PLAIN_NUMBER, number):
        return Quantity(parse_quantity(number).number, shown)
    return quantity


def _factor(unit: str, rule: Field, bare: float) -> float:
    """NaN for a unit of something else, and 0 for a word that is no known unit."""
    if not unit:
        return bare
    if rule is NUMBER_FIELDS["visit_value"] and (worth := factor(unit, "money")):
        return worth
    if found := factor(unit, rule.unit):
        # "$0.50" under "Pay per mile" says nothing about the distance.
        return bare if rule.unit == "money/km" and factor(unit, "money") == 1 else found
    return 0.0 if measure_in(f"in {unit}") in (None, rule.unit) and "/" not in unit else math.nan


def _settle_units(draft: Draft, field: str, values: Floats, factors: Floats, bare: float) -> None:
    """A number format may add any word to a stored number, but a typed word must be known."""
    unknown = (factors == 0) & ~np.isnan(values)
    stored = unknown & draft.cells[field].typed()
    factors[unknown] = np.where(stored[unknown], bare, math.nan)
    kept = NUMBER_FIELDS[field].unit
    taken = f"as {kept}" if kept in ("km", "min", "km/h") and bare == 1 else "without it"
    draft.warn(
        stored, lambda i: f"{draft.cell(field, i)}: its unit is not known, so it is read {taken}"
    )


def _reject_unread(draft: Draft, field: str, unread: Bools) -> None:
    if not unread.any():
        return
    has_unit = unread & draft.cells[field].matches(r"[0-9] ?[^0-9 .,:%_+-]")
    measured = _measured(field)
    complaint = f"which is not a number{f', nor {measured} in a known unit' * bool(measured)}"
    draft.reject_cells(field, has_unit, complaint, sound=True)
    has_digits = unread & ~has_unit & draft.cells[field].matches("[0-9]")
    draft.reject_cells(field, has_digits, "which is not a number", sound=True)
    draft.reject_cells(field, unread & ~has_unit & ~has_digits, "which is not a number")


def _warn_of_currencies(draft: Draft, field: str, units: set[str]) -> None:
    """Only those that surely differ: $ may be USD or CAD."""
    names = {_ONE_CURRENCY.get(unit, unit) for unit in units if factor(unit, "money") == 1}
    codes = {name for name in names if len(name) == 3 and name not in ("rmb", "yen", "ksh")}
    if len(codes) > 1 or ({"eur", "gbp"} & codes and {"$", "¥"} & names):
        draft.warnings.append(
            f"{draft.name}: the column {quoted(draft.headers[field])} has several currencies, "
            "which are added up as if they were one: convert them to one"
        )


def _warn_of_long_clock_times(draft: Draft, field: str, minutes: Floats) -> None:
    draft.warn(
        (minutes > _LONG_VISIT_MINUTES) & draft.cells[field].matches(":"),
        lambda index: (
            f"{draft.cell(field, index)}, and is read as hours and minutes. If it is minutes and "
            "seconds, write the minutes as a number"
        ),
    )


def _settle_thousands(draft: Draft, field: str, values: Floats, *, in_metres: bool) -> None:
    """Read 1,234 by the decimal mark that its column shows, or failing that its table."""
    cells = draft.cells[field]
    if not cells.matches(DOUBTFUL % ".,").any():
        return

    def either(index: int) -> str:
        number = values[index]
        return f"{draft.cell(field, index)}, which could be {number * 1000:.0f} or {number:g}"

    for mark in ",.":
        doubtful = cells.matches(DOUBTFUL % mark) & np.isfinite(values) & ~cells.typed()
        if not doubtful.any():
            continue
        own = _decimal_marks(draft, field)
        shown = own or set().union(*(_decimal_marks(draft, other) for other in draft.cells))
        if shown == {OTHER_MARK[mark]}:
            values[doubtful] = np.rint(values[doubtful] * 1000)
            draft.warn(
                doubtful,
                lambda index: (
                    f"{draft.cell(field, index)}, and is read as {values[index]:.0f}: "
                    "other cells show that this mark is not the decimal one"
                ),
            )
        elif mark == "," and shown != {","}:
            draft.refuse(doubtful, lambda index: f"{either(index)}: write it in one of those ways")
        elif not own and (in_metres or _suggests_thousands(draft, field, values, doubtful)):
            draft.warn(doubtful, lambda index: f"{either(index)}, and is read as the second")


def _suggests_thousands(draft: Draft, field: str, values: Floats, doubtful: Bools) -> bool:
    """Other columns' decimal marks may be a program's, while this one was typed."""
    others = values[~doubtful & np.isfinite(values)]
    worded = (doubtful & draft.cells[field].matches("[^0-9.,]")).any()
    is_pay = NUMBER_FIELDS[field].unit == "money"
    # As rupiah and pesos are written: 50.000.
    is_round = draft.cells[field].matches(r"00$")[doubtful].all() and values[doubtful].max() >= 10
    is_beside_large = (others >= _NEAR_A_THOUSAND).any()
    return bool(is_beside_large or (is_pay and (worded or is_round)) or (worded and len(others)))


def _decimal_marks(draft: Draft, field: str) -> set[str]:
    if field not in (*NUMBER_FIELDS, "lat", "lon"):
        return set()
    # No degree is a thousand, so there any mark is the decimal one.
    patterns = {
        mark: f"[{mark}]"
        if field not in NUMBER_FIELDS
        else SHOWS_DECIMAL % {"mark": mark, "other": other}
        for mark, other in OTHER_MARK.items()
    }
    cells = draft.cells[field]
    return {mark for mark, text in patterns.items() if (cells.matches(text) & ~cells.typed()).any()}
