"""The search under the rules of a campaign."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from crowdroute import check, solve
from crowdroute.demo_city import city_problem
from crowdroute.model.objective import worth_of
from crowdroute.model.problem import Problem
from crowdroute.model.rules import rules_of
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from crowdroute.planning.pricing import routes_of
from crowdroute.solvers.search.jobs import priced
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.trimming import trimmed
from tests.problems import best_by_exhaustion, campaigns, eligible_tasks, problems
from tests.solvers.search.runs import searched

CAPS = st.sampled_from([NO_LIMIT, NO_LIMIT, 1, 3])
IN_REGIONS = replace(TUNED, fewest_region_visits=4, most_region_visits=8, fewest_job_moves=40)
BY_K_OPT = replace(TUNED, k_opt_from=1, k_opt_in_full=2, tight_windows=9.0)


@settings(max_examples=300)
@given(campaigns(5, 4), CAPS)
def test_tiny_campaigns_are_solved_to_the_optimum(problem, cap):
    problem = replace(problem, most_visits=cap)
    plan = solve(problem, threads=1)
    assert (plan.summary.value, plan.total_pay) == pytest.approx(best_by_exhaustion(problem))


@settings(max_examples=300)
@given(
    campaigns(40, 15),
    CAPS,
    st.sampled_from([TUNED, IN_REGIONS, BY_K_OPT]),
    st.sampled_from([0, 1500]),
    st.sampled_from([1, 2]),
)
def test_plans_keep_every_rule(problem, cap, parameters, iterations, threads):
    problem = replace(problem, most_visits=cap)
    plan = searched(problem, parameters, iterations=iterations, threads=threads)
    assert check(problem, plan) == []


@given(campaigns(30, 10))
def test_a_plan_that_is_gone_on_from_is_never_worsened(problem):
    first = solve(problem, iterations=3000)
    again = solve(problem, iterations=0, start_from=first)
    ranks = [priced(rules_of(problem), routes_of(problem, plan)).rank() for plan in (first, again)]
    assert ranks[1] <= (ranks[0][0], ranks[0][1] + 1e-6)


@given(problems(40, 12, route_limits=False), st.integers(0, 99))
def test_the_first_plan_is_worth_the_most_where_cover_is_a_flow(problem, seed):
    tasks, workers = problem.tasks, problem.workers
    values = np.random.default_rng(seed).integers(1, 30, len(tasks)) / 10
    lists = [frozenset(workers.ids[task % 3 :: 3][: task % 4]) for task in range(len(tasks))]
    problem = replace(
        problem, tasks=replace(tasks, visit_value=values, allowed_workers=np.array(lists, object))
    )
    pairs = [(t, w) for w in range(len(workers)) for t in eligible_tasks(problem, w)]
    most = 0
    if pairs:
        task, worker = np.array(pairs).T
        rows = [
            *(task == t for t in range(len(tasks))),
            *(worker == w for w in range(len(workers))),
        ]
        most = -linprog(
            -values[task], rows, [*tasks.workers_needed, *workers.max_tasks], bounds=(0, 1)
        ).fun
    plan = solve(problem, iterations=0)
    assert plan.summary.value == pytest.approx(most)


def test_a_budget_buys_more_than_trimming_the_full_plan():
    city = city_problem(300, 150)
    city = replace(city, tasks=replace(city.tasks, base_reward=np.zeros(300)))
    full = solve(city, iterations=30_000)
    poor = replace(city, budget=full.total_pay / 3)
    left = trimmed(rules_of(poor), routes_of(poor, full))
    assert solve(poor, iterations=30_000).summary.visits > 1.02 * len(left.stops) > 0


def test_a_budget_reaches_a_far_district_that_no_single_visit_pays_for():
    near, far = [(-4 * step, 0) for step in (1, 2, 3)], [(10, 0.1 * step) for step in range(12)]
    problem = Problem(tasks=Tasks.of(near + far), workers=Workers.of([(0, 0)]), budget=12)
    assert solve(problem).summary.visits == 12


def test_shift_pay_gathers_the_visits_in_few_shifts():
    city = city_problem(120, 60)
    workers = replace(city.workers, max_tasks=np.full(60, 30), shift_pay=np.full(60, 100.0))
    plan = solve(replace(city, workers=workers))
    assert len(plan.routes) == math.ceil(plan.summary.visits / 30)


def test_the_only_allowed_worker_is_found_behind_a_crowd():
    homes = [(0, 0.01 * row) for row in range(400)] + [(50, 0)]
    tasks = Tasks.of([(1, 0), (2, 0)], allowed_workers=[frozenset({"401"}), frozenset()])
    plan = solve(Problem(tasks=tasks, workers=Workers.of(homes, max_km=60)))
    assert (plan.tasks[0].workers, plan.total_pay) == (["401"], pytest.approx(49))


@pytest.mark.parametrize(
    ("values", "worth"),
    [
        ([0.1, 0.2, 0.3], [1, 2, 3]),
        ([7, 7], [1, 1]),
        ([0, 0], [0, 0]),
        ([0, 1e-30, 1e12], [0, 1, 1e12]),
    ],
)
def test_values_become_whole_numbers(values, worth):
    assert worth_of(np.array(values, float), np.ones(len(values), int)).tolist() == worth
