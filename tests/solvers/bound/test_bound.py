from dataclasses import replace

import numpy as np
import pytest

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from crowdroute.solvers import bound, search
from crowdroute.solvers.bound import column_generation, effort, graph, relaxation
from crowdroute.solvers.bound.completion_bounds import fill_completion_bounds
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows import all_legs, nearest, network, smoothing
from crowdroute.solvers.bound.labels import find_routes
from crowdroute.solvers.bound.sums import base_bound
from crowdroute.solvers.interface import Settings, Solution
from tests.problems import least_pay_by_value
from tests.solvers.tangled import PartlyKnownStreets, tangled_problem
from tests.solvers.tangled_campaigns import plans_by_value, tangled_campaign


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_on_the_way_exceeds_the_optimum_at_full_or_partial_cover(seed):
    """Each bound on the way is what a run would give if it were stopped there."""
    problem = tangled_problem(seed, estimates=seed % 2)
    least_pay = least_pay_by_value(problem)
    whole = search.solve(tangled_problem(seed), Settings(iterations=0)).routes
    first_only = Routes.of([[] if row else stops for row, stops in enumerate(whole.lists())])
    for routes in (whole, first_only):
        visits = len(routes.stops)
        found = [base_bound(problem, routes), *bound.bounds(problem, routes, Effort())]
        assert all(one <= least_pay[visits] + 1e-9 for one in found)


@pytest.mark.parametrize(
    ("module", "limits"),
    [
        (relaxation, {"_LABELS_PER_TASK": 3}),
        (relaxation, {"_MOST_STEPS": 150}),
        (relaxation, {"_MOST_LABELS": 400}),
        (relaxation, {"_BOUNDED_STOPS": 2}),
        (graph, {"_FIRST_REMEMBERED": 1, "_MOST_REMEMBERED": 2}),
        (column_generation, {"_DEAR_ROUND": 0, "_SHORTENED_STOPS": (1, 2)}),
    ],
)
def test_it_holds_under_the_limits_that_large_problems_meet(module, limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(module, name, value)
    for seed in range(100, 108):
        problem = tangled_problem(seed)
        solution = crowdroute.solve(problem, iterations=50, bound=True).summary
        assert solution.lower_bound <= least_pay_by_value(problem)[solution.visits] + 1e-9


def test_a_leg_that_is_only_estimated_may_turn_out_to_be_a_short_cut(monkeypatch):
    km = np.array([[0.0, 10], [0.5, 0]])
    travel = PartlyKnownStreets(km, km, np.zeros((2, 2), bool), task_count=1)
    problem = Problem(tasks=Tasks.of([(10, 0)]), workers=Workers.of([(0, 0)]), travel=travel)
    solution = Solution(Routes.of([[0]]))
    assert bound.bounded(problem, solution, Settings()).lower_bound == pytest.approx(0.5)
    monkeypatch.setattr(bound, "_MOST_LEGS", 0)
    assert bound.bounded(problem, solution, Settings()).lower_bound == 0


def test_a_complete_table_too_large_to_hold_still_gives_a_bound(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_LEGS", 0)
    km = np.random.default_rng(0).uniform(1, 9, (60, 60))
    problem = Problem(
        tasks=Tasks.of(np.zeros((40, 2))),
        workers=Workers.of(np.zeros((20, 2))),
        travel=PartlyKnownStreets(km, km, np.ones(km.shape, bool), task_count=40),
    )
    summary = crowdroute.solve(problem, iterations=2000, bound=True).summary
    assert 0.9 * summary.total_pay < summary.lower_bound <= summary.total_pay


@pytest.mark.parametrize(("return_trip", "max_tasks"), [(False, 5), (True, 5), (False, NO_LIMIT)])
def test_it_is_tight(return_trip, max_tasks):
    problem = city_problem(16, 8, seed=1)
    problem = replace(problem, workers=replace(problem.workers, max_tasks=np.full(8, max_tasks)))
    summary = crowdroute.solve(
        problem, iterations=3000, return_trip=return_trip, bound=True
    ).summary
    assert summary.total_pay - 0.05 * summary.travel_pay < summary.lower_bound <= summary.total_pay


def test_it_is_tight_for_many_tasks_and_routes_of_any_length():
    problem = city_problem(100, 50)
    problem = replace(problem, workers=replace(problem.workers, max_tasks=np.full(50, NO_LIMIT)))
    summary = crowdroute.solve(problem, iterations=20_000, bound=True).summary
    assert summary.total_pay - 0.05 * summary.travel_pay < summary.lower_bound <= summary.total_pay


def test_a_task_gets_exactly_the_visits_it_needs():
    """A stop at the free task would carry both workers most of the way to the dear one."""
    tasks = Tasks.of([(9, 0), (10, 0)], workers_needed=[1, 2], rate_per_km=[0, 1])
    problem = Problem(tasks=tasks, workers=Workers.of([(0, 0), (0, 0)]))
    assert crowdroute.solve(problem, bound=True).summary.lower_bound == pytest.approx(11, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_currency_does_not_matter(unit):
    problem = city_problem(12, 6)
    tasks = problem.tasks
    tasks = replace(
        tasks, base_reward=tasks.base_reward * unit, rate_per_km=tasks.rate_per_km * unit
    )
    plain, scaled = (
        crowdroute.solve(one, "nearest", bound=True).summary.lower_bound
        for one in (problem, replace(problem, tasks=tasks))
    )
    assert scaled / unit == pytest.approx(plain, rel=1e-3)


def test_a_problem_too_large_for_a_table_of_legs_gets_a_bound_from_flows(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_STEPS", 5e7)
    summary = crowdroute.solve(city_problem(5000, 2500), iterations=0, bound=True).summary
    assert summary.base_pay + 0.6 * summary.travel_pay < summary.lower_bound < summary.total_pay


def test_without_a_time_limit_it_repeats_even_when_its_allowance_runs_out(monkeypatch):
    problem = city_problem(30, 15)
    whole = crowdroute.solve(problem, "nearest", bound=True).summary.lower_bound
    monkeypatch.setattr(bound, "_MOST_STEPS", 1e6)
    first, second = (crowdroute.solve(problem, "nearest", bound=True).summary for _ in range(2))
    assert first.base_pay < first.lower_bound == second.lower_bound < whole


def test_ctrl_c_keeps_the_plan_and_the_bound_so_far(monkeypatch):
    monkeypatch.setattr(effort, "_SECONDS_BETWEEN_NEWS", 0)
    news = []

    def interrupt(progress):
        news.append(progress.stage)
        if news.count("Bounding the best possible pay") == 150:
            raise KeyboardInterrupt

    problem = city_problem(30, 15)
    plan = crowdroute.solve(problem, "nearest", bound=True, progress=interrupt)
    whole = crowdroute.solve(problem, "nearest", bound=True)
    assert plan.routes == whole.routes
    assert plan.summary.base_pay < plan.summary.lower_bound < whole.summary.lower_bound


def test_there_is_none_unless_it_is_asked_for():
    assert crowdroute.solve(city_problem(4, 2), "nearest").summary.lower_bound is None


def test_no_problem_makes_its_kernels_compile_anew():
    for seed in range(10):
        problem = tangled_problem(seed)
        crowdroute.solve(problem, "nearest", bound=True)
        campaign = tangled_campaign(seed)
        for routes in list(plans_by_value(campaign).values())[-1:]:
            bound.bounded(campaign, Solution(routes), Settings())
    kernels = [find_routes, fill_completion_bounds, network._measure, nearest._walk_from]
    kernels += [smoothing._soften, smoothing._spread, all_legs._choose, all_legs._lowest_in_boxes]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
