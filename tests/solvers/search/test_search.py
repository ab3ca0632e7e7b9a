from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from crowdroute import check, solve
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers.search import jobs
from tests.problems import best_by_exhaustion, eligible_tasks, problems, random_problem


def greatest_cover(problem):
    tasks, workers = len(problem.tasks), len(problem.workers)
    source, sink = tasks + workers, tasks + workers + 1
    capacity = np.zeros((sink + 1, sink + 1), np.int32)
    capacity[source, :tasks] = problem.tasks.workers_needed
    capacity[tasks:source, sink] = np.minimum(problem.workers.max_tasks, tasks)
    for worker in range(workers):
        capacity[eligible_tasks(problem, worker), tasks + worker] = 1
    return maximum_flow(csr_array(capacity), source, sink).flow_value


@given(problems(40, 15), st.sampled_from([0, 300]), st.sampled_from([1, 2]))
def test_plans_keep_every_rule(problem, iterations, threads):
    assert check(problem, solve(problem, iterations=iterations, threads=threads)) == []


@settings(max_examples=150)
@given(problems(5, 3))
def test_tiny_problems_are_solved_to_the_optimum(problem):
    plan = solve(problem, threads=1)
    visits, pay = best_by_exhaustion(problem)
    assert (plan.summary.visits, plan.total_pay) == (visits, pytest.approx(pay))


@given(problems(60, 40, route_limits=False))
def test_the_first_plan_already_has_the_cover_of_a_maximum_flow(problem):
    assert solve(problem, iterations=0).summary.visits == greatest_cover(problem)


def test_a_long_chain_of_trades_frees_the_only_worker_who_reaches_the_last_task():
    count = 300
    line = np.column_stack([np.arange(count), np.zeros(count)])
    problem = Problem(
        tasks=Tasks.of(line), workers=Workers.of(line - (0.9, 0), max_tasks=1, radius_km=1)
    )
    assert solve(problem, iterations=0).summary.missing_visits == 0


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("tasks", [30, 900])
def test_the_same_seed_and_iterations_give_the_same_routes(tasks, threads):
    problem = random_problem(4, tasks, tasks // 2)
    one, again = (solve(problem, iterations=6000, seed=1, threads=threads) for _ in range(2))
    assert one.routes == again.routes
    # After few steps, since in a small problem all seeds may end at the optimum.
    city = city_problem(tasks, tasks // 2)
    early = [solve(city, iterations=4 * tasks, seed=seed, threads=threads) for seed in range(4)]
    assert any(plan.routes != early[0].routes for plan in early)


@pytest.mark.parametrize("seconds_a_move", [1e-5, 1e-3], ids=["quick", "slow"])
@pytest.mark.parametrize("tasks", [20, 2000], ids=["restarts", "regions"])
def test_the_search_uses_its_time_limit_and_stops_at_it(tasks, seconds_a_move, monkeypatch):
    problem, now, anneal = city_problem(tasks, tasks // 2), 0.0, jobs.anneal

    def clock():
        nonlocal now
        now += 1e-6
        return now

    def timed_anneal(state, space, best, leg_pay, moves, *rest):
        nonlocal now
        now += moves * seconds_a_move
        anneal(state, space, best, leg_pay, moves, *rest)

    first = solve(problem, iterations=0)
    monkeypatch.setattr("time.perf_counter", clock)
    monkeypatch.setattr(jobs, "anneal", timed_anneal)
    plan = solve(problem, time_limit=1, threads=1)
    assert 0.95 < plan.summary.seconds < 1.02
    assert plan.total_pay < first.total_pay


@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_regions_keep_every_rule_and_never_lose_ground(seed):
    problem = random_problem(seed, 700, 250)
    first, plan = (solve(problem, iterations=count, threads=3) for count in (0, 10_000))
    assert check(problem, plan) == []
    assert (-plan.summary.visits, plan.total_pay) <= (-first.summary.visits, first.total_pay + 1e-6)


@given(problems(20, 8))
def test_a_start_is_never_made_worse(problem):
    start = solve(problem, iterations=2000)
    plan = solve(problem, iterations=20, seed=5, start_from=start)
    assert (-plan.summary.visits, plan.total_pay) <= (-start.summary.visits, start.total_pay + 1e-6)


@given(st.integers(0, 2**32), st.integers(0, 2**32))
def test_a_start_from_another_problem_is_mended(seed, other_seed):
    problem = random_problem(seed, 15, 6)
    start = solve(random_problem(other_seed, 18, 7), iterations=0)
    assert check(problem, solve(problem, iterations=0, start_from=start)) == []


def test_barred_pairs_never_meet():
    problem = Problem(tasks=Tasks.of([(1, 0), (2, 0)]), workers=Workers.of([(0, 0), (9, 0)]))
    plan = solve(replace(problem, barred=np.array([[0, 0], [1, 1]])))
    assert [task.workers for task in plan.tasks] == [["2"], ["1"]]


def test_one_worker_without_a_limit_walks_a_line_of_200_in_order():
    along = np.random.default_rng(0).permutation(200) + 1
    problem = Problem(
        tasks=Tasks.of(np.column_stack([along, 0 * along])), workers=Workers.of([(0, 0)])
    )
    assert solve(problem, iterations=5000).total_pay == pytest.approx(200)


def test_tasks_at_one_place_go_to_just_the_nearest_workers():
    homes = np.column_stack([np.arange(1, 301), np.zeros(300)])
    problem = Problem(
        tasks=Tasks.of(np.zeros((400, 2)), workers_needed=2), workers=Workers.of(homes, max_tasks=5)
    )
    assert solve(problem, iterations=5000).total_pay == pytest.approx(sum(range(1, 161)))
