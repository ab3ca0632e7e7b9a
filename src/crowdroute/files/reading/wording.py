"""Users' text in messages: marked off, and never long enough to flood the screen."""

from collections.abc import Sequence

from crowdroute._words import listed

_LONGEST = 50


def brief(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def quoted(text: str) -> str:
    return repr(brief(text))


def some(words: Sequence[str], most: int = 5, total: int | None = None) -> str:
    """The first few words, and how many more there are."""
    more = (len(words) if total is None else total) - most
    return listed([*words[:most], f"{more:,} more"] if more > 0 else words)
