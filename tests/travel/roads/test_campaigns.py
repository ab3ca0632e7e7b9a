"""The rules of a campaign on the real router."""

from dataclasses import replace

import numpy as np
import pytest

from crowdroute import check, load_travel, solve
from crowdroute.model.clock import Clock
from crowdroute.model.options import with_options
from crowdroute.travel.models import StraightLines
from crowdroute.travel.streets import routed_legs
from tests.travel.roads.town import BLOCK_KM, ISLET, WEST_BANK, lat_lon, scattered, town_problem

WEEK = "2026-05-04..2026-05-08"


@pytest.fixture
def streets(town, car_engine):
    return load_travel(roads=town, mode="car")


def test_the_way_to_an_end_place_goes_over_the_bridge(streets):
    ends = {"end_coordinates": lat_lon([(WEST_BANK + 1, 4.5)]), "rate_factor": 2}
    problem = town_problem(streets, [(WEST_BANK, 4.5)], [(WEST_BANK, 6.5)], {}, ends)
    plan = solve(problem, iterations=10)
    assert plan.routes[0].stops[0].home_km == pytest.approx(10 * BLOCK_KM, 0.01)
    assert plan.total_pay == pytest.approx(24 * BLOCK_KM, 0.01)
    assert check(problem, plan) == []


def test_an_end_place_off_the_map_is_warned_of_once_for_all_days(streets):
    ends = {"end_coordinates": lat_lon([(5, -90)])}
    problem = with_options(town_problem(StraightLines(), [(5, 5)], [(3, 3)], {}, ends), days=WEEK)
    problem = problem.with_travel(streets)
    [warning] = problem.warnings
    assert warning.startswith("the end place of worker 1 in row 1 is 10.0 km from any street")
    assert solve(problem, iterations=10).shortfalls[0].reason == "out_of_reach"


@pytest.mark.parametrize("all_legs_up_to", [0, 10**6])
@pytest.mark.parametrize("options", [{"budget": 60, "whole_tasks": True}, {"even": True}])
def test_a_week_with_every_rule(streets, all_legs_up_to, options, monkeypatch):
    monkeypatch.setattr(routed_legs, "ALL_LEGS_UP_TO", all_legs_up_to)
    rng, none = np.random.default_rng(0), frozenset()
    tasks = {
        "workers_needed": rng.integers(1, 3, 90),
        "visit_value": rng.integers(1, 9, 90),
        "earliest": 540,
        "latest": 600,
        "duration_min": 10,
        "open_days": rng.choice([none, frozenset({"Tue"}), frozenset({"Thu", "Fri"})], 90),
        "allowed_workers": rng.choice([none, none, frozenset("123")], 90),
        "barred_workers": rng.choice([none, frozenset("2")], 90),
    }
    workers = {
        "available_from": 530,
        "available_until": 630,
        "max_km": 9,
        "shift_pay": 2,
        "rate_factor": rng.choice([1, 1.5], 8),
        "work_days": rng.choice([none, frozenset({"Mon", "Tue"})], 8),
        "end_coordinates": lat_lon(scattered(8, seed=3)),
    }
    places = [ISLET, *scattered(89, seed=1)], scattered(8, seed=2)
    problem = town_problem(streets, *places, tasks, workers, clock=Clock())
    plan = solve(problem, days=WEEK, iterations=4000, **options)
    assert check(problem, plan) == []
    reasons = {shortfall.task: shortfall.reason for shortfall in plan.shortfalls}
    assert reasons.pop("1") == "out_of_reach"
    assert ("budget" in reasons.values()) == ("budget" in options)
    assert plan.summary.visits > (40 if "budget" in options else 120)
    moved = replace(problem.workers, end_coordinates=lat_lon(scattered(8, seed=4)))
    assert check(replace(problem, workers=moved), plan) != []
