from dataclasses import replace
from datetime import UTC, datetime

import gpxpy
import numpy as np
import pytest

from tests.model.plans import plan_of
from tests.report.samples import NOTES, TASKS, WORKERS, Blocks, awkward_plan, plan_between, saved


def gpx_of(plan, folder):
    return gpxpy.parse(saved(plan, folder, "gpx").read_text("utf-8"))


@pytest.mark.parametrize("return_trip", [False, True])
def test_each_busy_worker_has_a_route_as_long_as_the_plan_says(tmp_path, return_trip):
    plan = awkward_plan(return_trip=return_trip)
    gpx = gpx_of(plan, tmp_path)
    assert [route.name for route in gpx.routes] == WORKERS[:2]
    names = [point.name for point in gpx.routes[0].points]
    assert names == ["Start", *TASKS[:3], *["Home"] * return_trip]
    km = [route.length() / 1000 for route in gpx.routes]  # on a slightly larger sphere
    assert km == pytest.approx([route.distance_km for route in plan.routes], rel=0.002)
    assert gpx.routes[0].description.startswith(f"pay: {plan.routes[0].pay:.2f};")
    assert f"=note: {NOTES[0]}" in gpx.routes[0].points[1].description
    assert not gpx.tracks


def test_only_a_time_with_an_offset_is_given_as_utc(tmp_path):
    assert gpx_of(awkward_plan(), tmp_path).routes[0].points[1].time == datetime(
        2026, 3, 4, 1, 30, tzinfo=UTC
    )
    local = gpx_of(awkward_plan(datetime(2026, 3, 4)), tmp_path).routes[0].points[1]
    assert local.time is None
    assert "start: 2026-03-04T09:30:00" in local.description


def test_streets_make_a_track(tmp_path):
    (track,) = gpx_of(plan_between([(2, 3)], [(0, 1)], [[0]], travel=Blocks()), tmp_path).tracks
    points = [(point.latitude, point.longitude) for point in track.segments[0].points]
    assert points == [(0, 1), (2, 1), (2, 3)]


def test_what_the_schema_forbids_is_not_written(tmp_path):
    problem = plan_between([(1e-6, 180)], [(0, 179)], [[0]])._problem
    workers = replace(problem.workers, ids=np.array(["a\x07\rb"], object))
    plan = plan_of(problem, [[0]], workers=workers)
    assert gpx_of(plan, tmp_path).routes[0].name == "a\ufffd\rb"
    assert 'lat="0.0000010" lon="-180.0000000"' in (tmp_path / "plan.gpx").read_text("utf-8")
