"""Uses one extra as its user would, with nothing else installed: ``-m scripts.try_extra NAME``."""

import json
import os
import secrets
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, Request, build_opener

import crowdroute
from tests.travel.roads.town import lat_lon, write_town

TASK, WORKER = ({"lat": lat, "lon": lon} for lat, lon in lat_lon([(12, 9), (4, 9)]).tolist())


def service(folder: Path) -> None:
    token = secrets.token_urlsafe()
    with subprocess.Popen(
        [sys.executable, "-m", "crowdroute", "serve", "--port", "0"],
        env=os.environ | {"CROWDROUTE_ADMIN_TOKEN": token},
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        assert server.stdout
        try:
            url = server.stdout.readline().split()[-1]

            def ask(path: str, body: object = None) -> bytes:
                headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
                content = None if body is None else json.dumps(body).encode()
                request = Request(url + path, content, headers)
                return build_opener(ProxyHandler({})).open(request, timeout=600).read()

            assert b"<title>" in ask("")
            ask("v1/workers", [WORKER])
            ask("v1/tasks", [{"id": "market", **TASK}])
            ask("v1/rounds", {})
            assert b"market" in ask("v1/tasks")
        finally:
            server.terminate()


def roads(folder: Path) -> None:
    streets = crowdroute.load_travel(roads=write_town(folder / "town.osm"))
    plan = crowdroute.solve(crowdroute.read_problem([TASK], [WORKER]).with_travel(streets), "pta")
    assert plan.summary.distance_km > 2  # round by the bridge; a straight line is 0.9 km


def gis(folder: Path) -> None:
    import numpy as np
    import shapely
    from pyogrio import raw

    # On the central meridian of UTM zone 34, which is 21° east.
    shapes, names = np.array([shapely.Point(500_000, 5_205_164).wkb]), np.array(["well"], object)
    for file in (folder / "sites.shp", folder / "sites.gpkg"):
        raw.write(str(file), shapes, [names], ["id"], geometry_type="Point", crs="EPSG:32634")
        tasks = crowdroute.read_problem(file, [WORKER]).tasks
        assert list(tasks.ids) == ["well"]
        assert np.allclose(tasks.places.coordinates, [[47, 21]], rtol=0, atol=1e-5)


def cluster(_: Path) -> None:
    from distributed import LocalCluster

    problem = crowdroute.read_problem([TASK], [WORKER])
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as machines:
        plan = crowdroute.solve(problem, iterations=100, cluster=machines.scheduler_address)
    assert plan.summary.visits == 1


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        uses = {use.__name__: use for use in (service, roads, gis, cluster)}
        uses[sys.argv[1]](Path(scratch))
