import numpy as np
import pytest
from hypothesis import given

import crowdroute
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers import pta
from crowdroute.solvers.interface import Settings
from tests.problems import problems
from tests.solvers.awkward import awkward_problem
from tests.solvers.literal import Literal


@pytest.mark.parametrize("weight", ["pay", "distance", "needed"])
def test_same_routes_as_the_literal_algorithm(weight):
    for seed in range(200):
        problem = awkward_problem(seed)
        routes = pta.solve(problem, Settings(), weight=weight).routes
        assert routes.lists() == Literal(problem).pta(weight), seed


@given(problems(max_tasks=40))
def test_plans_keep_every_rule(problem):
    assert crowdroute.check(problem, crowdroute.solve(problem, "pta")) == []


def test_each_weight_picks_its_own_worker_first():
    # Each worker is nearest to one of the outer tasks, and whoever goes first gets the middle one.
    tasks = Tasks.of(
        [(0, 0), (5, 0), (-6, 0), (0, 7)], workers_needed=[1, 2, 2, 1], base_reward=[0, 9, 0, 9]
    )
    problem = Problem(tasks=tasks, workers=Workers.of([(3, 0), (-3, 0), (0, 3)], max_tasks=2))
    for weight, first in [("distance", "1"), ("pay", "2"), ("needed", "3")]:
        assert crowdroute.solve(problem, "pta", pta_weight=weight).tasks[0].workers == [first]


@pytest.mark.parametrize("spread", [0, 10])
@pytest.mark.parametrize("quota", [{"max_tasks": 232}, {}])
def test_long_routes_cover_everything(quota, spread):
    rng = np.random.default_rng(0)
    tasks = Tasks.of(rng.random((400, 2)) * spread, workers_needed=2)
    problem = Problem(tasks=tasks, workers=Workers.of(rng.random((20, 2)) * 10, **quota))
    plan = crowdroute.solve(problem, "pta")
    assert crowdroute.check(problem, plan) == []
    assert plan.summary.missing_visits == 0
    assert max(len(route.stops) for route in plan.routes) == quota.get("max_tasks", 400)


@pytest.mark.parametrize("weight", ["pay", "distance", "needed"])
def test_workers_round_one_place_wait_in_the_literal_order(weight):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        tasks = Tasks.of(
            np.zeros((30, 2)),
            workers_needed=rng.integers(1, 4, 30),
            base_reward=rng.choice([0, 2, 30], 30),
            rate_per_km=rng.choice([0 if seed % 4 == 0 else 0.5, 1, 3], 30),
            skills=rng.choice([frozenset(), frozenset({"camera"})], 30),
        )
        workers = Workers.of(
            rng.integers(-4, 5, (24, 2)),
            max_tasks=rng.choice([2, 4], 24),
            radius_km=rng.choice([3, 5, np.inf], 24),
            rate_factor=rng.choice([0, 1, 2] if seed % 3 else [1], 24),
            skills=rng.choice([frozenset(), frozenset({"camera"})], 24),
        )
        problem = Problem(tasks=tasks, workers=workers)
        routes = pta.solve(problem, Settings(), weight=weight).routes
        assert routes.lists() == Literal(problem).pta(weight), seed
