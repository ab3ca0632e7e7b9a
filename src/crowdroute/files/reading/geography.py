"""Whether the places make sense together: in range, in the same units, and not swapped."""

from collections.abc import Sequence

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute._words import as_argument
from crowdroute.files.reading.draft import Draft, in_range
from crowdroute.files.reading.scale import check_plane, if_degrees, warn_of_unitless_limits
from crowdroute.travel.places import Places, great_circle_km

_FAR_KM = 200  # and ten times as far from the middle as the typical place is
_APART_KM = 100
_SWAP_KM = 500  # nearer than this, a mirror image among the rest may be chance
_POLAR_LATITUDES = (-60, 84)  # hardly anyone lives beyond them


def check_places(drafts: Sequence[Draft]) -> None:
    drafts = [draft for draft in drafts if len(draft)]
    if len({draft.geographic for draft in drafts}) > 1:
        degrees, plane = sorted(drafts, key=lambda draft: not draft.geographic)
        plane.refusals.append(
            f"{plane.name}: has x and y in km on a plane, but {degrees.name} has degrees. Use one "
            f"kind in both tables. {if_degrees(plane)} If they are in a projection, name it with "
            "--crs."
        )
    elif drafts and drafts[0].geographic:
        _check_degrees(drafts)
    elif drafts:
        check_plane(drafts)
        _check_strays(drafts)
        _warn_if_apart(drafts)
    warn_of_unitless_limits(drafts)


def _check_degrees(drafts: Sequence[Draft]) -> None:
    refused = [_refuse_swapped_columns(draft) for draft in drafts]
    if any(refused) or _refuse_swapped_table(drafts):
        return
    _check_strays(drafts)
    _warn_if_apart(drafts)
    for draft in drafts:
        _reject_out_of_range(draft, draft.coordinates)
        south, north = _POLAR_LATITUDES
        lat = draft.sound_places()[:, 0]
        if len(lat) and not south < np.median(lat) < north:
            draft.warnings.append(
                f"{draft.name}: its places are near a pole. If latitude and longitude are "
                f"swapped, use {_swapping_flags(draft)}"
            )


def _reject_out_of_range(draft: Draft, pairs: Floats, whose: str = "") -> None:
    def reject(degrees: Floats, name: str, most: int) -> None:
        draft.reject(
            np.abs(degrees) > most,
            lambda index: f"the {whose}{name} is {degrees[index]:.10g}, outside -{most} to {most}",
        )

    reject(pairs[:, 0], "latitude", 90)
    reject(pairs[:, 1], "longitude", 180)


def _refuse_swapped_columns(draft: Draft) -> bool:
    pairs = draft.coordinates
    swapped = ~in_range(pairs) & in_range(pairs[:, ::-1])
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
    samples = [draft.sound_places() for draft in drafts]
    if len(samples) < 2 or not all(map(len, samples)):
        return False
    tasks, workers = samples
    middle = np.median(_points(tasks, True), axis=0)
    apart, mirrored = (np.median(_km(p, True, middle)) for p in (workers, workers[:, ::-1]))
    nearest = _km(workers, True, middle).min(), _km(tasks, True, _points(workers, True)[0]).min()
    if min(nearest) < _SWAP_KM or mirrored > apart / 10 or _lost_sign(workers, middle):
        return False
    drafts[1].refusals.append(
        f"{drafts[0].name} and {drafts[1].name}: their places are {apart:,.0f} km apart, so in one "
        f"of them latitude and longitude look swapped. Use {_swapping_flags(drafts[0])} or "
        f"{_swapping_flags(drafts[1])}"
    )
    return True


def _lost_sign(pairs: Floats, middle: Floats) -> str | None:
    """The coordinate whose other sign would bring these places to the middle."""
    signs = {"latitude": (-1, 1), "longitude": (1, -1), "latitude and longitude": (-1, -1)}
    km = {name: np.median(_km(pairs * sign, True, middle)) for name, sign in signs.items()}
    best = min(km, key=km.__getitem__)
    return best if km[best] < min(np.median(_km(pairs, True, middle)) / 4, _SWAP_KM) else None


def _warn_if_apart(drafts: Sequence[Draft]) -> None:
    if len(drafts) < 2 or any(draft.refusals for draft in drafts):
        return
    geographic = drafts[0].geographic
    tasks, workers = samples = [draft.sound_places() for draft in drafts]
    if not all(map(len, samples)):
        return
    some_tasks, some_workers = (_points(s[:: len(s) // 200 + 1], geographic) for s in samples)
    if np.linalg.norm(some_tasks[:, None] - some_workers, axis=2).min() < _APART_KM:
        return
    from scipy.spatial import KDTree

    all_tasks, all_workers = (
        _points(draft.sound_places(len(draft)), geographic) for draft in drafts
    )
    chords = KDTree(all_tasks).query(all_workers)[0].min(keepdims=True)
    [km] = great_circle_km(chords) if geographic else chords
    # On a plane, the size of the map says what is far.
    if km < max(_APART_KM, 0 if geographic else np.ptp(all_tasks, axis=0).max()):
        return
    lost = geographic and _lost_sign(workers, np.median(_points(tasks, True), axis=0))
    why = f"a minus sign seems lost from the {lost} in one table" if lost else "check the places"
    drafts[0].warnings.append(
        f"{drafts[0].name} and {drafts[1].name}: no worker is near any task. The nearest is "
        f"{km:,.0f} km away: {why}"
    )


def _check_strays(drafts: Sequence[Draft]) -> None:
    """Reject a place whose mirror image lies among the rest. Warn of other lonely ones."""
    geographic = drafts[0].geographic
    sample = np.concatenate([draft.sound_places() for draft in drafts])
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
            _reject_swapped_rows(draft, draft.coordinates, km, middle, reach, "coordinates")
        _warn_of_strays(draft, draft.coordinates, km, (km > reach) & few, middle, "place")
        if draft.end_coordinates is not None:
            _check_ends(draft, draft.end_coordinates, middle, reach)


def _km_if_far(draft: Draft, anchor: Floats, middle: Floats) -> Floats:
    """From the middle, but 0 for places beside the most central one: they are nearly all."""
    lat_or_x, lon_or_y = np.abs(draft.coordinates - anchor).T
    others = ~(lat_or_x + lon_or_y < 1)
    km = np.zeros(len(draft))
    km[others] = _km(draft.coordinates[others], draft.geographic, middle)
    return km


def _check_ends(draft: Draft, ends: Floats, middle: Floats, reach: float) -> None:
    """An end near its own start is no stray, wherever that is."""
    km = _km(ends, draft.geographic, middle)
    if draft.geographic:
        _reject_swapped_rows(draft, ends, km, middle, reach, "end place's coordinates")
        _reject_out_of_range(draft, ends, "end place's ")
    from_start = _km(ends, draft.geographic, _points(draft.coordinates, draft.geographic))
    _warn_of_strays(draft, ends, km, (km > reach) & ~(from_start <= reach), middle, "end place")


def _reject_swapped_rows(
    draft: Draft, places: Floats, km: Floats, middle: Floats, reach: float, noun: str
) -> None:
    pairs = places.copy()
    swapped = ((km > max(reach, _SWAP_KM)) | ~in_range(pairs)) & in_range(pairs[:, ::-1])
    mirrored = _km(pairs[swapped, ::-1], True, middle)
    unsigned = [_km(pairs[swapped] * sign, True, middle) for sign in ((-1, 1), (1, -1))]
    swapped[swapped] = mirrored < np.minimum(np.maximum(km[swapped] / 10, 100), np.min(unsigned, 0))
    places[swapped] = np.nan
    draft.reject(
        swapped,
        lambda index: (
            f"the {noun} look swapped: latitude {pairs[index, 0]:.10g} and longitude "
            f"{pairs[index, 1]:.10g} lie among the other places only the other way round"
        ),
        sound=True,
    )


def _warn_of_strays(
    draft: Draft, places: Floats, km: Floats, far: Bools, middle: Floats, noun: str
) -> None:
    if draft.geographic:
        zero = ~places.any(axis=1)
        draft.warn(
            zero, lambda i: f"{draft.who(i)}the {noun} is 0, 0, as when an address is unknown"
        )
        far = far & ~zero & in_range(places)

    def cause(index: int) -> str:
        lost = draft.geographic and _lost_sign(places[[index]], middle)
        why = f": a minus sign seems lost from a {lost}" if lost else ""
        return f"{draft.who(index)}the {noun} is {km[index]:,.0f} km from most of the others{why}"

    draft.warn(far, cause)


def _swapping_flags(draft: Draft) -> str:
    opposites = {"lat": "lon", "lon": "lat", "lat_lon": "lon_lat", "lon_lat": "lat_lon"}
    opposites |= {"x": "y", "y": "x"}
    return " ".join(
        f"{draft.kind.flag} {opposites[field]}={as_argument(header)}"
        for field, header in draft.headers.items()
        if field in opposites
    )


def _points(pairs: Floats, geographic: bool) -> Floats:
    return Places(pairs, geographic, np.empty(0, object), np.empty(0, np.bool_)).points()


def _km(pairs: Floats, geographic: bool, point: Floats) -> Floats:
    chords: Floats = np.linalg.norm(_points(pairs, geographic) - point, axis=1)
    return great_circle_km(chords) if geographic else chords
