"""The fields that are text: ids and skills."""

import re
import unicodedata

import numpy as np

from crowdroute._arrays import Ints, Objects
from crowdroute.files.grids.cells import SPACES
from crowdroute.files.reading.draft import Draft
from crowdroute.model.tables import first_rows

OWN_IDS = ". Give each row an id of its own"
_BETWEEN_SKILLS = re.compile(r"[|,;\n、]")
_NO_SKILL = ("", "-", "\u2013", "\u2014", "none", "null", "na", "n/a", "nan", "无")
_SPREADSHEET_ERROR = r"^(?:#(?:N/A|[A-Z/0]+[!?]|ERROR)$|=\(a formula)"
# How a spreadsheet shows a long number once it has dropped digits.
_SHORTENED = r"^[0-9](?:[.,][0-9]+E|\.[0-9]+e)\+[0-9][0-9]$"
KEPT_AS_TEXT = r'^="[^"]*"$'  # how exports stop Excel from making 7 of 007


def read_ids(draft: Draft) -> None:
    """A row without an id gets its number among the table's rows, counted from 1."""
    if "id" not in draft.cells:
        draft.ids = [*map(str, range(1, len(draft) + 1))]
        return
    cells = draft.cells["id"]
    ids = cells.texts()
    # One pass over a large column shows that there is nothing to look for.
    odd = cells.matches(f"{KEPT_AS_TEXT}|{_SPREADSHEET_ERROR}|{_SHORTENED}").any()
    rewritten = np.flatnonzero(~cells.filled() | (odd and cells.matches(KEPT_AS_TEXT)))
    for index in rewritten.tolist():
        ids[index] = ids[index][2:-1] or str(index + 1)
    draft.ids = ids
    if odd:
        reject_errors(draft, "id")
        _warn_of_lost_digits(draft)
    if len(rewritten) or cells.has_repeats():
        _check_repeats(draft)


def _check_repeats(draft: Draft) -> None:
    """A worker's rows may be shifts, which the times will show. But no number is a worker's id."""
    first, rows = first_rows(draft.ids), np.arange(len(draft))
    if draft.kind.noun == "worker":
        named = draft.cells["id"].filled()
        may_be_shifts = named & named[first]
        draft.repeats_ids = bool((may_be_shifts & (first != rows)).any())
        first = np.where(may_be_shifts, rows, first)
    reject_repeats(draft, first, OWN_IDS)


def _warn_of_lost_digits(draft: Draft) -> None:
    draft.warn(
        draft.cells["id"].matches(_SHORTENED),
        lambda index: (
            f"{draft.cell('id', index)}: a spreadsheet may have taken it for a number and dropped "
            "digits. Format the column as text and enter the ids again"
        ),
    )


def reject_repeats(draft: Draft, first: Ints, advice: str) -> None:
    """``first`` has for each row the one that it repeats, or else itself."""

    def cause(index: int) -> str:
        by_default = not all(map(draft.cells["id"].text, (index, first[index])))
        why = f" (an empty id is the row's number, here {draft.ids[index]})" * by_default
        way_out = advice * bool(differs[index] or draft.repeats_ids)
        return f"the id is repeated: row {draft.rows[first[index]]} has it too{why}{way_out}"

    repeated = first != np.arange(len(draft))
    differs = np.zeros(len(draft), np.bool_)
    if repeated.any():
        for cells in [*draft.cells.values(), *draft.carried.values()]:
            codes = cells.distinct()[1]
            differs |= codes != codes[first]
    draft.reject(repeated & ~differs, cause)
    draft.reject(differs, cause, sound=True)


def read_names(draft: Draft, field: str) -> Objects:
    reject_errors(draft, field)
    texts, codes = draft.cells[field].distinct()
    return np.fromiter(map(parse_skills, texts), object, len(texts))[codes]


def parse_skills(text: str) -> frozenset[str]:
    """Camera and camera are one skill. A list that Python or JSON printed is read as a list."""
    parts = _BETWEEN_SKILLS.split(unicodedata.normalize("NFKC", text).casefold())
    skills = (" ".join(part.strip(SPACES + "[]{}'\"").split()) for part in parts)
    return frozenset(skill for skill in skills if skill not in _NO_SKILL)


def reject_errors(draft: Draft, field: str) -> None:
    errors = draft.cells[field].matches(_SPREADSHEET_ERROR)
    draft.reject_cells(field, errors, "which is a spreadsheet's error")
