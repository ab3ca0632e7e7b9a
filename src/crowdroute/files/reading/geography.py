"""Whether the places make sense together: in range, in the same units, and not swapped."""

from collections.abc import Sequence
from shlex import quote

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import squashed
from crowdroute.travel.places import Places, great_circle_km

_SAMPLE = 5000
_FAR_KM = 200  # and ten times as far from the middle as the typical place is
_SWAP_KM = 500  # nearer than this, a mirror image among the rest may be chance
_POLAR_LATITUDES = (-60, 84)  # hardly anyone lives beyond them


def check_places(drafts: Sequence[Draft]) -> None:
    drafts = [draft for draft in drafts if len(draft)]
    if len({draft.geographic for draft in drafts}) > 1:
        degrees, plane = sorted(drafts, key=lambda draft: not draft.geographic)
        plane.refusals.append(
            f"{plane.name}: has x and y in km on a plane, but {degrees.name} has degrees. Use one "
            f"kind in both tables. {_if_degrees(plane)}"
        )
    elif drafts and drafts[0].geographic:
        _check_degrees(drafts)
    elif drafts:
        _refuse_degrees_as_km(drafts)
        _check_strays(drafts)


def _check_degrees(drafts: Sequence[Draft]) -> None:
    refused = [_refuse_swapped_columns(draft) for draft in drafts]
    if any(refused) or _refuse_swapped_table(drafts):
        return
    _check_strays(drafts)
    for draft in drafts:
        for axis, (name, most) in enumerate([("latitude", 90), ("longitude", 180)]):
            _reject_out_of_range(draft, draft.coordinates[:, axis], name, most)
        south, north = _POLAR_LATITUDES
        lat = _sound(draft)[:, 0]
        if len(lat) and not south < np.median(lat) < north:
            draft.warnings.append(
                f"{draft.name}: its places are near a pole. If latitude and longitude are "
                f"swapped, use {_swapping_flags(draft)}"
            )


def _reject_out_of_range(draft: Draft, degrees: Floats, name: str, most: int) -> None:
    draft.reject(
        np.abs(degrees) > most,
        lambda index: f"the {name} is {degrees[index]:.10g}, outside -{most} to {most}",
    )


def _refuse_swapped_columns(draft: Draft) -> bool:
    pairs = draft.coordinates
    swapped = ~_in_range(pairs) & _in_range(pairs[:, ::-1])
    if swapped.sum() < max(2, 0.75 * len(draft)):
        return False
    first = int(swapped.argmax())
    draft.refusals.append(
        f"{draft.name}, row {draft.rows[first]} and most others: the latitude is "
        f"{pairs[first, 0]:.10g}, so latitude and longitude look swapped. If they are, use "
        f"{_swapping_flags(draft)}"
    )
    return True


def _refuse_swapped_table(drafts: Sequence[Draft]) -> bool:
    """One table is far from the other, and its mirror image is not."""
    samples = [_sound(draft) for draft in drafts]
    if len(samples) < 2 or not all(map(len, samples)):
        return False
    tasks, workers = samples
    middle = np.median(_points(tasks, True), axis=0)
    apart, mirrored = (np.median(_km(p, True, middle)) for p in (workers, workers[:, ::-1]))
    nearest = _km(workers, True, middle).min(), _km(tasks, True, _points(workers, True)[0]).min()
    if min(nearest) < _SWAP_KM or mirrored > apart / 10:
        return False
    drafts[1].refusals.append(
        f"{drafts[0].name} and {drafts[1].name}: their places are {apart:,.0f} km apart, so in one "
        f"of them latitude and longitude look swapped. Use {_swapping_flags(drafts[0])} or "
        f"{_swapping_flags(drafts[1])}"
    )
    return True


def _check_strays(drafts: Sequence[Draft]) -> None:
    """Reject a place whose mirror image lies among the rest. Warn of other lonely ones."""
    geographic = drafts[0].geographic
    sample = np.concatenate([_sound(draft) for draft in drafts])
    if not len(sample):
        return
    middle = np.median(_points(sample, geographic), axis=0)
    reach = max(_FAR_KM, 10 * float(np.median(_km(sample, geographic, middle))))
    anchor = sample[_km(sample, geographic, middle).argmin()]
    distances = [_km_if_far(draft, anchor, middle) for draft in drafts]
    # More than a few far places are another town.
    few = sum((km > reach).sum() for km in distances) <= max(2, 0.02 * sum(map(len, drafts)))
    for draft, km in zip(drafts, distances, strict=True):
        if geographic:
            _reject_swapped_rows(draft, km, middle, reach)
        _warn_of_strays(draft, km, (km > reach) & few)


def _km_if_far(draft: Draft, anchor: Floats, middle: Floats) -> Floats:
    """From the middle, but 0 for places beside the most central one: they are nearly all."""
    lat_or_x, lon_or_y = np.abs(draft.coordinates - anchor).T
    others = ~(lat_or_x + lon_or_y < 1)
    km = np.zeros(len(draft))
    km[others] = _km(draft.coordinates[others], draft.geographic, middle)
    return km


def _reject_swapped_rows(draft: Draft, km: Floats, middle: Floats, reach: float) -> None:
    pairs = draft.coordinates.copy()
    swapped = ((km > max(reach, _SWAP_KM)) | ~_in_range(pairs)) & _in_range(pairs[:, ::-1])
    swapped[swapped] = _km(pairs[swapped, ::-1], True, middle) < np.maximum(km[swapped] / 10, 100)
    draft.coordinates[swapped] = np.nan
    draft.reject(
        swapped,
        lambda index: (
            f"the coordinates look swapped: latitude {pairs[index, 0]:.10g} and longitude "
            f"{pairs[index, 1]:.10g} lie among the other places only the other way round"
        ),
    )


def _warn_of_strays(draft: Draft, km: Floats, far: Bools) -> None:
    if draft.geographic:
        zero = ~draft.coordinates.any(axis=1)
        draft.warn(
            zero, lambda i: f"{draft.who(i)}the place is 0, 0, as when an address is unknown"
        )
        far = far & ~zero & _in_range(draft.coordinates)
    draft.warn(far, lambda i: f"{draft.who(i)}the place is {km[i]:,.0f} km from most of the others")


def _refuse_degrees_as_km(drafts: Sequence[Draft]) -> None:
    """A small patch far from the origin, within the range of degrees, is most likely degrees."""
    for draft in drafts:
        if {"x", "y"} & set(draft.choices) or squashed(draft.headers["x"]).endswith("km"):
            return
    sample = np.concatenate([_sound(draft) for draft in drafts])
    if len(sample) < 2 or (sample == np.rint(sample)).all():
        return
    low, middle, high = np.quantile(sample, [0.05, 0.5, 0.95], axis=0, method="nearest")
    smaller, larger = np.sort(np.abs(middle))
    if smaller <= 90 and 15 <= larger <= 180 and (high - low).max() <= min(5, larger / 15):
        draft = drafts[0]
        x = quote(draft.headers["x"])
        draft.refusals.append(
            f"{draft.name}: x and y are km on a plane, but these look like degrees: a small patch "
            f"around {middle[0]:.4g}, {middle[1]:.4g}. {_if_degrees(draft)} Do the same for the "
            f"other table. If they are km, head them x_km and y_km, or use {draft.kind.flag} x={x}"
        )


def _if_degrees(draft: Draft) -> str:
    x, y, flag = quote(draft.headers["x"]), quote(draft.headers["y"]), draft.kind.flag
    return (
        f"If they are degrees, head them lat and lon, or use {flag} lon={x} {flag} lat={y} "
        f"(or {flag} lat={x} {flag} lon={y}, if x is the latitude)."
    )


def _swapping_flags(draft: Draft) -> str:
    opposites = {"lat": "lon", "lon": "lat", "lat_lon": "lon_lat", "lon_lat": "lat_lon"}
    return " ".join(
        f"{draft.kind.flag} {opposites[field]}={quote(header)}"
        for field, header in draft.headers.items()
        if field in opposites
    )


def _in_range(pairs: Floats) -> Bools:
    return (np.abs(pairs[:, 0]) <= 90) & (np.abs(pairs[:, 1]) <= 180)


def _sound(draft: Draft) -> Floats:
    """An even sample of the places that could be right."""
    pairs = draft.coordinates[:: len(draft) // _SAMPLE + 1]
    return pairs[_in_range(pairs) if draft.geographic else np.isfinite(pairs).all(axis=1)]


def _points(pairs: Floats, geographic: bool) -> Floats:
    return Places(pairs, geographic, np.empty(0, object), np.empty(0, np.bool_)).points()


def _km(pairs: Floats, geographic: bool, point: Floats) -> Floats:
    chords: Floats = np.linalg.norm(_points(pairs, geographic) - point, axis=1)
    return great_circle_km(chords) if geographic else chords
