"""Lists of workers, lists of days and end places."""

import re

import numpy as np

from crowdroute._arrays import Objects
from crowdroute.files.reading.draft import Draft
from crowdroute.model.clock import WEEKDAYS


def read_id_lists(draft: Draft, field: str) -> Objects:
    texts, codes = draft.cells[field].distinct()
    lists = (frozenset(map(str.strip, text.split("|"))) - {""} for text in texts)
    return np.fromiter(lists, object, len(texts))[codes]


def read_days(draft: Draft, field: str) -> Objects:
    texts, codes = draft.cells[field].distinct()
    return np.fromiter(map(_days, texts), object, len(texts))[codes]


def _days(text: str) -> frozenset[str]:
    days: set[str] = set()
    for part in filter(None, text.title().split("|")):
        if ends := re.fullmatch(r"([A-Z]\w\w)-([A-Z]\w\w)", part):
            first, last = map(WEEKDAYS.index, ends.groups())
            days.update((WEEKDAYS * 2)[first : first + (last - first) % 7 + 1])
        else:
            days.add(part)
    return frozenset(days)


def read_end_places(draft: Draft) -> None:
    fields = ("end_lat", "end_lon") if draft.geographic else ("end_x_km", "end_y_km")
    if all(field in draft.cells for field in fields):
        draft.end_coordinates = np.column_stack([draft.cells[field].floats() for field in fields])
