import math

import numpy as np
import pytest
import urllib3

from crowdroute import InputError
from crowdroute._progress import silent
from crowdroute.model.tables import Tasks
from crowdroute.travel.places import straight_km
from crowdroute.travel.streets import engine
from crowdroute.travel.streets.model import Streets
from crowdroute.travel.streets.routed_legs import all_pairs
from crowdroute.travel.streets.server import Server
from tests.travel.roads.proxy import proxy
from tests.travel.roads.town import (
    BLOCK_KM,
    COURTYARD,
    ISLET,
    ONE_WAY_ROW,
    WEST_BANK,
    lat_lon,
    places_at,
    scattered,
    write_map,
)


class Counting:
    may_be_multilevel = False

    def __init__(self, router):
        self.router, self.title, self.cells = router, router.title, []

    def ask(self, service, points, answer, **options):
        self.cells.append(len(options.get("sources", ())) * len(options.get("destinations", ())))
        return self.router.ask(service, points, answer, **options)


@pytest.fixture(params=["server", "engine"])
def streets(request, osrm_url, car_engine):
    return Streets("streets", Server(osrm_url) if request.param == "server" else car_engine)


def blocks(streets, origin, destination):
    return streets.legs(places_at([origin]), places_at([destination])).km[0] / BLOCK_KM


def all_legs(streets, places):
    every = np.arange(len(places))
    origins, destinations = all_pairs(every, every)
    legs = streets.legs(places.take(origins), places.take(destinations))
    return np.array(legs).reshape(2, len(places), len(places))


def test_the_river_is_crossed_at_the_bridge(streets):
    assert blocks(streets, (WEST_BANK, 15.5), (WEST_BANK + 1, 15.5)) == pytest.approx(32, 0.01)


def test_a_one_way_street_is_longer_backwards(streets):
    west, east = (3.25, ONE_WAY_ROW), (3.75, ONE_WAY_ROW)
    assert blocks(streets, west, east) == pytest.approx(0.5, 0.01)
    assert blocks(streets, east, west) == pytest.approx(3.5, 0.01)


@pytest.fixture
def lane(tmp_path):
    return write_map(
        tmp_path / "lane.osm", [((x, ONE_WAY_ROW), (x + 1, ONE_WAY_ROW)) for x in range(6)]
    )


def test_walkers_ignore_one_way_streets(lane):
    streets = Streets("foot", engine.Engine(lane, "foot", silent))
    legs = streets.legs(places_at([(3.75, ONE_WAY_ROW)]), places_at([(3.25, ONE_WAY_ROW)]))
    assert legs.km[0] == pytest.approx(BLOCK_KM / 2, 0.01)
    assert legs.km[0] / legs.minutes[0] * 60 == pytest.approx(5, 0.02)


def test_an_islet_is_not_served_from_the_shore(streets):
    east, north = ISLET
    km, _ = all_legs(streets, places_at([(east + 0.5, north), (east + 2.5, north), (5, 5.5)]))
    assert km[0, 1] == pytest.approx(2 * BLOCK_KM, 0.01)
    assert km[0, 2] == km[2, 0] == math.inf


def test_a_detached_street_joins_the_others_but_is_used_between_its_own_places(streets):
    places = places_at([(2, 5), *COURTYARD, (5, 3)])
    km, _ = all_legs(streets, places)
    assert km[[0, 1, 2], [1, 2, 3]] / BLOCK_KM == pytest.approx([2.4, 0.4, 2.4], 0.01)
    line = streets.line_through(places).tolist()
    assert all(pytest.approx(end) in line for end in lat_lon(COURTYARD).tolist())


def test_more_places_than_one_table_takes_agree_with_the_route_service(streets, osrm_url):
    places = places_at(scattered(130, seed=1))
    km, minutes = all_legs(streets, places)
    for origin, destination in np.random.default_rng(2).integers(0, 130, (60, 2)):
        ends = places.coordinates[[origin, destination]]
        where = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in ends)
        way = urllib3.request("GET", f"{osrm_url}/route/v1/car/{where}").json()["routes"][0]
        assert km[origin, destination] == pytest.approx(way["distance"] / 1000, 0.01)
        assert minutes[origin, destination] == pytest.approx(way["duration"] / 60, 0.01)


@pytest.mark.parametrize("server", ["osrm_url", "multilevel_url"])
def test_a_leg_does_not_depend_on_what_is_asked_with_it(server, request):
    router = Server(request.getfixturevalue(server))
    places = places_at([*COURTYARD, *scattered(18, seed=3)])
    together = all_legs(Streets("streets", router), places)
    first, second, every = np.array([0]), np.array([1]), np.arange(20)
    shapes = [(first, second), *((every, [one]) for one in every[:10])]
    shapes += [([one], every) for one in every[10:]]
    for rows, columns in shapes:
        origins, destinations = all_pairs(rows, columns)
        legs = Streets("streets", router).legs(places.take(origins), places.take(destinations))
        assert (np.array(legs) == together[:, origins, destinations]).all()


def test_the_engine_and_the_server_agree(car_engine, osrm_url):
    places = places_at(scattered(40, seed=3))
    served = all_legs(Streets("streets", Server(osrm_url)), places)
    assert (all_legs(Streets("streets", car_engine), places) == served).all()


def test_a_server_with_lower_limits_gives_the_same_legs(osrm_routed, osrm_url):
    places = places_at(scattered(40, seed=4))
    with osrm_routed("--max-table-size", "5", "--default-radius", "1") as url:
        legs = all_legs(Streets("streets", Server(url)), places)
    assert (legs == all_legs(Streets("streets", Server(osrm_url)), places)).all()


def test_a_server_that_takes_short_routes_draws_the_same_line(osrm_routed, osrm_url):
    places = places_at(scattered(30, seed=4))
    with osrm_routed("--max-viaroute-size", "3") as url:
        line = Streets("streets", Server(url)).line_through(places)
    assert np.array_equal(line, Streets("streets", Server(osrm_url)).line_through(places))


@pytest.mark.parametrize("status", [414, 431])
def test_a_proxy_that_takes_short_urls_changes_nothing(osrm_url, status):
    places, direct = places_at(scattered(30, seed=4)), Streets("streets", Server(osrm_url))
    with proxy(osrm_url, lambda path: status if len(path) > 600 else None) as url:
        streets = Streets("streets", Server(url))
        assert np.array_equal(streets.line_through(places), direct.line_through(places))
        assert (all_legs(streets, places) == all_legs(direct, places)).all()


def test_only_new_legs_are_asked_for(car_engine):
    router = Counting(car_engine)
    streets, places = Streets("streets", router), places_at(scattered(210, seed=5))
    all_legs(streets, places.take(np.arange(200)))
    assert 200 * 200 < sum(router.cells) < 1.02 * 200 * 200
    router.cells.clear()
    all_legs(streets, places)
    assert sum(router.cells) < 1.02 * 2 * 10 * 210


def test_a_full_cache_forgets_without_changing_answers(car_engine):
    small, places = Streets("streets", car_engine), places_at(scattered(30, seed=6))
    small.cache.capacity = 300
    expected = all_legs(Streets("streets", car_engine), places)
    for _ in range(2):
        assert (all_legs(small, places) == expected).all()
        assert 0 < len(small.cache) < 300


def test_a_line_is_as_long_as_its_legs(streets):
    positions = np.column_stack([np.floor(scattered(40, seed=7)[:, 0]), np.arange(40) % 17 + 0.5])
    places = places_at(positions)
    line = Tasks.of(streets.line_through(places), geographic=True).places
    assert (line.coordinates[[0, -1]] == lat_lon(positions[[0, -1]])).all()
    steps, stops = np.arange(len(line) - 1), np.arange(39)
    drawn = straight_km(line.take(steps), line.take(steps + 1)).sum()
    paid = streets.legs(places.take(stops), places.take(stops + 1)).km.sum()
    assert drawn == pytest.approx(paid, 0.01)


def test_the_graph_is_built_once_for_each_map(lane):
    builds = []
    engine.Engine(lane, "bike", builds.append)
    engine.Engine(lane, "bike", builds.append)
    assert len(builds) == 1
    lane.write_text(lane.read_text().replace("residential", "tertiary"))
    engine.Engine(lane, "bike", builds.append)
    assert len(builds) == 2


def test_a_graph_is_kept_where_open_files_cannot_be_renamed(lane, monkeypatch, tmp_path):
    loaded, load, rename = [], engine.Engine._load, type(lane).rename

    def as_windows_renames(folder, target):
        if folder in loaded:
            raise PermissionError(13, "Access is denied")
        return rename(folder, target)

    monkeypatch.setattr(engine, "graphs_folder", lambda: tmp_path / "kept")
    monkeypatch.setattr(engine.Engine, "_load", lambda e, at: loaded.append(at) or load(e, at))
    monkeypatch.setattr(type(lane), "rename", as_windows_renames)
    engine.Engine(lane, "foot", silent)
    assert list((tmp_path / "kept").iterdir()) == loaded


def test_a_cache_that_cannot_be_written_is_done_without(lane, monkeypatch):
    monkeypatch.setattr(engine, "graphs_folder", lambda: lane / "below a file")
    streets = Streets("foot", engine.Engine(lane, "foot", silent))
    assert blocks(streets, (0.5, ONE_WAY_ROW), (5.5, ONE_WAY_ROW)) == pytest.approx(5, 0.01)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.osm.pbf", "id,lat,lon"), ("a.csv", "id,lat,lon"), ("empty.osm", '<osm version="0.6"/>')],
)
def test_a_file_without_streets_is_refused(name, content, tmp_path, graphs):
    before = set(graphs.iterdir())
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: OSRM cannot make a foot graph") as refusal:
        engine.Engine(tmp_path / name, "foot", silent)
    assert "terminate called" not in str(refusal.value)
    assert set(graphs.iterdir()) == before
