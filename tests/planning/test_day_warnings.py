"""Warnings that arise only when days are applied reach every caller, once."""

import pytest
from typer.testing import CliRunner

import crowdroute
from crowdroute.cli.main import app

IDLE = "worker W5 works on none of the days"


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "tasks.csv").write_text("x,y\n1,0\n")
    (tmp_path / "workers.csv").write_text("id,x,y,work_days,max_task\nW1,0,0,Mon,1\nW5,0,0,Sun,1\n")
    return [str(tmp_path / "tasks.csv"), str(tmp_path / "workers.csv")]


@pytest.mark.parametrize("plan", [crowdroute.solve, crowdroute.tradeoff])
def test_python_callers_get_just_the_new_warnings(plan, tables):
    problem = crowdroute.read_problem(*tables)
    assert any("max_task" in warning for warning in problem.warnings)
    with pytest.warns(UserWarning, match=IDLE) as caught:
        plan(problem, days="2026-05-04", iterations=0)
    assert [one.filename for one in caught if one.category is UserWarning] == [__file__]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("command", ["solve", "tradeoff"])
def test_commands_print_them_once(command, tables):
    words = [command, *tables, "--days", "2026-05-04", "--iterations", "0"]
    assert CliRunner().invoke(app, words, catch_exceptions=False).stderr.count(IDLE) == 1
