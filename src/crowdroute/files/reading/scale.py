"""Whether figures without a unit are in the one that is assumed: km, and not degrees or metres."""

from collections.abc import Sequence

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._words import as_argument, quoted
from crowdroute.files.reading.coordinates import CRS_ADVICE
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import NUMBER_FIELDS
from crowdroute.files.reading.units import split_unit
from crowdroute.files.reading.vague_headers import is_survey

_EQUATOR_KM = 40_075
_FARTHEST_KM = 100_000  # that the service takes
_WIDE_MAP_KM = 500
_KM_IN_A_DEGREE = 111
_USUAL_RATE = 3
_LONG_WAY_KM = 200
_LONG_VISIT_MINUTES = 600


def check_plane(drafts: Sequence[Draft]) -> None:
    sample = np.concatenate([draft.sound_places() for draft in drafts])
    if not len(sample) or any(draft.refusals for draft in drafts):
        return
    low, middle, high = np.quantile(sample, [0.05, 0.5, 0.95], axis=0, method="nearest")
    smaller, larger = np.sort(np.abs(middle))
    width, draft = (high - low).max(), drafts[0]
    if len({each.knows_unit for each in drafts}) > 1:
        _warn_of_one_unit(drafts)
    if any(each.knows_unit for each in drafts):
        return
    x = as_argument(draft.headers["x"])
    as_km = f"If they are km, head them x_km and y_km, or use {draft.kind.flag} x={x}"
    opening = f"{draft.name}: x and y are km on a plane, but these"
    around = f"around {middle[0]:.7g}, {middle[1]:.7g}"
    if larger > _EQUATOR_KM and width < larger / 3:
        messages = draft.refusals if larger > _FARTHEST_KM else draft.warnings
        messages.append(f"{opening} look like metres, {around}: {CRS_ADVICE}. {as_km}")
    elif width > _WIDE_MAP_KM:
        draft.warnings.append(
            f"{opening} span {width:,.0f} km. If they are metres, use --crs metres. {as_km}"
        )
    elif len(sample) > 1 and smaller <= 90 and larger <= 180 and (sample % 1).any():
        degrees = f"{opening} look like degrees: a small patch {around}. {if_degrees(draft)}"
        message = f"{degrees} Do the same for the other table. {as_km}"
        if larger >= 15 and width <= min(5, larger / 15):
            draft.refusals.append(message)
        elif width <= larger / 4 and _has_decimals(sample):
            draft.warnings.append(message)


def _has_decimals(sample: Floats) -> bool:
    return bool((np.round(sample, 1) != sample).any())


def _warn_of_one_unit(drafts: Sequence[Draft]) -> None:
    bare, known = sorted(drafts, key=lambda draft: draft.knows_unit)
    unit = split_unit(known.headers["x"], "km")
    if unit and unit[1] != 1:
        bare.warnings.append(
            f"{bare.name}: x and y have no unit, so they are read as km, unlike "
            f"{quoted(known.headers['x'])} in {known.name}: give both tables' headers their unit"
        )


def if_degrees(draft: Draft) -> str:
    if "x" not in draft.headers:
        return ""
    x, y, flag = as_argument(draft.headers["x"]), as_argument(draft.headers["y"]), draft.kind.flag
    return (
        f"If they are degrees, head them lat and lon, or use {flag} lon={x} {flag} lat={y} "
        f"(or {flag} lat={x} {flag} lon={y}, if x is the latitude)."
    )


def warn_of_unitless_limits(drafts: Sequence[Draft]) -> None:
    """A radius of 500 in one town is in metres, and a visit of 1800 in seconds."""
    spans = [
        np.ptp(sample, axis=0).max() * (_KM_IN_A_DEGREE if draft.geographic else 1)
        for draft in drafts
        if len(sample := draft.sound_places())
    ]
    far = max(_LONG_WAY_KM, 10 * max(spans, default=0))
    for draft in drafts:
        for field in ("radius_km", "max_km"):
            if len(values := _bare_values(draft, field)) and np.median(values) >= far:
                _warn(draft, field, "km", "m")
        if len(values := _bare_values(draft, "duration_min")):
            # SurveyCTO adds the seconds that a form took.
            if np.median(values) >= _LONG_VISIT_MINUTES or is_survey(draft.carried):
                _warn(draft, "duration_min", "minutes", "s")
            elif values.max() <= 8 and np.median(values) <= 2 and (values % 1).any():
                _warn(draft, "duration_min", "minutes", "h")
        _warn_of_vague_rate(draft)


def _bare_values(draft: Draft, field: str) -> Floats:
    """The values above 0, if neither the header nor the cells name a unit."""
    if field not in draft.values or split_unit(draft.headers[field], NUMBER_FIELDS[field].unit):
        return np.zeros(0)
    if draft.cells[field].take(slice(1000)).matches(r"[0-9] ?[^0-9 .,]").any():
        return np.zeros(0)
    values: Floats = draft.values[field]
    return values[np.isfinite(values) & (values > 0)]


def _warn(draft: Draft, field: str, assumed: str, other: str) -> None:
    header = draft.headers[field]
    draft.warnings.append(
        f"{draft.name}: the column {quoted(header)} has no unit and is read as {assumed}, which "
        f"its figures make unlikely. Add the unit, as in {quoted(f'{header} ({other})')}"
    )


def _warn_of_vague_rate(draft: Draft) -> None:
    if "rate_per_km" not in draft.vague or "base_reward" in draft.cells:
        return
    values = draft.values["rate_per_km"]
    per_km = draft.cells["rate_per_km"].take(slice(1000)).matches("/|per ").any()
    if (values > _USUAL_RATE).sum() > (values <= _USUAL_RATE).sum() and not per_km:
        header = draft.headers["rate_per_km"]
        draft.warnings.append(
            f"{draft.name}: the column {quoted(header)} is read as pay for each km. If it is pay "
            f"for each visit, use {draft.kind.flag} base_reward={as_argument(header)}"
        )
