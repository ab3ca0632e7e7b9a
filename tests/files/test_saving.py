import json
import tracemalloc
from dataclasses import replace

import pytest

import crowdroute
from crowdroute import InputError
from crowdroute.demo_city import city_problem
from crowdroute.files.plan import ENDINGS
from tests.model.plans import plan_of
from tests.report.samples import awkward_plan, plan_between, saved


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("tasks", [[], [(1, 2)]])
def test_a_plan_without_workers_is_saved_in_every_format(tmp_path, ending, tasks):
    plan_between(tasks, [], []).save(tmp_path / f"plan{ending.upper()}")
    (written,) = tmp_path.iterdir()
    assert written.stat().st_size > 50


def test_a_loaded_plan_is_written_as_the_first_was_whatever_its_order(tmp_path):
    plan = awkward_plan(return_trip=True)
    first = saved(plan, tmp_path, "geojson").read_bytes()
    path = saved(replace(plan, routes=plan.routes[::-1]), tmp_path, "json")
    loaded = crowdroute.load_plan(path, awkward_plan()._problem)
    assert saved(loaded, tmp_path, "geojson").read_bytes() == first


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda plan: {"_problem": None}, r"load_plan\(path, problem\)"),
        (lambda plan: {"_problem": city_problem(3, 3)}, "worker @ann is not in the table"),
        (lambda plan: {"routes": plan.routes * 2}, "worker @ann has 2 routes"),
    ],
)
def test_a_plan_that_does_not_fit_its_tables_is_refused(tmp_path, change, cause):
    plan = awkward_plan()
    with pytest.raises(InputError, match=f"plan.html: .*{cause}"):
        saved(replace(plan, **change(plan)), tmp_path, "html")


@pytest.mark.parametrize(
    ("ending", "tiles", "cause"),
    [
        ("pdf", None, "the ending must name a format: .json, .html"),
        ("geojson", None, "only latitudes and longitudes"),
        ("gpx", None, "only latitudes and longitudes"),
        ("html", "https://localhost/{z}/{x}/{y}.png", "tiles need lat and lon"),
        ("html", "https://localhost/", "must look like"),
        ("html", "localhost/{z}/{x}/{y}.png", "must look like"),
        ("html", "https://localhost/{z}/{x}/{y}.png?key={key}", "has {key} in it"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, ending, tiles, cause):
    (tmp_path / f"plan.{ending}").write_text("old")
    plan = plan_between([(3, 4)], [(0, 0)], [[0]], geographic=False)
    with pytest.raises(InputError, match=cause):
        saved(plan, tmp_path, ending, tiles=tiles)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_large_plans_json_is_never_all_in_memory(tmp_path):
    problem = city_problem(10_000, 10_000)
    problem.tasks.workers_needed[:] = 1
    plan = plan_of(problem, [[task] for task in range(10_000)])
    tracemalloc.start()
    path = saved(plan, tmp_path, "json")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 3
    assert len(json.loads(path.read_bytes())["routes"]) == 10_000
