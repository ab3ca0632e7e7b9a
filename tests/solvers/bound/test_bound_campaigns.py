from importlib import import_module
from itertools import product

import numpy as np
import pytest

from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers import bound
from crowdroute.solvers.bound import column_generation, relaxation
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows import near_legs
from crowdroute.solvers.bound.sums import base_bound
from crowdroute.solvers.interface import Settings, Solution
from tests.problems import least_pay_by_value
from tests.solvers.tangled_campaigns import plans_by_value, tangled_campaign


def assert_holds_at_each_worth(problem, most):
    least_pay = least_pay_by_value(problem)
    plans = plans_by_value(problem)
    for value in sorted(plans)[:: -(len(plans) // most + 1)]:
        least = min(pay for other, pay in least_pay.items() if other >= value)
        found = [base_bound(problem, plans[value]), *bound.bounds(problem, plans[value], Effort())]
        assert all(one <= least + 1e-9 for one in found)


@pytest.mark.parametrize("seed", range(50))
def test_no_bound_on_the_way_exceeds_what_any_worth_costs(seed, monkeypatch):
    monkeypatch.setattr(near_legs, "_NEAREST_TASKS", 1)
    assert_holds_at_each_worth(tangled_campaign(seed, estimates=seed % 2), most=5)


@pytest.mark.parametrize("seed", range(50, 65))
def test_it_holds_under_the_limits_that_large_problems_meet(seed, monkeypatch):
    monkeypatch.setattr(column_generation, "_DEAR_ROUND", 0)
    monkeypatch.setattr(column_generation, "_SHORTENED_STOPS", (1, 2))
    monkeypatch.setattr(import_module(f"{bound.__name__}.dense_problem"), "_POOLED_FACTORS", 2)
    monkeypatch.setattr(relaxation, "_LABELS_PER_TASK", 3)
    monkeypatch.setattr(bound, "_LONG_ROUTE", 0)
    assert_holds_at_each_worth(tangled_campaign(seed), most=3)


@pytest.mark.parametrize("seed", range(30))
def test_spreading_shift_pay_keeps_the_flows_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(bound, "_MOST_LEGS", 0)
    rng = np.random.default_rng(seed)
    limits = [
        {"max_tasks": rng.integers(1, 4, 4)},
        {"max_km": rng.uniform(3, 7, 4)},
        {"available_from": 0, "available_until": rng.uniform(60, 120, 4)},
    ]
    workers = Workers.of(
        rng.random((4, 2)) * 4,
        shift_pay=rng.choice([5, 20, 30], 4),
        rate_factor=rng.choice([0.5, 1, 2], 4),
        end_coordinates=rng.random((4, 2)) * 4 if seed % 2 else None,
        **limits[seed % 3],
    )
    tasks = Tasks.of(rng.random((5, 2)) * 4, workers_needed=rng.integers(1, 3, 5), duration_min=20)
    assert_holds_at_each_worth(Problem(tasks=tasks, workers=workers, clock=Clock()), most=2)


@pytest.mark.parametrize("whole_tasks", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_no_choice_of_visits_is_cheaper_than_the_demand_s_cheapest(seed, whole_tasks):
    rng = np.random.default_rng(seed)
    needed, worth, prices = rng.integers(0, 4, 4), rng.choice([0, 1, 3, 9], 4), rng.normal(1, 2, 4)
    choices = np.array([*product(*({0, k} if whole_tasks else range(k + 1) for k in needed))])
    for least in np.unique(choices @ worth):
        cheapest = Demand(needed, worth, whole_tasks, least).cheapest(prices)
        assert cheapest @ worth >= least - 1e-9
        assert cheapest @ prices <= (choices[choices @ worth >= least] @ prices).min() + 1e-9


def bound_of(tasks, workers, routes, **options):
    problem = Problem(tasks=tasks, workers=workers, **options)
    return bound.bounded(problem, Solution(Routes.of(routes)), Settings()).lower_bound


def test_fewer_visits_may_be_worth_as_much():
    tasks = Tasks.of([(-4, 0), (-5, 0), (3, 0)], visit_value=[1, 1, 2])
    assert 2 < bound_of(tasks, Workers.of([(0, 0)]), [[0, 1]]) <= 3


def test_it_knows_that_two_shifts_are_one_person():
    workers = Workers.of([(0, 0), (0, 0), (9, 0)], ids=["W1", "W1", "W2"])
    tasks = Tasks.of([(1, 0)], workers_needed=2)
    assert bound_of(tasks, workers, [[0], [], [0]]) == pytest.approx(9, abs=1e-4)


def test_it_knows_a_person_s_limit_over_all_shifts():
    workers = Workers.of([(0, 0), (0, 0), (9, 0)], ids=["W1", "W1", "W2"])
    tasks = Tasks.of([(1, 0), (-1, 0)])
    assert bound_of(tasks, workers, [[1], [], [0]], most_visits=1) == pytest.approx(9, abs=1e-4)


def test_it_knows_that_tasks_are_whole():
    """Each worker stands on a task, but needs the other's help there."""
    places = [(0, 0), (6, 0)]
    tasks, workers = Tasks.of(places, workers_needed=2), Workers.of(places)
    assert bound_of(tasks, workers, [[0], [0]], whole_tasks=True) > 5.99


def test_it_pays_for_no_fraction_of_a_shift():
    tasks = Tasks.of([(0, 0)] * 4, duration_min=30)
    workers = Workers.of([(0, 0)] * 3, shift_pay=10, available_from=0, available_until=90)
    assert bound_of(tasks, workers, [[0, 1, 2], [3], []], clock=Clock()) == pytest.approx(20, 1e-4)


def test_it_knows_each_worker_s_factor_shift_pay_and_end():
    ends = np.array([(5.0, 0), (np.nan, np.nan)])
    workers = Workers.of([(0, 0)] * 2, rate_factor=[0.5, 3], shift_pay=[2, 1], end_coordinates=ends)
    assert bound_of(Tasks.of([(1, 0), (2, 0)]), workers, [[0, 1], []]) == pytest.approx(4.5, 1e-4)


@pytest.mark.parametrize("limit", [{"max_tasks": 10}, {"available_until": 310}])
def test_flows_alone_see_how_many_shifts_must_be_paid(limit, monkeypatch):
    monkeypatch.setattr(bound, "_MOST_LEGS", 0)
    places = np.random.default_rng(0).random((215, 2)) / 20
    workers = Workers.of(places[200:].repeat(2, axis=0), shift_pay=50, available_from=0, **limit)
    routes = [*np.arange(200).reshape(20, 10), *[[]] * 10]
    tasks = Tasks.of(places[:200], duration_min=30)
    assert 950 < bound_of(tasks, workers, routes, clock=Clock()) < 1005
