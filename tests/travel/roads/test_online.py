from functools import partial

import pytest

from crowdroute import RoutingError, load_travel
from crowdroute.travel.streets.server import Server as Router
from tests.service.harness import Server, in_process
from tests.travel.roads.town import BLOCK_KM, WEST_BANK, lat_lon


def row(name, east, north):
    ((lat, lon),) = lat_lon((east, north)).tolist()
    return {"id": name, "lat": lat, "lon": lon}


TASK = row("T", WEST_BANK, 15.5)
WORKERS = row("across", WEST_BANK + 1, 15.5), row("near", WEST_BANK, 11.5)


def test_the_service_pays_by_street(osrm_url, tmp_path):
    with Server(tmp_path, "--round", "0", "--osrm", osrm_url) as server:
        server.operator.add_tasks(TASK)
        across, near = server.operator.add_workers(*WORKERS)
        server.operator.round()
        assert across.tasks() == []
        near.do_next()
        assert float(near.get("/v1/me/earnings")["total_pay"]) == pytest.approx(
            4 * BLOCK_KM, abs=0.01
        )


def test_the_service_warns_of_far_places_and_outlives_its_router(osrm_url, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise RoutingError("it is down")

    open_travel = partial(load_travel, osrm=osrm_url)
    with in_process(str(tmp_path / "c.db"), open_travel=open_travel) as service:
        (warning,) = service.add_tasks(row("far", -4, 5))["warnings"]
        assert warning.startswith("task far in row 1 is 445 m from the nearest street")
        (phone,) = service.add_workers(WORKERS[0])
        with monkeypatch.context() as patch:
            patch.setattr(Router, "ask", fail)
            assert "it is down" in service.add_tasks(TASK)["warnings"][0]
            with pytest.raises(RoutingError):
                service.rounds.on_request(None)
        assert phone.tasks() == []
        service.round()
        assert sorted(phone.tasks()) == ["T", "far"]
