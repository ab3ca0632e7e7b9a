"""The paper's methods keep a campaign's rule or refuse it by name."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from crowdroute import InputError, check, read_problem, solve
from crowdroute.dispatch import compare, replay
from crowdroute.model.problem import Problem
from crowdroute.model.rules import rules_of
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.model.support import BASELINES
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price
from crowdroute.solvers.greedy.queue import new_queue
from crowdroute.solvers.interface import Settings, solver_named
from tests.problems import campaigns
from tests.solvers.awkward import awkward_problem
from tests.solvers.literal import Literal

HERE = {"x_km": 0, "y_km": 0}
MORNING = {"id": "W", "available_from": "08:00", "available_until": "12:00"}
EVENING = {"id": "W", "available_from": "17:00", "available_until": "20:00"}
IN_TABLES = {
    "shifts": ({}, [MORNING, EVENING]),
    "end places": ({}, [{"end_x_km": 1, "end_y_km": 1}]),
    "shift_pay": ({}, [{"shift_pay": 5}]),
    "work_days": ({}, [{"work_days": "Mon-Fri"}]),
    "open_days": ({"open_days": "Sat"}, [{}]),
}
OPTIONS = {"days": "2026-05-04", "budget": 5, "whole_tasks": True, "even": True}


def problem_of(task, workers):
    tasks = [{"x_km": 1, "y_km": 0, "workers_needed": 2} | task, {"x_km": 2, "y_km": 0}]
    return read_problem(tasks, [HERE | worker for worker in workers])


@pytest.fixture
def no_compiling(monkeypatch):
    for module in ("planning.solving", "dispatch.replaying"):
        monkeypatch.setattr(f"crowdroute.{module}.warm_up", None)


@pytest.mark.usefixtures("no_compiling")
@pytest.mark.parametrize("rule", IN_TABLES)
def test_a_column_is_refused_by_name(rule):
    problem = problem_of(*IN_TABLES[rule])
    for solver in BASELINES:
        with pytest.raises(InputError, match=f"{solver} does not support {rule}.*search"):
            solve(problem, solver)
    for run in (replay, compare):
        with pytest.raises(InputError, match=f"replay does not support {rule}.*search"):
            run(problem)


@pytest.mark.usefixtures("no_compiling")
@pytest.mark.parametrize("solver", BASELINES)
def test_options_and_values_are_refused_by_name(solver):
    for name, value in OPTIONS.items():
        with pytest.raises(InputError, match=f"does not support .*--{name.replace('_', '-')}"):
            solve(problem_of({}, [{}]), solver, **{name: value})
    with pytest.raises(InputError, match="does not support visit_value"):
        solve(problem_of({"visit_value": 3}, [{}]), solver)


@pytest.mark.parametrize("solver", BASELINES)
def test_columns_that_change_nothing_are_taken(solver):
    tasks = [{"x_km": x, "y_km": 0, "visit_value": 4, "open_days": ""} for x in (1, 2)]
    problem = read_problem(tasks, [HERE | {"shift_pay": 0, "work_days": ""}])
    summary = solve(problem, solver, whole_tasks=True).summary
    assert (summary.value, summary.total_pay) == (8, 2)


@pytest.mark.parametrize("solver", BASELINES)
@given(campaigns())
def test_no_rule_is_dropped_in_silence(solver, problem):
    try:
        plan = solve(problem, solver, iterations=3)
    except InputError as error:
        assert "does not support" in str(error)
    else:
        assert check(problem, plan) == []


@pytest.mark.parametrize("solver", BASELINES)
def test_lists_are_kept(solver):
    workers = Workers.of([(0, 0), (5, 0), (9, 0)])
    for name, ids in [("allowed_workers", {"3", "gone"}), ("barred_workers", {"1", "2"})]:
        problem = Problem(tasks=Tasks.of([(1, 0)], **{name: frozenset(ids)}), workers=workers)
        assert solve(problem, solver).tasks[0].workers == ["3"]
    nobody = Tasks.of([(1, 0)], allowed_workers=frozenset({"gone"}))
    assert solve(Problem(tasks=nobody, workers=workers), solver).summary.visits == 0


@pytest.mark.parametrize(("solver", "pay"), [("pta", 2), ("gga", 2), ("nearest", 3)])
def test_the_factor_counts_where_a_method_goes_by_pay(solver, pay):
    workers = Workers.of([(0, 0), (5, 0)], rate_factor=[3, 0.5])
    assert solve(Problem(tasks=Tasks.of([(1, 0)]), workers=workers), solver).total_pay == pay


@pytest.mark.parametrize("return_trip", [False, True])
def test_the_workers_of_a_depot_wait_one_behind_another(return_trip):
    workers = Workers.of(np.zeros((20, 2)), rate_factor=[1] * 10 + [2] * 10)
    problem = Problem(tasks=Tasks.of([(1, 0)]), workers=workers, return_trip=return_trip)
    heap = new_queue(rules_of(problem)).heap
    assert heap["worker"][heap["key"] < math.inf].tolist() == [0, 10]


@pytest.mark.parametrize("solver", ["pta", "nearest"])
def test_in_a_round_upgrades_keep_the_rules_and_only_add_worth(solver):
    gains = 0
    for seed in range(120):
        plain = awkward_problem(seed)
        values = np.random.default_rng(seed).choice([1.0, 2, 3, 50], len(plain.tasks))
        valued = replace(plain, tasks=replace(plain.tasks, visit_value=values))
        before, after = (solver_named(solver)(one, Settings()).routes for one in (plain, valued))
        literal = Literal(valued)
        assert all(literal.fits(*route) for route in enumerate(after.lists())), seed
        if valued.travel.name == "straight":
            plan = price(valued, after, solver=solver, shortfalls=explain_shortfalls(valued, after))
            assert check(valued, plan) == [], seed
        assert values[after.stops].sum() >= values[before.stops].sum(), seed
        gains += values[after.stops].sum() > values[before.stops].sum()
    assert gains > 20


@pytest.mark.parametrize("solver", ["pta", "nearest"])
@pytest.mark.parametrize(("value", "stops"), [(4, [3]), (3, [0, 1, 2])])
def test_in_a_round_one_visit_displaces_several_only_if_it_is_worth_more(solver, value, stops):
    tasks = Tasks.of([(1, 0), (2, 0), (3, 0), (-5, 0)], visit_value=[1, 1, 1, value])
    problem = Problem(tasks=tasks, workers=Workers.of([(0, 0)], max_km=5))
    assert solver_named(solver)(problem, Settings()).routes.lists() == [stops]
