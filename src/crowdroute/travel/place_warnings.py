"""Warnings of places that a travel model cannot reach well, each with its row."""

from typing import Protocol, runtime_checkable

from crowdroute._arrays import Ints
from crowdroute._progress import OnProgress
from crowdroute.travel.models import Travel
from crowdroute.travel.places import END, Places

_IN_FULL = 10  # of each table
_ROWS_LISTED = 100


@runtime_checkable
class _Warns(Protocol):
    def place_warnings(self, places: Places, progress: OnProgress) -> dict[int, str]:
        """By position, what is amiss with a place, in words that follow its name."""


def place_warnings(
    travel: Travel, places: Places, rows: Ints, progress: OnProgress
) -> tuple[str, ...]:
    by_place = {}
    if isinstance(travel, _Warns):
        firsts, _ = places.distinct()  # many shifts from one place get one warning
        places, rows = places.take(firsts), rows[firsts]
        by_place = travel.place_warnings(places, progress)
    warnings = list(getattr(travel, "warnings", ()))  # of a matrix as it was read
    for noun, of_task in [("task", True), ("worker", False)]:
        found = [at for at in by_place if places.of_task[at] == of_task]
        warnings += [
            f"{_name(noun, places.ids[at])} in row {rows[at]} {by_place[at]}"
            for at in found[:_IN_FULL]
        ]
        if rest := found[_IN_FULL:]:
            listed = ", ".join(str(rows[at]) for at in rest[:_ROWS_LISTED])
            more = f" and {len(rest) - _ROWS_LISTED:,} more" * (len(rest) > _ROWS_LISTED)
            warnings.append(f"more {noun}s have such a problem, in rows {listed}{more}")
    return tuple(warnings)


def _name(noun: str, id_: str) -> str:
    if noun == "worker" and id_.startswith(END):
        return f"the end place of worker {id_.removeprefix(END)}"
    return f"{noun} {id_}"
