"""Where a worker's route ends: two columns, which are read as the start's are."""

import math

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._words import listed, quoted
from crowdroute.files.grids.projections import km_per_unit
from crowdroute.files.reading.coordinates import (
    are_metres,
    from_projection,
    read_angles,
)
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import END_PLACES, end_field
from crowdroute.files.reading.headers import flag
from crowdroute.files.reading.numerals import read_numbers
from crowdroute.files.reading.units import converted, factor, split_unit

_DEGREES, _PLANE = END_PLACES


def read_end_places(draft: Draft, crs: str | None) -> None:
    """Fill in the draft's end coordinates, NaN where a row has none or they are bad."""
    for fields in END_PLACES:
        if not _has_pair(draft, fields):
            continue
        one, other = (draft.cells[field].filled() for field in fields)
        for field, lacks in zip(fields, (other & ~one, one & ~other), strict=True):
            complaint = f"but an end place needs both {listed(fields)}, or neither"
            draft.reject_cells(field, lacks, complaint, sound=True)
        pairs = _degrees(draft, crs) if fields is _DEGREES else _x_and_y(draft, draft.crs or crs)
        pairs[np.isnan(pairs).any(axis=1)] = math.nan
        if draft.end_coordinates is not None:
            given = ~np.isnan(draft.end_coordinates)
            twice = given[:, 0] & ~np.isnan(pairs[:, 0])
            draft.reject(twice, lambda _: "it has two end places: keep one", sound=True)
            pairs[given] = draft.end_coordinates[given]
        draft.end_coordinates = pairs


def _has_pair(draft: Draft, fields: tuple[str, str]) -> bool:
    """Whether both columns are there, and have something in them."""
    present = [field for field in fields if field in draft.cells]
    if not any(draft.cells[field].filled().any() for field in present):
        return False
    if len(present) == 1:
        [lacking] = set(fields) - set(present)
        header = next((text for text in draft.carried if end_field(text) == lacking), "HEADER")
        draft.leave_unread(
            present[0],
            f", since an end place needs {lacking} too. If a column has it, use "
            + flag(draft.kind, lacking, header),
        )
    return len(present) == 2


def _degrees(draft: Draft, crs: str | None) -> Floats:
    """A file's own projection is that of its geometry, and says nothing about these columns."""
    pairs = np.column_stack([read_angles(draft, field) for field in _DEGREES])
    if crs and are_metres(pairs):
        if not (scale := factor(crs, "km")):
            return _if_geographic(draft, from_projection(draft, crs, pairs[:, ::-1], "end place"))
        if not draft.geographic:
            return converted(pairs[:, ::-1], scale)
    return _if_geographic(draft, pairs)


def _if_geographic(draft: Draft, pairs: Floats) -> Floats:
    if draft.geographic:
        return pairs
    return _refuse(draft, _DEGREES, f"degrees, but the starts are on a plane: use {listed(_PLANE)}")


def _x_and_y(draft: Draft, crs: str | None) -> Floats:
    """A header without a unit has that of the starts."""
    is_projected = bool(crs and not factor(crs, "km"))
    if draft.geographic and not is_projected:
        advice = f"use {listed(_DEGREES)}, or name their projection with --crs"
        return _refuse(draft, _PLANE, f"x and y, but the starts are degrees: {advice}")
    unit = km_per_unit(draft.name, crs) if crs and is_projected else 1.0
    own = [found and found[1] for found in (split_unit(draft.headers[f], "km") for f in _PLANE)]
    usual = own[0] or own[1] or draft.km_per_unit or unit
    columns = [read_numbers(draft, f, each or usual) for f, each in zip(_PLANE, own, strict=True)]
    pairs = np.column_stack(columns)
    return from_projection(draft, crs, pairs / unit, "end place") if crs and is_projected else pairs


def _refuse(draft: Draft, fields: tuple[str, str], why: str) -> Floats:
    headers = listed(quoted(draft.headers[field]) for field in fields)
    draft.refuse(draft.cells[fields[0]].filled(), lambda _: f"{headers} are {why}")
    return np.full((len(draft), 2), math.nan)
