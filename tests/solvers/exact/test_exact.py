from dataclasses import replace

import numpy as np
import pytest

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price
from crowdroute.solvers import exact
from crowdroute.solvers.exact import enumeration, pool
from crowdroute.solvers.interface import SOLVER_NAMES, Settings, Solution
from tests.problems import best_by_exhaustion
from tests.solvers.tangled import tangled_problem


def assert_is_the_optimum(problem):
    solution = exact.solve(problem, Settings(iterations=0))
    plan = price(problem, solution.routes, solver="exact", shortfalls=[])
    visits, pay = best_by_exhaustion(problem)
    assert solution.proven_optimal
    assert (plan.summary.visits, plan.total_pay) == (visits, pytest.approx(pay))
    assert pay - 1e-3 < solution.lower_bound <= pay + 1e-6
    plan = replace(plan, shortfalls=explain_shortfalls(problem, solution.routes))
    assert crowdroute.check(problem, plan) == []


@pytest.fixture
def no_search(monkeypatch):
    """The proof has to find the whole plan by itself."""
    monkeypatch.setattr(
        exact, "_search", lambda problem, _: Solution(Routes.idle(len(problem.workers)))
    )


@pytest.mark.parametrize("seed", range(200, 240))
def test_it_equals_exhaustion(seed):
    assert_is_the_optimum(tangled_problem(seed))


@pytest.mark.parametrize("seed", range(300, 330))
def test_it_equals_exhaustion_with_no_help_from_the_search(seed, no_search):
    assert_is_the_optimum(tangled_problem(seed))


@pytest.mark.parametrize("seed", range(400, 420))
def test_the_bound_is_below_it_and_every_other_solver_above(seed):
    problem = tangled_problem(seed, tasks=10, workers=5)
    best = crowdroute.solve(problem, "exact", iterations=0)
    assert best.summary.proven_optimal
    assert crowdroute.check(problem, best) == []
    for solver in sorted(set(SOLVER_NAMES) - {"exact"}):
        other = crowdroute.solve(problem, solver, iterations=20, bound=True).summary
        assert other.visits <= best.summary.visits
        assert other.lower_bound <= other.total_pay + 1e-9
        if other.visits == best.summary.visits:
            assert other.lower_bound - 1e-9 <= best.total_pay <= other.total_pay + 1e-6


@pytest.mark.parametrize(("tasks", "workers"), [(0, 0), (0, 2), (2, 0)])
def test_an_empty_table(tasks, workers):
    problem = Problem(
        tasks=Tasks.of(np.ones((tasks, 2))), workers=Workers.of(np.ones((workers, 2)))
    )
    summary = crowdroute.solve(problem, "exact", bound=True).summary
    assert (summary.visits, summary.lower_bound, summary.proven_optimal) == (0, 0, True)


@pytest.fixture(scope="module")
def city():
    """A problem whose bound falls short of its optimum, and that optimum."""
    problem = city_problem(20, 8, seed=3)
    optimum = crowdroute.solve(problem, "exact", iterations=5000).summary
    bounded = crowdroute.solve(problem, iterations=500, bound=True).summary
    assert optimum.proven_optimal
    assert bounded.lower_bound < optimum.total_pay - 0.01
    return problem, optimum.total_pay


def assert_is_unproven(problem, plan, optimum):
    assert plan.summary.proven_optimal is False
    assert plan.summary.base_pay < plan.summary.lower_bound <= optimum <= plan.total_pay + 1e-9
    assert crowdroute.check(problem, plan) == []


def test_it_improves_a_poor_first_plan_to_the_same_optimum(city):
    problem, optimum = city
    assert crowdroute.solve(problem, "exact", iterations=0).total_pay == pytest.approx(optimum)


def test_out_of_time_it_gives_its_plan_and_bound_and_says_so(city):
    problem, optimum = city
    assert_is_unproven(problem, crowdroute.solve(problem, "exact", time_limit=0), optimum)


@pytest.mark.parametrize("steps", [1e5, 1e6, 3e6])
def test_it_may_be_stopped_anywhere(city, steps, monkeypatch):
    problem, optimum = city
    monkeypatch.setattr(exact, "_STEPS", steps)
    assert_is_unproven(problem, crowdroute.solve(problem, "exact", iterations=0), optimum)


def test_too_many_routes_to_list_is_not_a_proof(city, monkeypatch):
    problem, optimum = city
    monkeypatch.setattr(enumeration, "_MOST_ROUTES", 5)
    assert_is_unproven(problem, crowdroute.solve(problem, "exact", iterations=0), optimum)


def test_ctrl_c_gives_the_plan_and_bound_so_far(city, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    problem, optimum = city
    monkeypatch.setattr(pool, "routes_within", interrupt)
    assert_is_unproven(problem, crowdroute.solve(problem, "exact", iterations=0), optimum)


@pytest.mark.parametrize(("tasks", "workers"), [(301, 5), (5, 3001)])
def test_a_problem_far_too_large_is_refused_with_what_to_use(tasks, workers):
    with pytest.raises(crowdroute.InputError, match=r"300 tasks and 3,000 workers.*--bound"):
        crowdroute.solve(city_problem(tasks, workers), "exact")
