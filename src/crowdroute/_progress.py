"""How long-running work tells its caller where it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A stage of work in words, the share of it that is done, and the best pay so far."""

    stage: str
    fraction: float | None = None
    total_pay: float | None = None


OnProgress: TypeAlias = Callable[[Progress], None]


def silent(_: Progress) -> None:
    """The default listener: the library prints nothing unless asked."""
