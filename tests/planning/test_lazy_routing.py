"""The loop that routes the legs that a plan uses, on made-up streets that defy estimates."""

import math
from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from crowdroute import InputError, check, solve
from crowdroute._progress import silent
from crowdroute.dispatch import replay
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.model.clock import Clock
from crowdroute.model.even_checker import more_even
from crowdroute.model.options import with_options
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import rules_of
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.lazy_routing import _Runs, solve_with_lazy_routing, with_lazy_routing
from crowdroute.solvers.interface import Settings, Solution
from crowdroute.travel.models import Legs
from crowdroute.travel.streets import routed_legs
from crowdroute.travel.streets.model import Streets
from tests.problems import best_by_exhaustion, campaigns, problems


class Maze(Streets):
    """Each leg is from half to four times the straight line, and some are shut."""

    def __init__(self, shut=0.1):
        self.name, self.shut, self.asked = "maze", shut, set()

    def legs_between(self, origins, destinations, progress=silent):
        self.asked.update(zip(origins.tolist(), destinations.tolist(), strict=True))
        north = (origins >> 32) - (destinations >> 32)
        east = (origins & 2**32 - 1) - (destinations & 2**32 - 1)
        luck = (origins % 1009 * 31 + destinations % 1013 * 17) % 100 / 100
        km = np.hypot(north, east) * 1e-4 * (0.5 + 3.5 * luck)
        km[(luck < self.shut) & (origins != destinations)] = math.inf
        return Legs(km, km * (4 + 8 * luck))


@pytest.fixture(autouse=True, scope="module")
def few_near_legs():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in [
            ("ALL_LEGS_UP_TO", 0),
            ("NEAR_TASKS", 3),
            ("NEAR_WORKERS", 1),
            ("_MOST_AROUND", 2),
            ("_SAMPLE", 4),
        ]:
            patch.setattr(routed_legs, name, value)
        yield


def in_a_maze(problem):
    assume(problem.places.geographic)
    return replace(problem, travel=Maze())


def crowd(tasks, workers, travel):
    places = np.random.default_rng(1).random((tasks + workers, 2)) / 10 + (40, -74)
    return Problem(
        tasks=Tasks.of(places[:tasks], geographic=True),
        workers=Workers.of(places[tasks:], geographic=True, max_tasks=4, max_km=12),
        travel=travel,
    )


@pytest.mark.parametrize("solver", ["search", "pta", "gga", "nearest"])
@settings(max_examples=20)
@given(problem=problems(max_tasks=20, max_workers=8), limit=st.sampled_from([None, 0.0]))
def test_every_rule_and_figure_holds_on_routed_legs(solver, problem, limit):
    problem = in_a_maze(problem)
    plan = solve(problem, solver, time_limit=limit, iterations=10 if limit is None else None)
    assert check(problem, plan) == []


@settings(max_examples=12)
@given(problem=problems(max_tasks=10, max_workers=5), policy=st.sampled_from(POLICY_NAMES))
def test_a_replay_pays_routed_legs(problem, policy):
    problem = replace(in_a_maze(problem), return_trip=False, clock=Clock())
    assert check(problem, replay(problem, policy, round_seconds=900, patience=20)) == []


@settings(max_examples=10)
@given(problem=problems(max_tasks=5, max_workers=3))
def test_the_exact_solver_sees_every_leg(problem):
    problem = in_a_maze(problem)
    plan = solve(problem, "exact", iterations=100)
    assert plan.summary.proven_optimal
    assert (plan.summary.visits, plan.total_pay) == pytest.approx(best_by_exhaustion(problem))


def test_a_problem_too_large_to_prove_is_refused_before_any_routing():
    problem = crowd(400, 10, Maze())
    with pytest.raises(InputError, match="exact solver takes at most"):
        solve(problem, "exact")
    assert not problem.travel.asked


def test_few_of_all_legs_are_routed_and_everything_is_covered():
    problem = crowd(400, 200, Maze())
    plan = solve(problem, iterations=2000, threads=1)
    assert plan.summary.missing_visits == 0
    assert len(problem.travel.asked) < 0.05 * 400 * 600
    assert plan.routes == solve(crowd(400, 200, Maze()), iterations=2000, threads=1).routes


def test_going_on_from_a_plan_never_makes_it_worse():
    problem = crowd(60, 20, Maze())
    first = solve(problem, iterations=5000)
    second = solve(problem, iterations=10, start_from=first)
    assert (second.summary.missing_visits, second.total_pay) <= (
        first.summary.missing_visits,
        first.total_pay + 1e-9,
    )


def test_ctrl_c_while_routing_gives_the_best_plan_so_far():
    problem, stages = crowd(60, 20, Maze()), []

    def interrupt_once_searching(origins, destinations, progress=silent):
        if "Searching" in stages:
            del problem.travel.legs_between
            raise KeyboardInterrupt
        return Maze.legs_between(problem.travel, origins, destinations)

    problem.travel.legs_between = interrupt_once_searching
    plan = solve(problem, iterations=5000, progress=lambda news: stages.append(news.stage))
    assert "legs_between" not in vars(problem.travel)
    assert plan.summary.visits > 50
    assert check(problem, plan) == []


@settings(max_examples=60)
@given(problem=campaigns(max_tasks=20, max_workers=8), limit=st.sampled_from([None, 0.0]))
def test_the_rules_of_a_campaign_hold_on_routed_legs(problem, limit):
    problem = in_a_maze(problem)
    plan = solve(problem, time_limit=limit, iterations=10 if limit is None else None)
    assert check(problem, plan) == []


@pytest.mark.parametrize("limit", [{"iterations": 500}, {"time_limit": 0}])
def test_a_budget_and_whole_tasks_hold_though_legs_were_underestimated(limit):
    problem = crowd(120, 10, Maze(shut=0))
    tasks = replace(problem.tasks, workers_needed=np.full(120, 2))
    problem = replace(problem, tasks=tasks, budget=25, whole_tasks=True, return_trip=True)
    plan = solve(problem, **limit)
    assert plan.summary.visits > 0
    assert check(problem, plan) == []


def test_the_run_that_is_worth_most_is_kept_and_not_that_with_most_visits():
    problem = crowd(3, 1, Maze(shut=0))
    tasks = replace(problem.tasks, visit_value=np.array([1.0, 1, 5]))
    workers = replace(problem.workers, max_km=np.array([math.inf]))
    known = with_lazy_routing(replace(problem, tasks=tasks, workers=workers), "search")
    found = chain([[0, 1], [2]], repeat([0, 1]))
    runs = _Runs(lambda *_: Solution(Routes.of([next(found)])), known, known.travel, Settings())
    runs.make_all()
    assert runs.best.lists() == [[2]]


def legs_routed(problem):
    known = with_lazy_routing(problem, "search")
    solve_with_lazy_routing("search", known, Settings(iterations=500, threads=1))
    return len(rules_of(known).metric.legs)


def test_no_legs_are_routed_to_tasks_that_there_is_no_money_for():
    assert legs_routed(replace(crowd(400, 100, Maze()), budget=20)) < 0.1 * 400 * 100


def test_more_days_from_the_same_places_take_no_more_legs():
    problem = crowd(100, 30, Maze())
    month = with_options(problem, days="2026-05-01..2026-05-31")
    assert legs_routed(month) < 2 * legs_routed(problem)


@pytest.mark.parametrize(("tasks", "most_questions"), [(60, 1), (600, 200)])
def test_the_look_for_a_more_even_plan_asks_the_router_little(tasks, most_questions):
    problem, questions = crowd(tasks, 3, Maze(shut=0)), []
    limits = {"max_tasks": np.full(3, tasks), "max_km": np.array([math.inf, 0, 0])}
    problem = replace(problem, workers=replace(problem.workers, **limits))

    def counting(*legs):
        questions.append(legs)
        return Maze.legs_between(problem.travel, *legs)

    problem.travel.legs_between = counting
    assert more_even(problem, [list(range(60)), [], []]) is None
    assert 0 < len(questions) <= most_questions
