"""Small pieces of English that messages share."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence

_LONGEST = 50


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: Iterable[str], last: str = "and") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def brief(text: str) -> str:
    """Users' text must never be long enough to flood the screen."""
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def quoted(text: str) -> str:
    return repr(brief(text))


def as_argument(text: str) -> str:
    """As it is typed in this machine's shell. Windows' own knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else '"' + text.replace('"', '""') + '"'


def numbered_rows(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {some([*map(str, rows[:10])], 10, len(rows))}"


def first_of_rows(rows: Sequence[int]) -> str:
    """As in "row 2 (also rows 5 and 7)"."""
    more = [*map(str, rows[1:6])]
    also = f" (also row{'s' * (len(more) > 1)} {some(more, 4, len(rows) - 1)})" if more else ""
    return f"row {rows[0]}{also}"


def some(words: Sequence[str], most: int = 5, total: int | None = None) -> str:
    """The first few words, and how many more there are."""
    more = (len(words) if total is None else total) - most
    return listed([*words[:most], f"{more:,} more"] if more > 0 else words)
