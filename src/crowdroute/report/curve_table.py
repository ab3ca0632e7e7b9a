"""The points of ``tradeoff`` as rows: for a spreadsheet, and for the screen."""

from typing import NamedTuple

_DECIMALS = 9  # of a figure in the CSV: beyond them there is only the noise of sums


class Row(NamedTuple):
    curve: str  # "budget" or "workers"
    budget: float | None
    workers_needed: int | None
    value: float
    visits: int
    missing_visits: int
    total_pay: float


def on_curve(rows: list[Row], curve: str) -> list[Row]:
    return [row for row in rows if row.curve == curve]


def csv_of(rows: list[Row]) -> bytes:
    """No cell holds a user's text, so none needs quotes."""
    lines = [",".join(map(_cell, row)) + "\r\n" for row in [Row._fields, *rows]]
    return "".join(lines).encode()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(round(value, _DECIMALS)).removesuffix(".0")
    return "" if value is None else str(value)


def tables_of(rows: list[Row]) -> str:
    by_budget, by_workers = on_curve(rows, "budget"), on_curve(rows, "workers")
    budgets = ["Budget", *(f"{row.budget:,.2f}" for row in by_budget)]
    workers = ["Workers a task", *(f"{row.workers_needed:,}" for row in by_workers)]
    return f"{_table(budgets, by_budget)}\n\n{_table(workers, by_workers)}"


def _table(first_column: list[str], rows: list[Row]) -> str:
    columns = [
        first_column,
        ["Value", *(f"{row.value:,.10g}" for row in rows)],
        ["Visits", *(f"{row.visits:,}" for row in rows)],
        ["Missing", *(f"{row.missing_visits:,}" for row in rows)],
        ["Total pay", *(f"{row.total_pay:,.2f}" for row in rows)],
    ]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join(map("   ".join, zip(*aligned, strict=True)))
