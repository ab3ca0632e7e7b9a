"""A real server whose map is replaced, between plans and in the middle of one."""

import subprocess
from contextlib import ExitStack
from functools import partial
from itertools import count, cycle
from pathlib import Path

import numpy as np
import osrm
import pytest

from crowdroute import RoutingError, check, load_travel, solve
from crowdroute.dispatch import Dispatcher, Task, Worker
from crowdroute.travel.streets import memory, routed_legs
from tests.service.harness import in_process
from tests.travel.roads.proxy import proxy
from tests.travel.roads.test_online import row
from tests.travel.roads.town import (
    BLOCK_KM,
    WEST_BANK,
    lat_lon,
    places_at,
    scattered,
    town_problem,
    write_town,
)

WEST, EAST = (WEST_BANK, 15.5), (WEST_BANK + 1, 15.5)
MAPS = {
    "new bridge": {"bridge": 15},
    "islet moved a little": {"islet": (45, 10)},
    "islet moved far": {"islet": (90, 10)},
    "named": {},
}


@pytest.fixture(autouse=True)
def restless(monkeypatch):
    monkeypatch.setattr(memory, "_LONGEST_REST_SECONDS", 0)


@pytest.fixture(scope="module")
def graph_of(tmp_path_factory):
    graphs, home = {}, Path(osrm.__file__).parent
    for name, changes in MAPS.items():
        town = write_town(tmp_path_factory.mktemp("map") / "town.osm", **changes)
        graphs[name], version = town.with_suffix(".osrm"), ["--data_version", "2"] * (not changes)
        for program, *arguments in [
            ["osrm-extract", town, "--profile", home / "share/profiles/car.lua", *version],
            ["osrm-contract", graphs[name]],
        ]:
            subprocess.run([home / "bin" / program, *arguments], check=True, capture_output=True)
    return graphs


@pytest.fixture
def restartable(osrm_routed, graph_of):
    """A server's address, and a function that restarts it there with another map."""
    with ExitStack() as running:
        url = running.enter_context(osrm_routed())

        def restart(name):
            running.close()
            running.enter_context(osrm_routed(graph=graph_of[name], port=url.rpartition(":")[2]))

        yield url, restart


@pytest.fixture(scope="module")
def new_url(osrm_routed, graph_of):
    with osrm_routed(graph=graph_of["new bridge"]) as url:
        yield url


def km(streets, origin, destination):
    return streets.legs(places_at([origin]), places_at([destination])).km[0]


def test_remembered_legs_go_with_their_map(restartable):
    url, restart = restartable
    problem = town_problem(load_travel(osrm=url), [WEST], [EAST])
    assert solve(problem, "nearest").total_pay == pytest.approx(32 * BLOCK_KM, 0.01)
    restart("new bridge")
    assert solve(problem, "nearest").total_pay == pytest.approx(2 * BLOCK_KM, 0.01)


@pytest.mark.parametrize("name", ["islet moved a little", "islet moved far"])
@pytest.mark.parametrize("asked", ["leg", "line"])
def test_a_place_whose_street_is_gone_joins_another(restartable, name, asked):
    url, restart = restartable
    streets, ends = load_travel(osrm=url), [(40.5, 10), (42.5, 10)]
    streets.metres_to_street(places_at(ends))
    restart(name)
    fresh = load_travel(osrm=url)
    if asked == "leg":
        assert km(streets, *ends) == km(fresh, *ends)
        assert (streets.metres_to_street(places_at(ends)) > 250).all()
    else:
        line = streets.line_through(places_at(ends))
        assert np.array_equal(line, fresh.line_through(places_at(ends)))


def test_a_new_name_for_the_map_is_enough(restartable):
    url, restart = restartable
    streets = load_travel(osrm=url)
    km(streets, WEST, EAST)
    restart("named")
    km(streets, EAST, WEST)
    assert len(streets.cache) == 1


def test_a_change_that_the_sample_misses_is_seen_when_legs_expire(restartable, monkeypatch):
    url, restart = restartable
    streets = load_travel(osrm=url)
    monkeypatch.setattr(memory._Sample, "agrees_with", lambda *_: True)
    before = km(streets, WEST, EAST)

    def plan():
        km(streets, WEST, EAST)
        restart("new bridge")
        monkeypatch.setattr(memory, "LIFETIME_SECONDS", 0)
        return km(streets, WEST, EAST)

    assert streets.on_one_map(plan) == before  # not within a plan
    assert km(streets, WEST, EAST) == pytest.approx(2 * BLOCK_KM, 0.01)


def test_the_sample_grows_with_the_places(restartable):
    url, restart = restartable
    streets = load_travel(osrm=url)
    km(streets, (1, 1.5), (2, 1.5))
    km(streets, WEST, EAST)
    restart("new bridge")
    assert km(streets, WEST, EAST) == pytest.approx(2 * BLOCK_KM, 0.01)


@pytest.mark.parametrize("all_legs_up_to", [0, 10**6])
@pytest.mark.parametrize("requests_left", [1, 2, 3, 20])
def test_a_plan_is_made_again_if_the_map_changes_under_it(
    osrm_url, new_url, all_legs_up_to, requests_left, monkeypatch
):
    monkeypatch.setattr(routed_legs, "ALL_LEGS_UP_TO", all_legs_up_to)

    def planned(url):
        tables = scattered(50, seed=1), scattered(3, seed=2), {}, {"max_tasks": 20}
        problem = town_problem(load_travel(osrm=url), *tables)
        return problem, solve(problem, "nearest")

    paths, numbers = [], count(1)
    with proxy(osrm_url, paths.append) as url:
        _, old = planned(url)
    with proxy(osrm_url, lambda _: next(numbers) > len(paths) - requests_left and new_url) as url:
        _, plan = planned(url)
    problem, new = planned(new_url)
    assert plan.routes == new.routes != old.routes
    assert check(problem, plan) == []


def test_servers_with_different_maps_at_one_address_are_an_error(osrm_url, new_url):
    turns = cycle([osrm_url, new_url])
    with (
        proxy(osrm_url, lambda path: "=0;1&destinations=2;3" in path and next(turns)) as url,
        pytest.raises(RoutingError, match="keeps changing its map"),
    ):
        km(load_travel(osrm=url), WEST, EAST)


def test_a_map_that_stays_costs_one_request_for_each_plan(osrm_url):
    paths = []
    with proxy(osrm_url, paths.append) as url:
        problem = town_problem(load_travel(osrm=url), scattered(30, seed=1), scattered(9, seed=2))
        solve(problem, "nearest")
        paths.clear()
        solve(problem, "nearest")
    assert len(paths) == 1


def test_a_dispatcher_follows_the_map(restartable):
    url, restart = restartable
    streets = load_travel(osrm=url)
    km(streets, EAST, WEST)
    restart("new bridge")
    dispatcher = Dispatcher(policy="nearest", travel=streets)
    west, east = map(tuple, lat_lon([WEST, EAST]).tolist())
    dispatcher.post(Task(id="T", place=west), 0)
    dispatcher.join(Worker(id="W", place=east), 0)
    dispatcher.round(0)
    assert dispatcher.route("W")[0].distance_km == pytest.approx(2 * BLOCK_KM, 0.01)


def test_the_service_follows_the_map(restartable, tmp_path):
    url, restart = restartable
    with in_process(str(tmp_path / "c.db"), open_travel=partial(load_travel, osrm=url)) as service:
        service.add_tasks(row("T", *WEST))
        across, near = service.add_workers(row("across", *EAST), row("near", WEST_BANK, 11.5))
        service.round()
        assert (across.tasks(), near.tasks()) == ([], ["T"])
        restart("new bridge")
        service.round()
        assert (across.tasks(), near.tasks()) == (["T"], [])
