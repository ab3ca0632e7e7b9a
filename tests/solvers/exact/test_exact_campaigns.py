from dataclasses import replace

import numpy as np
import pytest

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price
from crowdroute.solvers import exact
from crowdroute.solvers.interface import Settings, Solution
from tests.problems import best_by_exhaustion, least_pay_by_value, random_campaign
from tests.solvers.tangled_campaigns import tangled_campaign


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(
        exact, "_search", lambda problem, _: Solution(Routes.idle(len(problem.workers)))
    )


def proven(problem):
    """The value and pay of the plan that it proves to be the best."""
    solution = exact.solve(problem, Settings(iterations=0))
    summary = price(problem, solution.routes, solver="exact", shortfalls=[]).summary
    assert solution.proven_optimal
    assert solution.proven_cover
    assert solution.lower_bound == pytest.approx(summary.total_pay, rel=1e-5, abs=1e-4)
    return summary.value, summary.total_pay


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_exhaustion_and_keeps_every_rule(seed):
    problem = random_campaign(seed, 5, 4)
    plan = crowdroute.solve(problem, "exact", iterations=0)
    assert plan.summary.proven_optimal
    assert (plan.summary.value, plan.total_pay) == pytest.approx(best_by_exhaustion(problem))
    assert crowdroute.check(problem, plan) == []


@pytest.mark.parametrize("seed", range(100, 160))
def test_it_equals_exhaustion_with_no_help_from_the_search(seed, no_search):
    problem = tangled_campaign(seed)
    assert proven(problem) == pytest.approx(best_by_exhaustion(problem))


@pytest.mark.parametrize("budget", [np.inf, 30, 1e9])
@pytest.mark.parametrize("seed", range(300, 310))
def test_it_equals_exhaustion_where_every_shift_is_paid(seed, budget, no_search):
    problem = tangled_campaign(seed)
    workers = replace(problem.workers, shift_pay=np.full(len(problem.workers), 8.0))
    problem = replace(problem, workers=workers, budget=budget)
    assert proven(problem) == pytest.approx(best_by_exhaustion(problem))


@pytest.mark.parametrize("seed", range(200, 215))
def test_a_budget_buys_a_plan_of_just_that_pay_and_none_a_hair_dearer(seed, no_search):
    problem = tangled_campaign(seed)
    least_pay = least_pay_by_value(problem)
    pay = float(np.quantile(list(least_pay.values()), 0.6, method="higher"))
    for budget in (pay, max(pay - 1e-7, 0)):
        best = max(plan for plan in least_pay.items() if plan[1] <= budget + 1e-9)
        assert proven(replace(problem, budget=budget)) == pytest.approx(best)


@pytest.mark.parametrize("budget", [np.inf, 25, 1e12])
@pytest.mark.parametrize("values", [[1, 2, 1e9, 1e9 + 1], np.sqrt([2, 3, 5, 7, 11])])
@pytest.mark.parametrize("seed", range(3))
def test_values_of_many_digits_are_told_apart(seed, values, budget, no_search):
    rng = np.random.default_rng(seed)
    tasks = Tasks.of(rng.random((6, 2)) * 10, workers_needed=2, visit_value=rng.choice(values, 6))
    workers = Workers.of(rng.random((3, 2)) * 10, max_tasks=3, max_km=12)
    problem = Problem(tasks=tasks, workers=workers, budget=budget)
    assert proven(problem) == pytest.approx(best_by_exhaustion(problem), abs=1e-5)


def test_a_person_visits_a_task_once_in_all_their_shifts(no_search):
    workers = Workers.of([(0, 0), (0, 0), (9, 0)], ids=["W1", "W1", "W2"])
    assert proven(Problem(tasks=Tasks.of([(1, 0)], workers_needed=2), workers=workers)) == (2, 9)


def test_a_visit_of_no_value_is_made_where_it_is_the_cheaper_way(no_search):
    tasks = Tasks.of([(9, 0), (10, 0), (0, 1)], visit_value=[0, 1, 0], rate_per_km=[0, 1, 1])
    assert proven(Problem(tasks=tasks, workers=Workers.of([(0, 0)]))) == (1, 1)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_currency_does_not_matter(unit, no_search):
    tasks = Tasks.of([(1, 0), (2, 0), (10, 0)], rate_per_km=unit)
    problem = Problem(tasks=tasks, workers=Workers.of([(0, 0)], shift_pay=unit), budget=5 * unit)
    assert proven(problem) == pytest.approx((2, 3 * unit))


@pytest.fixture(scope="module")
def budgeted_city():
    problem = city_problem(20, 8, seed=3)
    tasks = replace(problem.tasks, visit_value=np.arange(20) % 7 + 1.0)
    problem = replace(problem, tasks=tasks, budget=70.0)
    return problem, proven(problem)


def test_the_first_plan_does_not_matter_under_a_budget(budgeted_city, no_search):
    problem, optimum = budgeted_city
    assert proven(problem) == pytest.approx(optimum)


@pytest.mark.parametrize("steps", [1e5, 1e6, 3e6])
def test_stopped_early_it_keeps_the_budget_and_claims_nothing(
    budgeted_city, steps, no_search, monkeypatch
):
    problem, (value, _) = budgeted_city
    monkeypatch.setattr(exact, "_STEPS", steps)
    solution = exact.solve(problem, Settings())
    summary = price(problem, solution.routes, solver="exact", shortfalls=[]).summary
    assert summary.value < value
    assert not solution.proven_optimal
    assert not solution.proven_cover
    assert solution.lower_bound <= summary.total_pay <= problem.budget


def test_shifts_count_towards_the_limit_on_workers():
    workers = Workers.of(np.zeros((3001, 2)), ids=["W1"] * 3001)
    with pytest.raises(crowdroute.InputError, match=r"each shift as a worker.* 1 and 3,001"):
        crowdroute.solve(Problem(tasks=Tasks.of([(1, 0)]), workers=workers), "exact")
