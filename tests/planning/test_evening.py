"""``even``: the best worth, then the fewest visits for the busiest person, then the least pay."""

import signal
from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings

from crowdroute import check, solve
from crowdroute._jit import clock
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning import evening, runs
from crowdroute.solvers.interface import Solution
from crowdroute.travel.streets import routed_legs
from tests.planning.test_lazy_routing import Maze
from tests.problems import best_by_exhaustion, campaigns

LINE = Tasks.of([(1, 0), (2, 0), (3, 0), (4, 0)])
NEAR_AND_FAR = Problem(tasks=LINE, workers=Workers.of([(0, 0), (10, 0)]))


def busiest(plan):
    return max(Counter(r.worker for r in plan.routes for _ in r.stops).values(), default=0)


def team(tasks=120, workers=6):
    city = city_problem(tasks, workers)
    return replace(city, workers=replace(city.workers, max_tasks=np.full(workers, 1000)))


@pytest.fixture
def calls(monkeypatch):
    """The settings of each run of a solver."""
    made, usual = [], runs.solve_with_lazy_routing

    def noting(solver, problem, settings, **options):
        made.append(settings)
        return usual(solver, problem, settings, **options)

    monkeypatch.setattr(runs, "solve_with_lazy_routing", noting)
    return made


@pytest.mark.parametrize("solver", ["search", "exact"])
def test_a_far_worker_takes_half_and_the_summary_says_what_that_costs(solver):
    plan = solve(NEAR_AND_FAR, solver, even=True)
    assert [[stop.task for stop in r.stops] for r in plan.routes] == [["1", "2"], ["4", "3"]]
    assert (plan.total_pay, plan.summary.busiest_visits, plan.summary.even_cost) == (9, 2, 5)
    assert plan.summary.proven_optimal is (True if solver == "exact" else None)


def test_without_it_the_summary_has_neither_figure():
    summary = solve(NEAR_AND_FAR).summary
    assert (summary.total_pay, summary.busiest_visits, summary.even_cost) == (4, None, None)


@pytest.mark.parametrize("solver", ["search", "exact"])
@settings(max_examples=40)
@given(problem=campaigns(max_tasks=5, max_workers=4))
def test_it_matches_exhaustion(solver, problem):
    value, uneven_pay = best_by_exhaustion(problem)
    capped = ((cap, *best_by_exhaustion(replace(problem, most_visits=cap))) for cap in count())
    cap, _, pay = next(best for best in capped if best[1] == value)
    plan = solve(problem, solver, even=True, threads=1, bound=True)
    summary = plan.summary
    assert check(problem, plan) == []
    assert (summary.value, summary.total_pay) == pytest.approx((value, pay))
    assert summary.busiest_visits == busiest(plan) == cap
    assert summary.even_cost == pytest.approx(pay - uneven_pay, abs=1e-6)
    assert summary.lower_bound <= pay + 1e-6
    assert solver == "search" or summary.proven_optimal


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": 20_000}])
def test_a_team_shares_its_visits_to_within_a_tenth(limit):
    problem = team()
    fewest = -(-problem.tasks.workers_needed.sum() // 6)
    plan = solve(problem, even=True, **limit)
    assert plan.summary.missing_visits == 0
    assert busiest(plan) <= 1.1 * fewest < busiest(solve(problem, **limit))


def test_the_cap_rises_to_what_the_only_skilled_worker_must_do():
    problem, camera = team(), frozenset({"camera"})
    is_hard = np.arange(120) < 70
    tasks = replace(
        problem.tasks,
        skills=np.where(is_hard, camera, frozenset()),
        workers_needed=np.where(is_hard, 1, 2),
    )
    workers = replace(problem.workers, skills=np.array([camera, *[frozenset()] * 5]))
    plan = solve(replace(problem, tasks=tasks, workers=workers), even=True, iterations=20_000)
    assert plan.summary.missing_visits == 0
    assert 70 <= busiest(plan) <= 77


def test_a_shortfall_has_the_reason_that_it_has_without_evenness():
    tasks = Tasks.of([(1, 0), (2, 0), (3, 0), (4, 0), (90, 0)])
    problem = Problem(tasks=tasks, workers=Workers.of([(0, 0), (10, 0)], radius_km=20))
    assert solve(problem, even=True).shortfalls == solve(problem).shortfalls != []


def test_it_works_on_streets_that_are_routed_as_they_are_needed(monkeypatch):
    monkeypatch.setattr(routed_legs, "ALL_LEGS_UP_TO", 0)
    problem = replace(team(30, 4), travel=Maze(shut=0))
    plan = solve(problem, even=True, iterations=5000)
    assert check(problem, plan) == []
    assert plan.summary.missing_visits == 0
    assert busiest(plan) <= 1.1 * -(-plan.summary.visits // 4)


def test_the_runs_share_the_iterations_and_can_be_repeated(calls):
    plan = solve(team(), even=True, iterations=9000, threads=2)
    assert 8900 < sum(run.iterations for run in calls) <= 9000
    assert solve(team(), even=True, iterations=9000, threads=2).routes == plan.routes


def test_the_runs_share_the_time(monkeypatch):
    now, first = [0.0], solve(NEAR_AND_FAR, even=True)

    def using_it_all(solver, problem, settings, **options):
        now[0] += settings.time_limit
        return usual(solver, problem, replace(settings, time_limit=None, iterations=200))

    usual = runs.solve_with_lazy_routing
    monkeypatch.setattr(clock, "now", lambda: now[0])
    monkeypatch.setattr(runs, "solve_with_lazy_routing", using_it_all)
    assert solve(NEAR_AND_FAR, even=True, time_limit=100).routes == first.routes
    assert now[0] == pytest.approx(100)


def test_a_quick_trial_that_fails_by_bad_luck_is_tried_again(monkeypatch):
    problem = replace(NEAR_AND_FAR, workers=replace(NEAR_AND_FAR.workers, max_km=np.full(2, 99.0)))

    def weak_when_hurried(solver, problem, settings, **options):
        if settings.iterations < 300:
            return Solution(settings.start.idle(2))
        return usual(solver, problem, settings, **options)

    usual = runs.solve_with_lazy_routing
    monkeypatch.setattr(runs, "solve_with_lazy_routing", weak_when_hurried)
    monkeypatch.setattr(evening, "more_even", lambda *_: None)
    assert busiest(solve(problem, even=True, iterations=10_000)) == 2


def test_where_no_trial_keeps_the_worth_the_same_visits_are_traded(monkeypatch):
    problem = replace(team(20, 4), budget=10_000)

    def weak_under_a_cap(solver, problem, settings, **options):
        if problem.most_visits < 1000:
            return Solution(settings.start.idle(4))
        return usual(solver, problem, settings, **options)

    usual = runs.solve_with_lazy_routing
    monkeypatch.setattr(runs, "solve_with_lazy_routing", weak_under_a_cap)
    plan = solve(problem, even=True, iterations=5000)
    assert check(problem, plan) == []
    assert busiest(plan) <= 1.1 * -(-plan.summary.visits // 4) < busiest(solve(problem))


@pytest.mark.parametrize("runs_before", range(3))
def test_ctrl_c_returns_a_whole_plan_and_starts_no_more_runs(calls, runs_before):
    def press(_):
        if len(calls) > runs_before and not pressed:
            pressed.append(len(calls))
            signal.raise_signal(signal.SIGINT)

    problem, pressed = team(), []
    plan = solve(problem, even=True, iterations=50_000, progress=press)
    assert [len(calls)] == pressed
    assert {violation.rule for violation in check(problem, plan)} <= {"even"}
    assert plan.summary.busiest_visits == busiest(plan)
