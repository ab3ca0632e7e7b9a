import errno
import io
import os
import sys
from pathlib import Path

import pytest
from typer import core

from crowdroute import InputError, dispatch, experiments, load_plan
from crowdroute.cli import console, demo
from crowdroute.cli import main as main_module
from crowdroute.experiments import reproducing, sampling
from crowdroute.planning import solving
from tests.cli.test_solve_and_check import SOLVE, TABLES, run  # noqa: F401
from tests.experiments.checkin_files import foursquare, written
from tests.windows import OtherProgram

SAMPLE = "sample checkins.tsv --tasks 3 --workers 2 -o out"
# The command, a file that it writes, one that it writes too, and the work in between.
COMMANDS = [
    (f"{SOLVE} -o out/a.xlsx -o out/b.json", "a.xlsx", "b.json", (solving, "solve")),
    (f"replay {TABLES} -o out/a.csv --plot out/b.svg", "a.csv", "b.svg", (dispatch, "replay")),
    (f"replay {TABLES} -o out/a.csv --plot out/b.svg", "b.svg", "a.csv", (dispatch, "replay")),
    ("demo -o out", "plan.xlsx", "map.html", (solving, "solve")),
    (SAMPLE, "workers.csv", "tasks.csv", (sampling, "rows_of")),
    ("reproduce -o out --quick --seeds 1", "report.md", "figure-3.png", (reproducing, "_contents")),
]
each_command = pytest.mark.parametrize(("command", "held", "other", "work"), COMMANDS)


@pytest.fixture
def crowdroute(run, monkeypatch):  # noqa: F811
    monkeypatch.setattr(demo, "_ITERATIONS", 200)
    monkeypatch.setattr(reproducing, "_QUICK", reproducing._Design(*[[(4, 3)]] * 3))
    written(Path(), foursquare(), "checkins.tsv")
    Path("out").mkdir()
    return run


@pytest.fixture
def excel(monkeypatch):
    return OtherProgram(monkeypatch)


def before(monkeypatch, work, action):
    real = getattr(*work)
    monkeypatch.setattr(*work, lambda *given, **named: (action(), real(*given, **named))[1])


@each_command
def test_an_open_output_is_refused_before_the_work(
    crowdroute, excel, monkeypatch, command, held, other, work
):
    path = Path("out", held)
    path.write_text("old")
    excel.open(path)
    before(monkeypatch, work, pytest.fail)
    status, _, err = crowdroute(command)
    assert status == 2
    assert f"{path}: cannot be written: it is open in another program" in err
    assert list(Path("out").iterdir()) == [path]


@each_command
def test_an_output_that_is_opened_during_the_work_is_saved_beside(
    crowdroute, excel, monkeypatch, command, held, other, work
):
    path = Path("out", held)
    taken, spare = (path.with_stem(f"{path.stem}-{number}") for number in (2, 3))
    for old in (path, taken):
        old.write_text("old")
    before(monkeypatch, work, lambda: excel.open(path))
    status, _, err = crowdroute(command)
    assert status == 3
    assert f"{path} is open in another program" in err
    assert f"The new one is {spare}\n" in err
    assert path.read_text() == taken.read_text() == "old"
    assert min(spare.stat().st_size, Path("out", other).stat().st_size) > 20
    assert not list(Path("out").glob(".*"))


def test_the_summary_names_the_file_that_has_the_plan(crowdroute, excel, monkeypatch):
    Path("plan.json").write_text("old")
    before(monkeypatch, (solving, "solve"), lambda: excel.open("plan.json"))
    assert crowdroute(f"{SOLVE} -o plan.json -o a.csv").out.endswith("Wrote plan-2.json, a.csv\n")
    assert load_plan("plan-2.json").total_pay == 11


def test_an_output_that_fails_does_not_stop_the_others(crowdroute, excel, monkeypatch):
    Path("c.csv").write_text("old")
    before(monkeypatch, (solving, "solve"), lambda: (Path("a.csv").mkdir(), excel.open("c.csv")))
    status, out, err = crowdroute(f"{SOLVE} -o a.csv -o b.json -o c.csv")
    assert (status, load_plan("b.json").total_pay) == (2, 11)
    assert out.endswith("Wrote b.json, c-2.csv\n")
    assert "a.csv: is a folder" in err
    assert "The new one is c-2.csv" in err


def test_the_demo_runs_again_while_its_tables_are_open(crowdroute, excel):
    crowdroute("demo -o out")
    excel.open("out/tasks.csv")
    assert crowdroute("demo -o out").status == 0


def test_the_library_does_not_lose_an_experiment_either(crowdroute, excel, monkeypatch):
    Path("out/tasks.csv").write_text("old")
    before(monkeypatch, (sampling, "rows_of"), lambda: excel.open("out/tasks.csv"))
    with pytest.raises(InputError, match=r"The new one is out/tasks-2\.csv"):
        experiments.sample("checkins.tsv", tasks=3, workers=2, folder="out")
    assert len(Path("out/tasks-2.csv").read_text().splitlines()) == 4


def test_check_ins_are_not_replaced_under_another_name(crowdroute):
    """As Tasks.csv is tasks.csv on a Mac."""
    Path("out/tasks.csv").hardlink_to("checkins.tsv")
    assert "holds the check-ins" in crowdroute(SAMPLE).err


class OnWindows:
    """Stands in for ``sys`` or ``os`` in one module."""

    platform, name = "win32", "nt"

    def __init__(self, module):
        self._module = module

    def __getattr__(self, name):
        return getattr(self._module, name)


def test_arguments_are_no_patterns_but_may_begin_at_home(crowdroute, monkeypatch, tmp_path):
    monkeypatch.setattr(core, "os", OnWindows(os))
    monkeypatch.setattr(main_module, "sys", OnWindows(sys))
    monkeypatch.setenv("HOME", str(tmp_path / "out"))
    Path("tasks[1].csv").write_text("id,x,y\nmeant,1,0\n")
    Path("tasks1.csv").write_text("id,x,y\nother,1,0\n")
    assert crowdroute("solve tasks[1].csv workers.csv --solver pta -o ~/plan.csv").status == 0
    assert "meant" in Path("out/plan.csv").read_text()


def test_the_demo_s_command_is_quoted_as_windows_reads_it(crowdroute, monkeypatch):
    monkeypatch.setattr("crowdroute._words.sys", OnWindows(sys))
    monkeypatch.setattr(demo, "_program", lambda: [r"C:\My Python\python.exe", "-m", "crowdroute"])
    assert r'"C:\My Python\python.exe" -m crowdroute solve out/' in crowdroute("demo -o out").out


def test_a_closed_pipe_is_quiet(monkeypatch, tmp_path):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed((tmp_path / "pipe").open("wb")) as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        with pytest.raises(InputError):
            console.say("elsewhere this is a fault")
        patch.setattr(console, "sys", OnWindows(sys))
        console.say("nobody reads this")


def test_a_summary_reaches_a_file_in_windows_own_encoding(crowdroute, monkeypatch):
    Path("tasks.csv").write_text("id,x,y,skills\nZoë Łódź,1,0,camera\n", "utf-8")
    with Path("log.txt").open("w", encoding="cp1252") as log, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", log)
        assert crowdroute(SOLVE).status == 0
    assert r"Zoë \u0141ód\u017a" in Path("log.txt").read_text("cp1252")
