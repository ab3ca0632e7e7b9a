from datetime import datetime, timedelta

import openpyxl
import pytest

from crowdroute.files.writers import xlsx
from tests.report.samples import NOTES, TASKS, WORKERS, awkward_plan, saved


def book_of(plan, folder):
    return openpyxl.load_workbook(saved(plan, folder, "xlsx"))


def columns(sheet):
    return {header: cells for header, *cells in sheet.iter_cols(values_only=True)}


def test_every_sheet_adds_up_to_the_plan(tmp_path):
    plan = awkward_plan(return_trip=True)
    book = book_of(plan, tmp_path)
    summary = dict(book["Summary"].values)
    sums = [
        sum(columns(book[sheet])[column])
        for sheet, column in [("Stops", "pay"), ("Worker pay", "pay"), ("Task cost", "cost")]
    ]
    assert [summary["Total pay"], *sums] == pytest.approx([plan.total_pay] * 4)
    assert (summary["Visits"], summary["Missing visits"], summary["Trips"]) == (6, 1, "return")
    assert columns(book["Shortfalls"])["detail"] == [plan.shortfalls[0].detail]
    assert columns(book["Worker pay"])["max_tasks"] == [3, None, 0]
    assert columns(book["Task cost"])["missing"] == [0, 0, 0, 0, 0, 1]
    assert columns(book["Skipped rows"])["row"] == [9]


def test_text_stays_text(tmp_path):
    book = book_of(awkward_plan(), tmp_path)
    tasks, workers = columns(book["Task cost"]), columns(book["Worker pay"])
    assert (tasks["task"], tasks["=note"], workers["worker"]) == (TASKS, NOTES, WORKERS)
    assert workers["worker_pay"] == ["cash", "0012", None]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


@pytest.mark.parametrize(
    ("origin", "start"),
    [
        (datetime.fromisoformat("2026-03-04T00:00-03:30"), datetime(2026, 3, 4, 9, 30)),
        (None, timedelta(hours=9.5)),
        (datetime(1850, 1, 1), "1850-01-01T09:30:00"),
    ],
)
def test_times_are_excels_own_where_it_has_them(tmp_path, origin, start):
    book = book_of(awkward_plan(origin), tmp_path)
    assert columns(book["Stops"])["start"][0] == start
    zone = "UTC-03:30" if origin and origin.tzinfo else None
    assert dict(book["Summary"].values).get("Times are in") == zone


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "_SHEET_ROWS", 4)
    book = book_of(awkward_plan(), tmp_path)
    assert columns(book["Task cost"])["task"] + columns(book["Task cost 2"])["task"] == TASKS
