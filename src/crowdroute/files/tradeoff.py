"""The curves of ``tradeoff`` as users get them: they save themselves as a table or a picture."""

import os
from dataclasses import dataclass
from pathlib import Path

from crowdroute._errors import InputError
from crowdroute.files.atomic import check_writable, replacing
from crowdroute.files.plan import Plan
from crowdroute.model.problem import Problem
from crowdroute.report.curve_table import Row, csv_of

_ENDINGS = (".csv", ".png", ".svg")


@dataclass(frozen=True, kw_only=True)
class TradeoffPoint:
    """A plan, and the problem that it solves. Either of the first two is None."""

    budget: float | None
    workers_needed: int | None
    plan: Plan
    problem: Problem


@dataclass(frozen=True, kw_only=True)
class Tradeoff:
    """The best plans found for rising budgets, and for 1, 2, 3 ... workers a task."""

    by_budget: list[TradeoffPoint]
    by_workers: list[TradeoffPoint]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the numbers to a .csv file, or a picture to a .png or .svg file."""
        ending = _ending_of(path)
        with replacing(Path(path)) as file:
            if ending == ".csv":
                file.write(csv_of(rows_of(self)))
            else:
                from crowdroute.report.curve_picture import write_curves  # loads Matplotlib

                write_curves(rows_of(self), file, ending.removeprefix("."))


def rows_of(curves: Tradeoff) -> list[Row]:
    return [
        Row(
            curve=curve,
            budget=point.budget,
            workers_needed=point.workers_needed,
            value=point.plan.summary.value,
            visits=point.plan.summary.visits,
            missing_visits=point.plan.summary.missing_visits,
            total_pay=point.plan.total_pay,
        )
        for curve, points in [("budget", curves.by_budget), ("workers", curves.by_workers)]
        for point in points
    ]


def check_curve_output(path: str) -> None:
    """Raise InputError now, before any solving, if the curves could not be saved here."""
    _ending_of(path)
    check_writable(Path(path))


def _ending_of(path: str | os.PathLike[str]) -> str:
    if (ending := Path(path).suffix.lower()) not in _ENDINGS:
        raise InputError(f"{path}: the ending must name a format: {', '.join(_ENDINGS)}")
    return ending
