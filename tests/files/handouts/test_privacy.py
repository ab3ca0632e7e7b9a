from dataclasses import replace

import numpy as np
import pytest

import crowdroute
from crowdroute.files.handouts.privacy import OwnColumns, own_name
from crowdroute.model.options import with_options
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from tests.files.handouts.test_page import source_of
from tests.report.samples import week_plan

WORKERS = {
    "Full name": ["Lime Green", "Plum de Park", "张三"],
    "phone": ["555 0100", "555 0199", None],
    "home address": ["1 Elm Row", "2 Oak Row", "Leeds"],
    "manager name": ["Quince", None, None],
    "note": ["slow", None, "camera"],
}


def problem_with(header, text, ids=("W1", "W2", "bob")):
    extra = {name: np.array(cells, object) for name, cells in WORKERS.items()}
    tasks = Tasks.of([(0, 0)] * 2, barred_workers=frozenset({"X9"}))
    return Problem(
        tasks=replace(tasks, extra={header: np.array([text, "plain"], object)}),
        workers=Workers.of([(0, 0)] * 3, ids=ids, extra=extra),
    )


def seen(header, text, ids=("W1", "W2", "bob")):
    return dict(OwnColumns(problem_with(header, text, ids)).cells(0, ids[0])).get(header)


def test_a_page_holds_nothing_of_others_nor_the_budget_or_values():
    plan = week_plan()
    source = source_of(plan, "Ann")
    for secret in ["Bob", "Cy", "Plum", "Fig", "40.6812", "73.9876", "40.75", "123.45", "7777"]:
        assert secret not in source
    assert f"{plan.total_pay:.2f}" not in source
    assert not any(secret in source_of(plan, "Bob") for secret in ["Ann", "Lime", "bank", "74.04"])


@pytest.mark.parametrize(
    "header",
    ["assigned_to", "Preferred worker", "lastVisitedBy", "Mitarbeiter", "指定工人", "W2 may go",
     "priority", "client price", "Value (EUR)", "budget", "internal note"],
)  # fmt: skip
def test_a_column_about_workers_money_or_priority_is_left_out(header):
    assert OwnColumns(problem_with(header, "anything")).left_out == [header]


@pytest.mark.parametrize(
    ("header", "text"),
    [
        ("note", "never send w2."),
        ("note", "W1|W2"),
        ("note", "Ask Bob for the key"),
        ("note", "Plum was here"),
        ("note", "call 555-0199"),
        ("note", "keys at 2 Oak Row"),
        ("note", "X9 is banned"),
        ("备注", "请联系张三取钥匙"),
        ("name", "bob"),
        ("name", "Shop (W2's)"),
        ("address", "c/o Plum de Park"),
    ],
)
def test_a_cell_that_names_another_worker_is_kept_back(header, text):
    assert seen(header, text) is None


@pytest.mark.parametrize(
    ("header", "text"),
    [
        ("note", "W1, ask for Lime"),
        ("note", "gate W22, bobbins, rue de Leeds, bring a camera"),
        ("Address", "12 Park Lane"),
        ("shop name", "Bob's Burgers"),
        ("Instructions for the worker", "ring twice"),
        ("staff entrance", "behind"),
        ("地址", "中山路3号"),
        ("due by", "noon"),
    ],
)
def test_what_a_worker_needs_is_shown(header, text):
    assert seen(header, text) == text


def test_ids_that_are_numbers_count_only_where_they_stand_for_workers():
    ids = ("1", "2", "3")
    assert seen("note", "2 dogs, gate 3", ids) == "2 dogs, gate 3"
    assert seen("note", "not worker no. 2", ids) is None
    for header, left_out in [("who", ["who"]), ("floor", [])]:
        problem = problem_with(header, "2|3", ids)
        problem.tasks.extra[header][1] = "1"
        assert OwnColumns(problem).left_out == left_out


def test_of_a_workers_own_columns_only_their_name_is_shown():
    assert own_name(problem_with("note", "a"), 0) == "Lime Green"


@pytest.mark.parametrize("days", [None, "2026-05-04"])
@pytest.mark.parametrize("fault", [{"work_days": "Sun"}, {"x": "?"}, {"available_from": "soon"}])
def test_a_worker_who_is_left_out_is_still_recognised(fault, days):
    notes = ["ask W5", "Quince has the key", "ring twice"]
    one = {"id": "W1", "x": 0, "y": 0, "name": "Lime", "available_from": "09:00"}
    problem = crowdroute.read_problem(
        [{"x": 1, "y": 0, "note": note} for note in notes],
        [one, one | {"id": "W5", "name": "Quince"} | fault],
        skip_bad_rows=True,
    )
    columns = OwnColumns(with_options(problem, days=days))
    shown = [dict(columns.cells(task, "W1"))["note"] for task in range(3)]
    assert shown == [None, None, "ring twice"]
