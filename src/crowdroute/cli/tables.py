"""Reads the tables that a command names."""

from typing import TYPE_CHECKING

from crowdroute._errors import InputError
from crowdroute.cli.console import tell

if TYPE_CHECKING:
    from crowdroute.model.problem import Problem


def read_tables(
    tasks: str,
    workers: str | None,
    columns: tuple[list[str] | None, list[str] | None],
    sheets: tuple[str | None, str | None],
    skip_bad_rows: bool,
) -> "Problem":
    """The problem, with its warnings shown on standard error. Each pair has the tasks' first."""
    from crowdroute.files.reading.problem import read_problem

    problem = read_problem(
        tasks,
        workers,
        task_columns=_headers_by_field("--task-column", columns[0] or []),
        worker_columns=_headers_by_field("--worker-column", columns[1] or []),
        task_sheet=sheets[0],
        worker_sheet=sheets[1],
        skip_bad_rows=skip_bad_rows,
    )
    for warning in problem.warnings:
        tell(f"warning: {warning}")
    return problem


def _headers_by_field(flag: str, choices: list[str]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for choice in choices:
        field, equals, header = (part.strip() for part in choice.partition("="))
        if not equals:
            raise InputError(f"{flag} takes FIELD=HEADER, such as id=Name, not {choice!r}")
        if headers.setdefault(field, header) != header:
            raise InputError(f"{flag} names two columns for {field}")
    return headers
