"""Rows that sum a table up, or close it with a remark, and are no task or worker."""

import math

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import PLACE_FIELDS

_WORD = (
    r"(?i)^(?:[^0-9]{0,30} )?(?:(?:sub|grand)?-? ?totals?|totale|sum|summe|gesamt|"
    r"zwischensumme|somme|mittelwert|durchschnitt|moyenne|promedio|"
    r"average|avg|mean|итого|всего|[合总小]计|合計|平均|합계)"
    r"(?:[ :(][^0-9]{0,30})?$"
)
_WORD_ALONE = r"(?i)^(?:grand ?)?(?:totals?|sum|summe|average|[合总]计|平均):?$"
_SEARCHED_WHOLE = 10_000  # rows
_WORK = 1_000_000  # rows that are added up, for all suspects together


def reject_totals(draft: Draft) -> None:
    """A word is not enough, since there are petrol stations called Total."""
    if len(draft) < 2:
        return
    indices = np.arange(len(draft))
    nameless = (
        ~draft.cells["id"].filled() if "id" in draft.cells else np.zeros(len(draft), np.bool_)
    )
    places = [draft.cells[field] for field in PLACE_FIELDS if field in draft.cells]
    placeless = ~places[0].filled() if places else np.ones(len(draft), np.bool_)
    worded = _worded(draft, nameless | placeless | (indices == 0) | (indices == len(draft) - 1))
    totals = worded & placeless & (draft.kind.needs_place | nameless)
    if "id" in draft.cells:
        totals[-1] |= draft.cells["id"].take(slice(-1, None)).matches(_WORD_ALONE)[0]
    suspects = (worded | (nameless & (2 * nameless.sum() < len(draft)))) & ~totals
    is_odd = _has_odd_last_id(draft)
    suspects[-1] |= is_odd and not totals[-1]
    if suspects.any():
        totals |= _add_up(draft, np.flatnonzero(suspects)[-(_WORK // len(draft) + 1) :], worded)
    noun = draft.kind.noun
    draft.reject_whole(totals, lambda _: f"this looks like a row of totals, not a {noun}")
    draft.warn(worded & nameless, lambda _: f"is read as a {noun}, but may be a row of totals")
    if "id" in draft.cells and not draft.kind.needs_place and placeless[-1]:
        remark = draft.cells["id"].take(slice(-1, None)).matches(r"^\W+$|(?:\S+ ){6}")[0]
        draft.reject_whole(
            (indices == len(draft) - 1) & remark, lambda _: f"this is no {noun}'s id"
        )


def _has_odd_last_id(draft: Draft) -> bool:
    """A word in any language, after ids with digits."""
    if "id" not in draft.cells:
        return False
    ids = draft.cells["id"].take(slice(-3, None))
    return ids.matches("[0-9]").tolist() == [True, True, False] and bool(ids.filled()[-1])


def _worded(draft: Draft, likely: Bools) -> Bools:
    """Of a large table, just the likely rows are searched."""
    searched = np.flatnonzero(likely | (len(draft) <= _SEARCHED_WHOLE))
    worded = np.zeros(len(draft), np.bool_)
    for cells in [*draft.cells.values(), *draft.carried.values()]:
        worded[searched] |= cells.take(searched).matches(_WORD)
    return worded


def _add_up(draft: Draft, suspects: Ints, worded: Bools) -> Bools:
    """Which rows have the sum or mean of other rows as their place, or sums as figures."""
    figures = {field: cells.floats() for field, cells in draft.cells.items() if field != "id"}
    others = np.setdiff1d(np.flatnonzero(~worded), suspects)
    totals, start = np.zeros(len(draft), np.bool_), 0
    for index in suspects.tolist():
        section, start = others[(others >= start) & (others < index)], index
        for rows in (section, others):
            found = {field: _summary(values, rows, index) for field, values in figures.items()}
            place = [how for field, how in found.items() if field in PLACE_FIELDS]
            # A real place may lie in the middle of the others.
            means = len(place) == 2 and all(place)
            by_word = (
                worded[index] and (means or "sum" in found.values()) and _is_apart(draft, index)
            )
            exact = means and not worded[index] and _is_exact_mean(draft, rows, index)
            totals[index] |= place == ["sum", "sum"] or by_word or exact
    return totals


def _is_exact_mean(draft: Draft, rows: Ints, index: int) -> bool:
    axes = [cells.floats() for field, cells in draft.cells.items() if field in PLACE_FIELDS]
    return all(axis[index] % 1 and abs(axis[index] - axis[rows].mean()) < 1e-5 for axis in axes)


def _is_apart(draft: Draft, index: int) -> bool:
    """Whether a row lacks an id of its own, or in a table without ids is the last."""
    if "id" not in draft.cells:
        return index == len(draft) - 1
    cell = draft.cells["id"].take(slice(index, index + 1))
    return bool(not cell.filled()[0] or cell.matches(_WORD)[0])


def _summary(values: Floats, rows: Ints, index: int) -> str | None:
    parts = values[rows][np.isfinite(values[rows])]
    if len(parts) < 2 or not values[index]:
        return None
    if math.isclose(values[index], parts.sum(), rel_tol=1e-5):
        return "sum"
    near = abs(values[index] - parts.mean()) <= 0.01 * np.ptp(parts)
    return "mean" if near and np.ptp(parts) else None
