import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from crowdroute import InputError, check, load_travel, solve
from crowdroute.cli.main import app
from crowdroute.files.grids.sources import Upload
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers.interface import SOLVER_NAMES
from tests.problems import best_by_exhaustion, problems

INF = math.inf
PROBLEM = Problem(
    tasks=Tasks.of([(0, 1), (0, 2)], ids=["007", "B"]), workers=Workers.of([(0, 0)], ids=["W"])
)
KM = [[0, 1.5, INF], [4, 0, INF], [2.25, 30, 0]]  # among 007, B and W
LONG = "from,to,km\nW,007,2.25\nW,B,30\n007,B,1.5\nB,007,4\n"
SQUARE = ",007,B,W\n007,0,1.5,\nB,4,0,\nW,2.25,30,0\n"


def matrix(text):
    return load_travel(matrix=Upload("m.csv", text.encode()))


def all_km(travel, problem=PROBLEM):
    count = len(problem.places)
    origins, destinations = np.divmod(np.arange(count * count), count)
    legs = travel.legs(problem.places.take(origins), problem.places.take(destinations))
    return legs.km.reshape(count, count).tolist()


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        SQUARE,
        LONG + "B,W,\n007,W,n/a\nW,B,30.0\nW,W,9\nother,B,1\n",
        "Distances, March\n\n" + LONG,
        "Distances, March\n\n" + SQUARE,
        LONG.replace(",", ";").replace(".", ","),
        SQUARE.replace(",", "\t").replace(".", ","),
        LONG.replace("from,to,km", "Origin,Destination,Distance (km)").replace("30", "30 km"),
        LONG.replace("\nW", "\nWorker: W").replace("B", "task:B"),
        "from/to" + SQUARE.replace(",\n", ",inf\n"),
        SQUARE[1:],
        "".join(f",{line},\n" for line in SQUARE.splitlines()),
        "id,B,007\nW,30,2.25\n007,1.5,-\nB,-,4\n",
    ],
)
def test_each_way_to_write_a_matrix_gives_the_same_legs(text):
    assert all_km(matrix(text)) == KM


def test_frames_records_and_workbooks_are_read(tmp_path):
    ids = ["007", "B", "W"]
    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "From the city's planners")
        sheet = book.add_worksheet("Matrix")
        for row, line in enumerate(SQUARE.splitlines()):
            sheet.write_row(row, 0, line.split(","))
    records = [
        {"from": ids[a], "to": ids[b], "km": KM[a][b]} for a in range(3) for b in range(3) if b < 2
    ]
    for source in [tmp_path / "m.xlsx", records, pd.DataFrame(records), pd.DataFrame(KM, ids, ids)]:
        assert all_km(load_travel(matrix=source)) == KM


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "m.csv: has no distances"),
        ("from,to,km\n", "m.csv: has no distances"),
        ("from,to,cost\nW,B,1", "has no column km. Its columns are 'from', 'to' and 'cost'"),
        ("from,to,km,duration\nW,B,1,60", "'duration' is not known to be in minutes"),
        ("from,to,distance\nW,B,1", "'distance' is not known to be in km"),
        ("Travel time (s),W,B\nW,0,60\nB,60,0", "says that it holds times"),
        ("Distance (m),W,B\nW,0,1.200\nB,950,0", "could be thousands or a fraction"),
        ("W,B,3\nfrom,to,km\nW,007,1", "row 1: looks like a leg, but the header is in row 2"),
        ("from,to,km,km\nW,B,1,2", "two columns for km"),
        (LONG + "B,W,far", "row 6: the cell under 'km' is 'far', but must be a number"),
        (LONG + "B,W,-1", "row 6: the cell under 'km' is '-1'"),
        (LONG + ",W,1", "row 6: the cell under 'from' is empty"),
        (LONG + "B,W,1,5", "row 6: the cell in column D is '5', with no header"),
        (LONG + 'B,W,"1,234"', "row 6: .* could be thousands or a fraction"),
        (LONG + "W,B,31", "row 6: row 3 has other figures for the leg from 'W' to 'B'"),
        (SQUARE.replace("30", "x"), "row 4: the cell under 'B' is 'x'"),
        (SQUARE.replace("1.5", "1,5,0"), "row 2: .* with no header"),
        (SQUARE.replace("W", "B"), "'B' comes twice along the header. .* task:ID and worker:ID"),
        (LONG.replace("W", "V").replace("B", "C").replace("007", "7"), "names none of the tasks"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_row(text, words):
    with pytest.raises(InputError, match=words):
        PROBLEM.with_travel(matrix(text))


def test_a_task_and_a_worker_with_one_id_are_told_apart_by_a_prefix():
    problem = Problem(tasks=Tasks.of([(0, 1)]), workers=Workers.of([(0, 0)]))
    assert all_km(matrix("from,to,km\nworker:1,task:1,3"), problem) == [[0, INF], [3, 0]]
    with pytest.raises(InputError, match="write task:1 for the one and worker:1 for the other"):
        problem.with_travel(matrix("from,to,km\n1,2,3"))


def test_minutes_replace_the_workers_speed_where_they_are_given():
    timed = replace(
        PROBLEM, clock=Clock(), workers=Workers.of([(0, 0)], ids=["W"], available_from=0)
    )
    plan = solve(timed.with_travel(matrix("from,to,km,minutes\nW,007,1,50\n007,B,1,\n")))
    assert [stop.start[:5] for stop in plan.routes[0].stops] == ["00:50", "01:02"]


def test_many_places_that_the_matrix_lacks_are_listed_by_row():
    problem = replace(PROBLEM, tasks=Tasks.of(np.zeros((13, 2)))).with_travel(matrix(LONG))
    assert len(problem.warnings) == 11
    assert problem.warnings[-1].endswith("tasks have such a problem, in rows 11, 12, 13")


def test_a_place_on_just_one_edge_is_warned_of():
    problem = PROBLEM.with_travel(matrix(SQUARE.replace(",B,", ",b,")))
    assert problem.warnings == ("task B in row 2 has no leg to it in m.csv",)


def test_an_accent_matches_however_it_is_encoded():
    problem = replace(PROBLEM, tasks=Tasks.of([(0, 1), (0, 2)], ids=["007", "\u00e9"]))
    assert all_km(matrix(LONG.replace("B", "e\u0301")), problem) == KM


def test_the_commands_take_a_matrix(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("id,x,y\n007,0,1\nB,0,2\nC,0,3\n")
    (tmp_path / "w.csv").write_text("id,x,y\nW,0,0\n")
    (tmp_path / "m.csv").write_text(SQUARE)
    run = CliRunner().invoke
    solved = run(app, ["solve", "t.csv", "w.csv", "--matrix", "m.csv", "-o", "p.json"])
    assert "task C in row 4 is not in m.csv" in solved.stderr
    plan = json.loads((tmp_path / "p.json").read_text())
    assert (plan["travel"], plan["summary"]["total_pay"]) == ("matrix", 3.75)
    assert [(s["task"], s["reason"]) for s in plan["shortfalls"]] == [("C", "out_of_reach")]
    assert run(app, ["check", "t.csv", "w.csv", "p.json", "--matrix", "m.csv"]).exit_code == 0


@st.composite
def on_lopsided_tables(draw, tasks, workers):
    """Legs of any length and time, in each direction, and some that are missing."""
    problem = draw(problems(tasks, workers))
    assume(len(problem.tasks) and len(problem.workers))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    labels = [f"task:{name}" for name in problem.tasks.ids]
    labels += [f"worker:{name}" for name in problem.workers.ids]
    share = rng.choice([0.5, 1])
    legs = [
        {
            "from": a,
            "to": b,
            "km": rng.choice([0, 0.5, 2, 5, 20]),
            "minutes": rng.choice([None, 5, 70]),
        }
        for a in labels
        for b in labels
        if rng.random() < share or (a, b) == (labels[-1], labels[0])
    ]
    return problem.with_travel(load_travel(matrix=legs))


@pytest.mark.parametrize("solver", [name for name in SOLVER_NAMES if name != "exact"])
@settings(max_examples=40)
@given(problem=on_lopsided_tables(14, 6))
def test_every_solver_keeps_the_rules_without_the_triangle_inequality(solver, problem):
    assert check(problem, solve(problem, solver, iterations=300 if solver == "search" else 3)) == []


@settings(max_examples=20)
@given(problem=on_lopsided_tables(5, 3))
def test_the_optimum_and_the_bound_hold_without_the_triangle_inequality(problem):
    visits, pay = best_by_exhaustion(problem)
    exact = solve(problem, "exact", iterations=100)
    assert check(problem, exact) == []
    assert (exact.summary.visits, exact.total_pay) == pytest.approx((visits, pay))
    bounded = solve(problem, iterations=100, bound=True)
    assert bounded.summary.lower_bound <= min(pay, bounded.total_pay) + 1e-6
