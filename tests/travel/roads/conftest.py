import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import osrm
import pytest

from crowdroute._progress import silent
from crowdroute.travel.streets import engine
from tests.travel.roads.town import write_town

PROGRAMS = Path(osrm.__file__).parent / "bin"


@pytest.fixture(scope="package", autouse=True)
def graphs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graphs")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "graphs_folder", lambda: folder)
        yield folder


@pytest.fixture(scope="package")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town") / "town.osm")


@pytest.fixture(scope="package")
def car_engine(town, graphs):
    return engine.Engine(town, "car", silent)


@pytest.fixture(scope="package")
def car_graph(car_engine, graphs):
    return next(graphs.glob("*-car-*")) / "streets.osrm"


@pytest.fixture
def multilevel_url(osrm_routed, car_graph, tmp_path):
    graph = shutil.copytree(car_graph.parent, tmp_path / "graph") / car_graph.name
    for program in ["osrm-partition", "osrm-customize"]:
        subprocess.run([PROGRAMS / program, graph], check=True, capture_output=True)
    with osrm_routed("--algorithm", "MLD", graph=graph) as url:
        yield url


@pytest.fixture(scope="package")
def osrm_routed(car_graph):
    """Starts a real server for cars in the town, with the given flags."""

    @contextmanager
    def running(*flags, graph=car_graph, port=None):
        if port is None:
            with socket.create_server(("127.0.0.1", 0)) as free:
                port = free.getsockname()[1]
        command = [
            PROGRAMS / "osrm-routed",
            graph,
            "--ip",
            "127.0.0.1",
            "--port",
            str(port),
            *flags,
        ]
        quiet = {"DISABLE_ACCESS_LOGGING": "1"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=quiet) as server:
            try:
                assert any("waiting for requests" in line for line in server.stdout)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()

    return running


@pytest.fixture(scope="package")
def osrm_url(osrm_routed):
    with osrm_routed() as url:
        yield url
