import json
from pathlib import Path

import pytest

import crowdroute
from crowdroute import InputError
from crowdroute.files.plan import ENDINGS
from tests.report.samples import awkward_plan

# Format 1 with every field in use. Never edit it: every later release must open it.
FULLEST = Path(__file__).with_name("plan-format-1.json")

# Format 1 with only the fields that it must have. Every later release must open this.
OLDEST = {
    "format": 1,
    "solver": "search",
    "return_trip": False,
    "summary": {
        "total_pay": 7,
        "base_pay": 2,
        "travel_pay": 5,
        "distance_km": 5,
        "visits": 1,
        "missing_visits": 1,
        "lower_bound": None,
        "seconds": 0,
    },
    "routes": [
        {
            "worker": "007",
            "pay": 7,
            "distance_km": 5,
            "stops": [{"task": "任务", "distance_km": 5, "pay": 7, "start": None}],
        }
    ],
    "tasks": [{"task": "任务", "workers": ["007"], "cost": 7}],
    "shortfalls": [{"task": "任务", "missing": 1, "reason": "too_few_workers", "detail": "one"}],
}


def load(tmp_path, content):
    path = tmp_path / "plan.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return crowdroute.load_plan(path)


def with_later_figures(content):
    """A plan that was saved without them paid for no shift, and each visit was worth 1."""
    summary = content["summary"]
    return content | {"summary": summary | {"shift_pay": 0, "value": summary["visits"]}}


def test_the_oldest_format_opens_and_is_saved_with_the_same_fields(tmp_path):
    plan = load(tmp_path, OLDEST | {"from_a_later_release": [1]})
    plan.save(tmp_path / "again.json")
    saved = json.loads((tmp_path / "again.json").read_bytes())
    assert saved == with_later_figures(OLDEST) | {"travel": "straight", "skipped_rows": []}
    assert crowdroute.load_plan(tmp_path / "again.json") == plan


def test_a_plan_of_format_1_opens_with_nothing_lost_and_checks_and_converts(tmp_path):
    problem = awkward_plan()._problem
    plan = crowdroute.load_plan(FULLEST, problem)
    assert crowdroute.check(problem, plan) == []
    for ending in ENDINGS:
        plan.save(tmp_path / f"again{ending}")
    saved = json.loads((tmp_path / "again.json").read_bytes())
    assert saved == with_later_figures(json.loads(FULLEST.read_bytes()))
    assert plan.routes[0].stops[0].departs in (tmp_path / "again.csv").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_that_went_through_a_windows_shell_opens(tmp_path, encoding):
    content = json.dumps(OLDEST, ensure_ascii=False).encode(encoding)
    assert load(tmp_path, content) == load(tmp_path, OLDEST)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"format": 2}, "format 2.*upgrade"),
        (OLDEST | {"format": 0}, "no format 0"),
        (OLDEST | {"routes": [{"worker": 7}]}, r"routes\[0\].worker"),
        ({"format": 1}, "missing required field"),
        ([], "not a plan"),
        (b"", "not a plan"),
        (b"id,lat,lon", "not a plan"),
        (json.dumps(OLDEST).encode().replace(b"007", b"\xff"), "not a plan"),
        pytest.param(b'{"a":' + b"[" * 100_000, "not a plan", id="deep"),
    ],
)
def test_what_is_not_a_plan_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"plan.json: .*{cause}"):
        load(tmp_path, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.json: cannot be read"):
        crowdroute.load_plan(tmp_path / "gone.json")


def test_only_a_route_with_shift_pay_has_the_field(tmp_path):
    workers = [{"x": 0, "y": 0, "shift_pay": pay} for pay in (0, 5)]
    problem = crowdroute.read_problem([{"x": 1, "y": 0, "workers_needed": 2}], workers)
    crowdroute.solve(problem, iterations=0).save(tmp_path / "plan.json")
    unpaid, paid = json.loads((tmp_path / "plan.json").read_bytes())["routes"]
    assert list(unpaid) == ["worker", "pay", "distance_km", "stops"]
    assert paid["shift_pay"] == 5
