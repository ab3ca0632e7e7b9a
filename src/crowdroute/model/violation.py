"""What the checker reports."""

import math
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """A broken rule, named after its column where it has one, or a wrong ``figure``."""

    rule: str
    message: str
    worker: str | None = None
    task: str | None = None

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def wrong_figures(
    entry: object, worker: str | None, task: str | None, **true_values: float
) -> Iterator[Violation]:
    """A violation for each named field of a plan's entry that differs from its true value."""
    for name, true in true_values.items():
        stated = getattr(entry, name)
        if not math.isclose(stated, true, rel_tol=1e-9, abs_tol=1e-6):
            whose = [f"worker {worker}"] * (worker is not None) + [f"task {task}"] * (
                task is not None
            )
            where = " at ".join(whose) or "the summary"
            message = f"{name} of {where} is {stated:.10g}, but the tables give {true:.10g}"
            yield Violation("figure", message, worker, task)
