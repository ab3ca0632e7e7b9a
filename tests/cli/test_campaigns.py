"""Campaigns through the command, as a manager would try them. Every plan must pass ``check``."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from crowdroute import InputError
from crowdroute.cli.main import app

each_solver = pytest.mark.parametrize("solver", ["search", "exact"])
LINE, WALKER = "id,x_km,y_km\nA,1,0\nB,2,0\nC,10,0\n", "id,x_km,y_km\nW1,0,0\n"
SHIFTS = """id,x_km,y_km,available_from,available_until
W1,0,0,2026-05-04 09:00,2026-05-04 17:00
W1,0,0,2026-05-05 09:00,2026-05-05 17:00
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, tasks, workers, flags=""):
    Path("tasks.csv").write_text(tasks)
    Path("workers.csv").write_text(workers)
    arguments = [command, "tasks.csv", "workers.csv", *flags.split()]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def planned(solver, tasks, workers, flags=""):
    run("solve", tasks, workers, f"{flags} --solver {solver} -o plan.json")
    run("check", tasks, workers, f"plan.json {flags}")
    return json.loads(Path("plan.json").read_bytes())


def visits(plan, field="task"):
    return [stop[field] for route in plan["routes"] for stop in route["stops"]]


def reasons(plan):
    return {shortfall["task"]: shortfall["reason"] for shortfall in plan["shortfalls"]}


@each_solver
def test_two_shifts_of_one_person_are_not_two_workers(solver):
    workers = SHIFTS + "W2,9,0,2026-05-04 09:00,2026-05-04 17:00\n"
    plan = planned(solver, "id,x_km,y_km,workers_needed\nA,1,0,2\n", workers)
    assert plan["summary"]["total_pay"] == 9
    assert plan["tasks"][0]["workers"] == ["W1", "W2"]


@each_solver
def test_one_person_cannot_make_both_visits_of_a_task(solver):
    plan = planned(solver, "id,x_km,y_km,workers_needed\nA,1,0,2\n", SHIFTS)
    assert (visits(plan), reasons(plan)) == (["A"], {"A": "too_few_workers"})


@each_solver
def test_a_row_for_each_worker_and_day_gives_a_route_for_each(solver):
    plan = planned(solver, "id,x_km,y_km,duration_min\nA,1,0,300\nB,2,0,300\n", SHIFTS)
    assert [(route["worker"], route["shift"][:16]) for route in plan["routes"]] == [
        ("W1", "2026-05-04T09:00"),
        ("W1", "2026-05-05T09:00"),
    ]
    assert plan["summary"]["total_pay"] == 3


@each_solver
def test_one_long_shift_plans_no_visit_at_night(solver):
    tasks = "id,x_km,y_km,duration_min,earliest,latest\n"
    tasks += "".join(f"T{number},{number},0,300,09:00,17:00\n" for number in range(1, 6))
    workers = "id,x_km,y_km,available_from,available_until\n"
    workers += "W1,0,0,2026-05-04 09:00,2026-05-06 23:00\n"
    starts = visits(planned(solver, tasks, workers, "--days 2026-05-04..2026-05-06"), "start")
    assert len(starts) == 5
    assert all("09:00" <= start[11:16] <= "17:00" for start in starts)


@each_solver
def test_an_urgent_task_beats_a_nearer_one(solver):
    tasks = "id,x_km,y_km,visit_value\nUrgent,5,0,100\nNear,1,0,1\n"
    plan = planned(solver, tasks, "id,x_km,y_km,max_tasks\nW1,0,0,1\n")
    assert (visits(plan), plan["summary"]["value"]) == (["Urgent"], 100)


@each_solver
def test_a_budget_buys_what_it_can_and_is_named_as_the_reason(solver):
    plan = planned(solver, LINE, WALKER, "--budget 5")
    assert (visits(plan), reasons(plan)) == (["A", "B"], {"C": "budget"})


@each_solver
def test_whole_tasks_complete_one_task_rather_than_begin_two(solver):
    tasks = "id,x_km,y_km,workers_needed\nA,1,0,2\nB,9,0,2\n"
    workers = "id,x_km,y_km,max_tasks\nW1,0,0,1\nW2,8,0,1\n"
    assert visits(planned(solver, tasks, workers)) == ["A", "B"]
    assert visits(planned(solver, tasks, workers, "--whole-tasks")) == ["A", "A"]


@each_solver
def test_even_work_is_priced_in_the_summary(solver):
    workers = WALKER + "W2,-1,0\n"
    summary = planned(solver, LINE, workers, "--even")["summary"]
    assert (summary["total_pay"], summary["busiest_visits"], summary["even_cost"]) == (12, 2, 2)
    assert "2.00 more" in run("solve", LINE, workers, "--even")


def test_tradeoff_prints_both_curves_and_writes_what_is_asked():
    out = run("tradeoff", LINE, WALKER, "--points 3 --most-workers 2 -o c.csv -o new/c.png")
    lines = [line.split() for line in out.splitlines()]
    assert ["5.00", "2", "2", "1", "2.00"] in lines
    assert ["2", "3", "3", "3", "10.00"] in lines
    assert out.endswith("Wrote c.csv, new/c.png\n")
    rows = csv.DictReader(Path("c.csv").read_text().splitlines())
    assert [row["total_pay"] for row in rows] == ["0", "2", "10", "10", "10"]
    assert Path("new/c.png").read_bytes().startswith(b"\x89PNG")


def test_tradeoff_takes_the_options_of_a_campaign():
    workers = "id,x_km,y_km,max_tasks,available_from,available_until\nW1,0,0,1,09:00,17:00\n"
    flags = "--days 2026-05-04,2026-05-05 --return-trip --budget 30 --points 2 --whole-tasks"
    lines = [line.split() for line in run("tradeoff", LINE, workers, flags).splitlines()]
    assert ["30.00", "2", "2", "1", "6.00"] in lines
    assert ["2", "0", "0", "6", "0.00"] in lines


@pytest.mark.parametrize(
    ("output", "words"), [("tasks.csv", "is also an input"), ("curve.html", "must name a format")]
)
def test_tradeoff_refuses_an_output_that_would_do_harm_or_has_no_format(output, words):
    with pytest.raises(InputError, match=words):
        run("tradeoff", LINE, WALKER, f"-o {output}")
    assert Path("tasks.csv").read_text() == LINE
