import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import pytest

from crowdroute import Progress, __version__
from crowdroute.cli import solve
from crowdroute.cli.console import showing_progress
from crowdroute.cli.main import main
from crowdroute.planning.warm_up import COMPILING
from tests.files.reading.test_cvrplib import INSTANCE
from tests.sheets import as_xlsx

TASKS = "id,x,y,k,price,skills\n007,3,0,1,2,\nZoë,3,4,1,2,\nT3,9,9,1,2,camera\n"
WORKERS = "id,x,y\nW1,0,0\n"
TABLES = "tasks.csv workers.csv"
SOLVE = f"solve {TABLES} --iterations 20"


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("tasks.csv").write_text(TASKS, "utf-8")
    Path("workers.csv").write_text(WORKERS)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["crowdroute", *arguments.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return Result(ended.value.code, *capsys.readouterr())

    return run


def plan_in(name="plan.json"):
    return json.loads(Path(name).read_bytes())


def test_a_plan_is_summarised_saved_and_checked(run):
    status, out, _ = run(f"{SOLVE} -o plan.json -o new/stops.csv")
    assert status == 0
    for words in [
        "k as workers_needed, price as base_reward",
        "11.00  (base 4.00 + travel 7.00)",
        "2 of 3 visits",
        "1 of 1 used",
        "T3 lacks 1: needs camera",
        "Wrote plan.json, new/stops.csv",
    ]:
        assert words in out
    assert len(out.splitlines()) <= 24
    assert [stop["task"] for stop in plan_in()["routes"][0]["stops"]] == ["007", "Zoë"]
    assert Path("new/stops.csv").exists()
    assert run(f"check {TABLES} plan.json").status == 0


def test_check_takes_the_return_trip_from_the_plan(run):
    run(f"{SOLVE} --return-trip -o plan.json")
    assert plan_in()["summary"]["distance_km"] == 12
    assert run(f"check {TABLES} plan.json").status == 0


def test_check_names_a_broken_rule_first(run):
    run(f"{SOLVE} -o plan.json")
    Path("workers.csv").write_text("id,x,y,quota\nW1,0,1,1\n")
    status, out, _ = run(f"check {TABLES} plan.json")
    assert (status, out.startswith("max_tasks: "), "figure: " in out) == (1, True, True)


def test_standard_output_has_the_json_alone(run):
    Path("workers.csv").write_text("id,x,y,max_task\nW1,0,0,1\n")
    _, out, err = run(f"{SOLVE} -o - -o plan.json")
    assert json.loads(out) == plan_in()
    assert "warning: workers.csv: the column 'max_task' is not read" in err


def test_columns_sheets_and_skipped_rows(run):
    jobs = [["east", "north"], [3, 4], ["far", 1]]
    Path("book.xlsx").write_bytes(as_xlsx(A=[["x", "y", "n"], [0, 0, 1]], B=jobs))
    options = "--task-sheet B --worker-sheet A --task-column x=east --task-column y=north"
    options += " --worker-column max_tasks=n --skip-bad-rows"
    status, _, err = run(f"solve book.xlsx {options} --iterations 5 -o plan.json")
    assert (status, plan_in()["summary"]["total_pay"]) == (0, 5)
    assert "left out book.xlsx [B], row 3" in err
    assert [row["row"] for row in plan_in()["skipped_rows"]] == [3]
    assert run(f"check book.xlsx plan.json {options}").status == 0


def test_a_cvrplib_instance_is_priced_as_the_format_says(run):
    Path("tiny.vrp").write_text(INSTANCE)
    run("solve tiny.vrp --iterations 200 -o plan.json")
    assert plan_in()["summary"]["total_pay"] == (10 + 1 + 11) + (7 + 7)
    assert run("check tiny.vrp plan.json").status == 0


def test_a_plan_is_started_from_and_replaced(run):
    run(f"solve {TABLES} --solver pta --pta-weight distance -o plan.json")
    assert plan_in()["solver"] == "pta"
    assert run(f"{SOLVE} --seed 3 --threads 1 --start-from plan.json -o plan.json").status == 0
    assert (plan_in()["solver"], plan_in()["summary"]["total_pay"]) == ("search", 11)


@pytest.mark.parametrize("empty", ["tasks.csv", "workers.csv"])
def test_an_empty_table_gives_a_plan(run, empty):
    Path(empty).write_text("id,x,y\n")
    assert run(f"{SOLVE} -o plan.json").status == 0
    assert plan_in()["routes"] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve bad.csv workers.csv", "bad.csv, row 2: task \\x1b[2J: x is 'one'"),
        ("solve none.csv workers.csv", "none.csv: there is no such file"),
        ("solve tasks.csv", "give the workers' table too"),
        (f"{SOLVE} --time-limit 1", "not both"),
        (f"{SOLVE} --solver magic", "no solver 'magic'"),
        (f"{SOLVE} --threads many", "--threads"),
        (f"{SOLVE} --task-column id", "FIELD=HEADER"),
        (f"{SOLVE} --start-from tasks.csv", "is not a plan"),
        (f"solve {TABLES} --time-limit 600 -o plan.pdf", "ending"),
        (f"solve {TABLES} --time-limit 600 -o bad.csv/plan.json", "not a folder"),
        (f"solve {TABLES} --time-limit 600 -o ./tasks.csv", "is also an input"),
    ],
)
def test_bad_input_is_explained_and_touches_nothing(run, arguments, cause):
    Path("bad.csv").write_text("id,x,y\n\x1b[2J,one,2\n")
    Path("plan.json").write_text("yesterday's")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(f"{arguments} -o plan.json")
    assert (status, out, cause in err) == (2, "", True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("arguments", ["tasks.csv", TABLES, f"{TABLES} tasks.csv"])
def test_check_without_a_plan_is_bad_usage(run, arguments):
    status, _, err = run(f"check {arguments}")
    assert status == 2
    assert "PLAN.json" in err or "only a plan's .json file" in err


def test_ctrl_c_writes_the_best_plan_so_far(run, monkeypatch):
    pressed = []

    def press_once(progress):
        if progress.total_pay is not None and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(solve, "showing_progress", lambda: nullcontext(press_once))
    assert run(f"solve {TABLES} --time-limit 600 -o plan.json").status == 0
    assert pressed
    assert run(f"check {TABLES} plan.json").status == 0


def test_without_a_terminal_only_compiling_is_told(capsys):
    with showing_progress() as show:
        for fraction in (None, 0.1, 0.3, 0.4, 0.8):
            show(Progress(stage=COMPILING, fraction=fraction))
        show(Progress(stage="Searching", fraction=0.5, total_pay=12))
    assert capsys.readouterr() == ("", f"{COMPILING} ...\nCompiled 25%\nCompiled 75%\n")


def test_a_terminal_shows_progress(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        with showing_progress() as show:
            show(Progress(stage="Making a first plan"))
            show(Progress(stage="Searching", fraction=0.5, total_pay=1234.5))
        shown = b""
        while b"pay 1,234.50" not in shown and select.select([screen], [], [], 5)[0]:
            shown += os.read(screen, 65536)
    os.close(screen)
    assert b"Searching" in shown
    assert b"pay 1,234.50" in shown


def test_a_closed_pipe_is_quiet_and_an_ascii_terminal_is_served(run):
    run(f"{SOLVE} -o plan.json")
    Path("tasks.csv").write_text(TASKS.replace("3,4", "3,5"), "utf-8")
    command = [sys.executable, "-m", "crowdroute", "check", *TABLES.split(), "plan.json"]
    reader, writer = os.pipe()
    os.close(reader)
    closed = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (closed.returncode, closed.stderr) == (1, b"")
    plain = subprocess.run(
        command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert (rb"Zo\xeb" in plain.stdout, plain.stderr) == (True, b"")


def test_help_loads_no_heavy_library():
    code = "import sys, crowdroute.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "polars", "fastapi", "rich"} & set(loaded)


def test_straight_lines_load_no_library_of_the_other_travel_models():
    code = "import sys, crowdroute.planning.solving; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.sparse", "scipy.spatial", "osrm", "urllib3"} & set(loaded)


def test_the_summary_says_how_close_to_the_best_the_plan_is(run):
    assert "Bound" not in run(SOLVE).out
    assert "% above the best possible at this cover" in run(f"{SOLVE} --bound").out
    assert "11.00: proven optimal" in run(f"{SOLVE} --solver exact").out
    assert "the optimum is not proven" in run(f"solve {TABLES} --solver exact --time-limit 0").out


def test_the_version_and_a_plain_usage_line(run):
    assert run("--version") == (0, f"crowdroute {__version__}\n", "")
    assert run("check -h").out.splitlines()[0].endswith("[OPTIONS] TASKS [WORKERS] PLAN.json")


def test_days_come_before_the_warnings_and_check_finds_them_in_the_plan(run):
    Path("tasks.csv").write_text(
        "id,x,y,opens,closes,deadline,open_days\nT,3,0,09:00,17:00,2026-05-05 12:00,Tue-Fri\n"
    )
    assert "'opens' is not read" in run(SOLVE).err
    result = run(f"{SOLVE} --days 2026-05-04..2026-05-08 --budget 3 -o plan.json")
    assert "warning" not in result.err
    [route] = json.loads(Path("plan.json").read_text())["routes"]
    assert route["stops"][0]["start"] == "2026-05-05T09:00:00"
    result = run(f"check {TABLES} plan.json")
    assert (result.status, result.err) == (0, "")
    assert run(f"check {TABLES} plan.json --budget 2").status == 1


def test_only_commands_that_take_days_advise_them(run):
    Path("tasks.csv").write_text("x,y,earliest,latest\n3,0,09:00,2026-05-05 12:00\n")
    solved, replayed = run(SOLVE), run(f"replay {TABLES}")
    assert (solved.status, replayed.status) == (2, 2)
    assert solved.err.startswith(replayed.err) and "--days" in solved.err
    assert "--days" not in replayed.err
