"""Which of a matrix's labels stands for each place.

A label is an id, with ``task:`` or ``worker:`` before it if need be, or ``end:`` and a worker's id.
Where a worker has several places, ``@`` and the two coordinates after a label tell them apart.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute._words import some
from crowdroute.travel.places import END, Places

_PREFIX = re.compile(r"(task|worker|end) *: *", re.IGNORECASE)
_AT = re.compile(r"(.+?) *@ *(-?\d+(?:\.\d+)?)[ ,]+(-?\d+(?:\.\d+)?)")
_DECIMALS = 6


def spelled(label: str) -> str:
    """``Task: 7`` is ``task:7``, and an accent is the same however it was encoded."""
    label = unicodedata.normalize("NFC", label)
    found = _PREFIX.match(label)
    return f"{found[1].lower()}:{label[found.end() :]}" if found else label


class Labels:
    """A place's number is that of its label, or ``unknown`` if it has none."""

    def __init__(self, source: str, labels: Sequence[str]) -> None:
        self._source, self._labels, self.unknown = source, labels, len(labels)
        self._number_of = {label: number for number, label in enumerate(labels)}
        self._placed: dict[str, list[tuple[float, float, int]]] = {}
        for number, label in enumerate(labels):
            if "@" in label and (found := _AT.fullmatch(label)):
                entry = float(found[2]), float(found[3]), number
                self._placed.setdefault(found[1], []).append(entry)

    def numbers(self, places: Places) -> Ints:
        numbers, tasks = np.empty(len(places), np.int64), places.of_task
        numbers[tasks] = list(map(cache(self._of_task), places.ids[tasks].tolist()))
        others = places.take(np.flatnonzero(~tasks))
        is_home = [False] * len(others) if others.is_home is None else others.is_home.tolist()
        numbers[~tasks] = list(map(cache(self._of_worker), others.named(), is_home))
        return numbers

    def distinct_numbers(self, places: Places) -> Ints:
        """Of all a problem's places. Refuses a label that fits two of them."""
        numbers = self.numbers(places)
        shared = np.intersect1d(numbers[places.of_task], numbers[~places.of_task])
        if len(shared) and shared[0] < self.unknown:
            label = self._labels[shared[0]]
            raise InputError(
                f"{self._source}: {label!r} is the id of both a task and a worker: "
                f"write task:{label} for the one and worker:{label} for the other"
            )
        rows = np.flatnonzero(~places.of_task & (numbers < self.unknown))
        spots: dict[int, set[tuple[float, float]]] = defaultdict(set)
        for number, (_, *at) in zip(numbers[rows].tolist(), places.take(rows).named(), strict=True):
            spots[number].add((round(at[0], _DECIMALS), round(at[1], _DECIMALS)))
        for number, several in spots.items():
            if len(several) > 1 and not _AT.fullmatch(self._labels[number]):
                raise self._ambiguous(self._labels[number], sorted(several))
        return numbers

    def _ambiguous(self, label: str, spots: list[tuple[float, float]]) -> InputError:
        each = [f"'{label}@{_plain(one)} {_plain(other)}'" for one, other in spots]
        return InputError(
            f"{self._source}: {label!r} could be any of {len(spots)} places, since that worker's "
            f"shifts differ. Give each place its own legs, under the labels {some(each)}"
        )

    def _of_task(self, id_: str) -> int:
        find = self._number_of.get
        return find(spelled("task:" + id_), find(spelled(id_), self.unknown))

    def _of_worker(self, place: tuple[str, float, float], is_home: bool) -> int:
        """An end place without a label is its worker's start if it lies there."""
        id_, one, other = place
        labels = [spelled("worker:" + id_), spelled(id_)]
        for label in labels:
            for first, second, number in self._placed.get(label, ()):
                if max(abs(first - one), abs(second - other)) <= 10**-_DECIMALS:
                    return number
        for label in labels:
            if label in self._number_of:
                return self._number_of[label]
        return (
            self._of_worker((id_.removeprefix(END), one, other), False) if is_home else self.unknown
        )


def _plain(coordinate: float) -> str:
    return np.format_float_positional(coordinate, trim="-")
