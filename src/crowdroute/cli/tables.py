"""Reads the tables that a command names."""

from typing import TYPE_CHECKING

from crowdroute._errors import InputError
from crowdroute.cli.console import tell

if TYPE_CHECKING:
    from crowdroute.model.problem import Problem


def read_tables(
    tasks: str,
    workers: str | None,
    *,
    task_columns: list[str] | None,
    worker_columns: list[str] | None,
    task_sheet: str | None,
    worker_sheet: str | None,
    skip_bad_rows: bool,
) -> "Problem":
    """The problem, with its warnings shown on standard error."""
    from crowdroute.files.reading.problem import read_problem

    problem = read_problem(
        tasks,
        workers,
        task_columns=_headers_by_field("--task-column", task_columns or []),
        worker_columns=_headers_by_field("--worker-column", worker_columns or []),
        task_sheet=task_sheet,
        worker_sheet=worker_sheet,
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
