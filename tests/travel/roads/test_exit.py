"""A program that has used OSRM's engine ends without a report of leaks."""

import subprocess
import sys

import pytest

from tests.travel.roads.test_plans import ACROSS, TASK, write_table

START = """
import atexit, gc, pathlib, sys, threading, time
from crowdroute.travel.streets import engine
from crowdroute.travel.streets.router import NearestAnswer
engine.graphs_folder = lambda: pathlib.Path({graphs!r})
atexit.register(gc.freeze)
def load():
    loaded = engine.Engine(pathlib.Path({town!r}), "car")
    loaded.cycle = loaded
    return loaded
def ask(loaded, radius=1000.0):
    return loaded.ask("nearest", [(30.0005, 1.0005)], NearestAnswer, radiuses=[radius])
"""
COMMAND = """
from crowdroute.cli.main import main
sys.argv[1:] = ["solve", "t.csv", "w.csv", "--roads", {town!r}, "--mode=car", "--solver=nearest"]
main()
"""
INTERRUPTED = """
def interrupt(self, value):
    raise KeyboardInterrupt
engine.Engine._plain = interrupt
try:
    ask(load())
except KeyboardInterrupt as error:
    error.cycle = error
"""
PROGRAMS = {
    "command": (COMMAND, ""),
    "library": ("ask(load())", ""),
    "daemon": (
        "threading.Thread(target=lambda _: time.sleep(99), args=[load()], daemon=True).start()",
        "",
    ),
    "refused": ("ask(load(), 1.0)", "NoSegment"),
    "interrupted": (INTERRUPTED, ""),
}


@pytest.fixture
def run(town, graphs, car_engine, tmp_path):
    write_table(tmp_path / "t.csv", [TASK])
    write_table(tmp_path / "w.csv", [ACROSS])

    def run(program):
        code = (START + program).format(town=str(town), graphs=str(graphs))
        command = [sys.executable, "-c", code]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("program", "error"), PROGRAMS.values(), ids=PROGRAMS)
def test_nothing_is_leaked(run, program, error):
    ended = run(program)
    assert "nanobind:" not in ended.stderr
    assert (ended.returncode, error in ended.stderr) == (int(bool(error)), True)


def test_an_exit_handler_can_still_route(run):
    program = (
        "atexit.register(lambda: print(round(ask(kept).waypoints[0].distance)))\nkept = load()"
    )
    assert run(program).stdout in ("55\n", "56\n")
