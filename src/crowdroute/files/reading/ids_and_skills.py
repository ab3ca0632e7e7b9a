"""The fields that are text: ids and skills."""

import re
import unicodedata

import numpy as np

from crowdroute._arrays import Objects
from crowdroute.files.grids.cells import SPACES
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import squashed

_BETWEEN_SKILLS = re.compile(r"[|,;\n、]")
_NO_SKILL = ("", "-", "\u2013", "\u2014", "none", "null", "na", "n/a", "nan", "无")
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "average", "合计", "总计", "平均")
_SPREADSHEET_ERROR = r"^(?:#(?:N/A|[A-Z/0]+[!?]|ERROR)$|=\(a formula)"
# How a spreadsheet shows a long number once it has dropped digits.
_SHORTENED = r"^[0-9](?:[.,][0-9]+E|\.[0-9]+e)\+[0-9][0-9]$"
_KEPT_AS_TEXT = r'^="[^"]*"$'  # how exports stop Excel from making 7 of 007


def read_ids(draft: Draft) -> None:
    """A row without an id gets its number among the table's rows, counted from 1."""
    if "id" not in draft.cells:
        draft.ids = [*map(str, range(1, len(draft) + 1))]
        return
    cells = draft.cells["id"]
    ids = cells.texts()
    rewritten = np.flatnonzero(~cells.filled() | cells.matches(_KEPT_AS_TEXT))
    for index in rewritten.tolist():
        ids[index] = ids[index][2:-1] or str(index + 1)
    draft.ids = ids
    if len(ids) > 1 and squashed(ids[-1]) in _TOTALS:
        last = np.arange(len(ids)) == len(ids) - 1
        draft.reject_whole(
            last, lambda _: f"this looks like a row of totals, not a {draft.kind.noun}"
        )
    _reject_errors(draft, "id")
    draft.warn(
        cells.matches(_SHORTENED),
        lambda index: (
            f"{draft.cell('id', index)}: a spreadsheet may have taken it for a number and dropped "
            "digits. Format the column as text and enter the ids again"
        ),
    )
    if len(rewritten) or cells.has_repeats():
        _reject_repeats(draft)


def _reject_repeats(draft: Draft) -> None:
    seen: dict[str, int] = {}
    first = np.array([seen.setdefault(text, index) for index, text in enumerate(draft.ids)])

    def cause(index: int) -> str:
        by_default = not all(map(draft.cells["id"].text, (index, first[index])))
        why = f" (an empty id is the row's number, here {draft.ids[index]})" * by_default
        return f"the id is repeated: row {draft.rows[first[index]]} has it too{why}"

    draft.reject(first != np.arange(len(draft)), cause)


def read_names(draft: Draft, field: str) -> Objects:
    _reject_errors(draft, field)
    texts, codes = draft.cells[field].distinct()
    return np.fromiter(map(parse_skills, texts), object, len(texts))[codes]


def parse_skills(text: str) -> frozenset[str]:
    """Camera and camera are one skill. A list that Python or JSON printed is read as a list."""
    parts = _BETWEEN_SKILLS.split(unicodedata.normalize("NFKC", text).casefold())
    skills = (" ".join(part.strip(SPACES + "[]{}'\"").split()) for part in parts)
    return frozenset(skill for skill in skills if skill not in _NO_SKILL)


def _reject_errors(draft: Draft, field: str) -> None:
    errors = draft.cells[field].matches(_SPREADSHEET_ERROR)
    draft.reject_cells(field, errors, "which is a spreadsheet's error")
