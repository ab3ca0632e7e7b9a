import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from crowdroute import InputError
from crowdroute.cli.main import app

TASKS = "id,x,y,posted_at\nT1,1,0,2026-05-04T09:00+02:00\nT2,3,0,2026-05-04T07:30Z\n"
WORKERS = "id,x,y,available_from\nW1,0,0,2026-05-04T08:00+02:00\n"


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tasks.csv").write_text(TASKS)
    Path("workers.csv").write_text(WORKERS)


def run(command, arguments):
    words = [command, "tasks.csv", "workers.csv", *arguments.split()]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_replay_writes_a_plan_that_check_accepts():
    result = run("replay", "-o plan.json")
    assert "1.500 km on average" in result.stdout
    assert "warning" not in result.stderr
    plan = json.loads(Path("plan.json").read_bytes())
    departs = [stop["departs"] for stop in plan["routes"][0]["stops"]]
    assert departs == ["2026-05-04T09:00:00+02:00", "2026-05-04T09:30:00+02:00"]
    assert plan["summary"]["mean_wait_min"] == 18
    assert {"rounds", "slowest_round_seconds"} <= plan["summary"].keys()
    assert run("check", "plan.json").exit_code == 0


def test_the_comparison_leaves_standard_output_to_the_json():
    result = run("replay", "--policy pta --patience 5 --compare --plot day.svg -o -")
    assert json.loads(result.stdout)["solver"] == "pta"
    drawn = set(ElementTree.parse("day.svg").getroot().itertext())
    for name in ["patient pta", "search", "pta", "nearest", "hindsight"]:
        assert f"\n{name} " in result.stderr
        assert name in drawn


def test_a_log_without_dates_or_visits_can_be_plotted():
    Path("tasks.csv").write_text("x,y\n1,0\n")
    Path("workers.csv").write_text("x,y\n0,0\n")
    result = run("replay", "--decline-rate 1 --compare --plot day.png")
    assert "no task has a posted_at" in result.stderr
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--plot day.pdf", "must be .png or .svg"),
        ("--plot day.png -o day.png", "both the plan and the plot"),
        ("--policy gga --compare", "there is no policy 'gga'"),
        ("--roads never-opened.osm.pbf", "streets need places as lat and lon"),
        ("--round 0", "must be above 0"),
        ("--patience nan", "must be a finite number"),
    ],
)
def test_bad_options_write_nothing(arguments, cause):
    with pytest.raises(InputError, match=cause):
        run("replay", f"{arguments} -o plan.json")
    assert not Path("plan.json").exists()


@pytest.mark.parametrize(
    ("workers", "words"),
    [
        ("id,x,y,shift_pay\nW1,0,0,5\n", "replay does not support shift_pay"),
        ("id,x,y,available_from\nW1,0,0,08:00\n", "date"),
    ],
)
def test_what_rounds_lack_is_refused_before_the_streets_are_read(workers, words):
    Path("tasks.csv").write_text("x,y,posted_at\n1,0,2026-05-04 09:00\n")
    Path("workers.csv").write_text(workers)
    with pytest.raises(InputError, match=words) as refusal:
        run("replay", "--roads missing.osm")
    assert "--days" not in str(refusal.value)


def test_the_comparison_shows_value_only_where_tasks_have_values():
    assert "Value" not in run("replay", "--compare").stdout
    Path("tasks.csv").write_text("x,y,posted_at,visit_value\n1,0,2026-05-04T09:00+02:00,7.5\n")
    header, *rows = run("replay", "--compare").stdout.strip().split("\n\n")[-1].splitlines()
    assert header.split()[:3] == ["Visits", "Missing", "Value"]
    assert {row.split()[3] for row in rows} == {"7.5"}
