import json
import pickle
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from crowdroute import InputError, RoutingError, check, load_travel, solve
from crowdroute.cli.main import app
from crowdroute.model.clock import Clock
from crowdroute.model.tables import Tasks
from crowdroute.travel.models import StraightLines
from crowdroute.travel.streets import routed_legs
from crowdroute.travel.streets.network import Network
from tests.travel.roads.town import BLOCK_KM, ISLET, WEST_BANK, lat_lon, scattered, town_problem

ACROSS, ON_THIS_BANK, TASK = (WEST_BANK + 1, 15.5), (WEST_BANK, 11.5), (WEST_BANK, 15.5)


@pytest.fixture
def streets(osrm_url):
    return load_travel(osrm=osrm_url)


def write_table(path, positions, **columns):
    rows = [
        ["lat", "lon", *columns],
        *([*place, *columns.values()] for place in lat_lon(positions)),
    ]
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return str(path)


def test_the_worker_across_the_river_is_nearer_only_in_a_straight_line(streets):
    problem = town_problem(streets, [TASK], [ACROSS, ON_THIS_BANK])
    plan, straight = solve(problem), solve(replace(problem, travel=StraightLines()))
    assert (plan.travel, plan.routes[0].worker, straight.routes[0].worker) == ("osrm", "2", "1")
    assert plan.total_pay == pytest.approx(4 * BLOCK_KM, 0.01)


def test_street_times_replace_the_workers_speed(streets):
    hours = {"available_from": 540, "speed_kmh": 0.1}
    problem = town_problem(streets, [TASK], [ACROSS], {"latest": 560}, hours, clock=Clock())
    assert "09:05" < solve(problem).routes[0].stops[0].start < "09:15"


@pytest.mark.parametrize("all_legs_up_to", [0, 10**6])
def test_a_town_of_more_places_than_a_table_takes(streets, all_legs_up_to, monkeypatch):
    monkeypatch.setattr(routed_legs, "ALL_LEGS_UP_TO", all_legs_up_to)
    tasks = [ISLET, (500, 5), *scattered(110, seed=1)]
    limits = {"max_tasks": 5, "max_km": 4}
    problem = town_problem(streets, tasks, scattered(40, seed=2), {}, limits, return_trip=True)
    plan = solve(problem, iterations=2000)
    assert check(problem, plan) == []
    assert [(s.task, s.reason) for s in plan.shortfalls] == [
        ("1", "out_of_reach"),
        ("2", "out_of_reach"),
    ]


def test_places_far_from_a_street_are_warned_of_with_their_rows(streets):
    problem = town_problem(StraightLines(), [TASK, (-4, 5)], [(5, 5), (5, 5), (5, -90)])
    near, far = problem.with_travel(streets).warnings
    assert near.startswith("task 2 in row 2 is 445 m from the nearest street")
    assert far.startswith("worker 3 in row 3 is 10.0 km from any street")


def test_places_on_a_plane_are_refused(streets):
    problem = replace(town_problem(streets, [], []), tasks=Tasks.of([(1, 2)]))
    with pytest.raises(InputError, match="streets need places as lat and lon"):
        problem.with_travel(streets)


def test_the_saved_route_goes_over_the_bridge(streets, tmp_path):
    problem = town_problem(streets, [TASK], [(0, 0), ACROSS], {}, {"max_tasks": [0, 1]})
    plan, (bridge,) = solve(problem), lat_lon((WEST_BANK, 0)).tolist()
    for ending in ["geojson", "gpx"]:
        plan.save(tmp_path / f"plan.{ending}")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    (line,) = [f["geometry"] for f in features if f["geometry"]["type"] == "LineString"]
    assert pytest.approx(bridge[::-1]) in line["coordinates"]
    track = ElementTree.parse(tmp_path / "plan.gpx").iterfind(".//{*}trkpt")
    assert pytest.approx(bridge) in [[float(at.get("lat")), float(at.get("lon"))] for at in track]


def test_a_router_that_fails_at_the_last_leaves_no_file(osrm_url, tmp_path, monkeypatch):
    def fail(*_):
        raise RoutingError("it is down")

    monkeypatch.setattr(Network, "way", fail)
    table = write_table(tmp_path / "both.csv", [TASK])
    outputs = ["-o", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.html")]
    result = CliRunner().invoke(app, ["solve", table, table, "--osrm", osrm_url, *outputs])
    assert isinstance(result.exception, RoutingError)
    assert [path.name for path in tmp_path.iterdir()] == ["both.csv"]


def test_a_copy_for_another_process_gives_the_same_legs(town, car_engine):
    problem = town_problem(load_travel(roads=town, mode="car"), [TASK], [ACROSS])
    assert solve(pickle.loads(pickle.dumps(problem))).routes == solve(problem).routes


@pytest.mark.parametrize(("command", "source"), [("solve", "--osrm"), ("replay", "--roads")])
def test_the_commands_plan_and_check_by_street(command, source, town, osrm_url, tmp_path):
    flags = [source, osrm_url] if source == "--osrm" else [source, str(town), "--mode", "car"]
    tables = [
        write_table(tmp_path / "tasks.csv", [TASK, (-4, 5)]),
        write_table(tmp_path / "workers.csv", [ACROSS], available_from="09:00"),
    ]
    plan = tmp_path / "plan.json"
    solved = CliRunner().invoke(app, [command, *tables, "-o", str(plan), *flags])
    assert solved.exit_code == 0
    assert "445 m from the nearest street" in solved.stderr
    assert json.loads(plan.read_text())["travel"] == ("osrm" if len(flags) == 2 else "roads-car")
    assert CliRunner().invoke(app, ["check", *tables, str(plan), *flags]).exit_code == 0
    unflagged = CliRunner().invoke(app, ["check", *tables, str(plan)])
    assert unflagged.exit_code == 1
    assert "give check the same" in unflagged.stderr
