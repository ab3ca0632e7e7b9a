import geojson
import pytest

from tests.report.samples import NOTES, TASKS, WORKERS, Blocks, awkward_plan, plan_between, saved


def features_of(plan, folder, kind):
    collection = geojson.loads(saved(plan, folder, "geojson").read_text("utf-8"))
    assert isinstance(collection, geojson.FeatureCollection)
    assert collection.is_valid
    assert collection["summary"]["total_pay"] == plan.total_pay
    return [feature for feature in collection.features if feature.properties["kind"] == kind]


@pytest.mark.parametrize(("kind", "pay"), [("route", "pay"), ("worker", "pay"), ("task", "cost")])
def test_each_kind_of_feature_adds_up_to_the_plan(tmp_path, kind, pay):
    plan = awkward_plan()
    total = sum(feature.properties[pay] for feature in features_of(plan, tmp_path, kind))
    assert total == pytest.approx(plan.total_pay)


def test_tasks_have_their_place_workers_reason_and_own_columns(tmp_path):
    features = features_of(awkward_plan(), tmp_path, "task")
    tasks = [feature.properties for feature in features]
    assert features[1].geometry.coordinates == [113.02, 23.01]
    assert ([task["task"] for task in tasks], [task["=note"] for task in tasks]) == (TASKS, NOTES)
    assert tasks[1]["workers"] == WORKERS[:2]
    assert [task.get("reason") for task in tasks] == [None] * 5 + ["out_of_reach"]


def test_a_route_follows_the_streets_and_returns(tmp_path):
    plan = plan_between([(2, 3)], [(5, 5), (0, 1)], [[], [0]], travel=Blocks(), return_trip=True)
    (route,) = features_of(plan, tmp_path, "route")
    assert route.geometry.coordinates == [[1, 0], [1, 2], [3, 2], [3, 0], [1, 0]]
    assert (route.properties["worker"], route.properties["tasks"]) == ("2", ["1"])


def test_a_route_is_cut_at_the_180th_meridian(tmp_path):
    plan = plan_between([(4, -177)], [(0, 179)], [[0]])
    (route,) = features_of(plan, tmp_path, "route")
    assert route.geometry.type == "MultiLineString"
    assert route.geometry.coordinates == [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]
