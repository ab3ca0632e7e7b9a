"""Rows of one worker: shifts if their periods do not overlap, and else bad rows."""

import math

import numpy as np

from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.ids_and_skills import reject_repeats


def check_shifts(draft: Draft) -> None:
    if not draft.repeats_ids:
        return
    empty = np.full(len(draft), math.nan)
    starts, ends = (draft.values.get(field, empty) for field in draft.kind.window)
    starts, ends = np.nan_to_num(starts, nan=-math.inf), np.nan_to_num(ends, nan=math.inf)
    kept: dict[str, list[int]] = {}
    other = np.full(len(draft), -1)
    for index, name in enumerate(draft.ids):
        rows = kept.setdefault(name, [])
        meets = (starts[rows] < ends[index]) & (starts[index] < ends[rows])
        if (meets := meets | (starts[rows] == starts[index])).any():
            other[index] = rows[meets.argmax()]
        else:
            rows.append(index)
    reject_repeats(draft, np.where(other < 0, np.arange(len(draft)), other))
