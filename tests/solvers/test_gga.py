import signal

import numpy as np
import pytest
from hypothesis import given

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from tests.problems import best_by_exhaustion, problems, random_problem
from tests.solvers.awkward import awkward_problem

CITY = city_problem(40, 20)


def rank(plan):
    return plan.summary.missing_visits, round(plan.total_pay, 6)


@given(problems(max_tasks=30))
def test_plans_keep_every_rule(problem):
    assert crowdroute.check(problem, crowdroute.solve(problem, "gga", iterations=20)) == []


def test_never_worse_than_the_nearest_first_member():
    for seed in range(100):
        problem = awkward_problem(seed)
        plan = crowdroute.solve(problem, "gga", iterations=15, seed=seed)
        assert crowdroute.check(problem, plan) == [], seed
        assert rank(plan) <= rank(crowdroute.solve(problem, "nearest")), seed


def test_more_generations_pay_less():
    pays = [crowdroute.solve(CITY, "gga", iterations=count).total_pay for count in (0, 60, 600)]
    assert pays[0] > pays[1] > pays[2]


def test_finds_the_best_assignment_where_order_cannot_matter():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        tasks = Tasks.of(rng.random((4, 2)), workers_needed=rng.integers(1, 3, 4))
        problem = Problem(tasks=tasks, workers=Workers.of(rng.random((5, 2)), max_tasks=1))
        summary = crowdroute.solve(problem, "gga", iterations=100).summary
        assert (summary.visits, summary.total_pay) == pytest.approx(best_by_exhaustion(problem))


def test_the_seed_decides_the_routes():
    first, again, other = (crowdroute.solve(CITY, "gga", seed=seed).routes for seed in (1, 1, 2))
    assert first == again != other


def test_a_better_plan_to_start_from_is_kept():
    start = crowdroute.solve(CITY, "gga", iterations=600)
    assert crowdroute.solve(CITY, "gga", iterations=0, start_from=start).routes == start.routes


def test_a_start_that_breaks_the_rules_is_mended():
    for seed in range(40):
        start = crowdroute.solve(random_problem(seed + 100, 12, 5), "nearest")
        problem = random_problem(seed, 12, 5)
        plan = crowdroute.solve(problem, "gga", iterations=0, start_from=start)
        assert crowdroute.check(problem, plan) == [], seed


def test_long_routes_are_matched_outside_the_kernel():
    rng = np.random.default_rng(0)
    problem = Problem(tasks=Tasks.of(rng.random((90, 2))), workers=Workers.of(rng.random((2, 2))))
    plan = crowdroute.solve(problem, "gga", iterations=3)
    assert crowdroute.check(problem, plan) == []
    assert plan.summary.missing_visits == 0


def test_progress_gives_the_pay_and_ctrl_c_keeps_the_best_plan():
    pays = []

    def press_once_it_improves(progress):
        if progress.total_pay is not None:
            pays.append(progress.total_pay)
            if len(set(pays)) == 2 and pays[-1] != pays[-2]:
                signal.raise_signal(signal.SIGINT)

    plan = crowdroute.solve(CITY, "gga", iterations=10**30, progress=press_once_it_improves)
    assert crowdroute.check(CITY, plan) == []
    assert pays[0] == pytest.approx(crowdroute.solve(CITY, "nearest").total_pay)
    assert plan.total_pay <= pays[-1] + 1e-9 < pays[0]


@pytest.mark.parametrize("seconds", [0, 0.02])
def test_a_time_limit_ends_it_with_a_whole_plan(seconds):
    assert crowdroute.solve(CITY, "gga", time_limit=seconds).summary.missing_visits == 0
