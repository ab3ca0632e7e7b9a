import csv

import pytest

from crowdroute import read_problem, solve
from tests.report.samples import MARKUP, NOTES, awkward_plan, plan_between, saved


def rows_of(plan, folder):
    with saved(plan, folder, "csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("return_trip", [False, True])
def test_a_row_for_each_stop_adds_up_to_the_plan(tmp_path, return_trip):
    plan = awkward_plan(return_trip=return_trip)
    rows = rows_of(plan, tmp_path)
    assert [row["stop"] for row in rows] == [*"123123"]
    assert [row["start"] for row in rows] == [s.start for r in plan.routes for s in r.stops]
    assert sum(float(row["pay"]) for row in rows) == pytest.approx(plan.total_pay)
    assert sum(float(row["distance_km"]) for row in rows) == pytest.approx(plan.summary.distance_km)
    assert [bool(row.get("home_km")) for row in rows] == [False, False, return_trip] * 2
    assert (rows[1]["lat"], rows[1]["lon"]) == ("23.01", "113.02")


def test_text_is_kept_and_no_cell_or_header_is_a_formula(tmp_path):
    rows = rows_of(awkward_plan(), tmp_path)
    assert [row["task"] for row in rows[:3]] == ["007", "'=1+1", MARKUP]
    assert rows[0]["worker"] == "'@ann"
    notes = [row["'=note"] for row in rows]
    assert notes == [NOTES[0], "-3.5", "", "-3.5", "'+86 138", NOTES[4]]


def test_own_columns_whose_names_clash_say_whose_they_are(tmp_path):
    last = rows_of(awkward_plan(), tmp_path)[-1]
    assert (last["task_Name"], last["worker_name"], last["worker_pay"]) == ("e", "Plum", "0012")


def test_excel_finds_its_mark_and_line_ends(tmp_path):
    plan = plan_between([(3, 4)], [(0, 0)], [[0]], geographic=False)
    assert saved(plan, tmp_path, "csv").read_bytes() == (
        b'\xef\xbb\xbf"worker","stop","task","x","y","start","distance_km","pay"\r\n'
        b'"1",1,"1",3.0,4.0,,5.0,5.0\r\n'
    )


@pytest.mark.parametrize("header", ["^note$", "*"])
def test_a_header_is_no_pattern(tmp_path, header):
    plan = solve(read_problem([{"x": 1, "y": 2, header: "v"}], [{"x": 0, "y": 0}]), "nearest")
    assert rows_of(plan, tmp_path)[0][f"task_{header}"] == "v"
    plan.save(tmp_path / "plan.xlsx")
