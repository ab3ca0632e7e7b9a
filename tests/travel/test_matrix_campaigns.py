"""End places and shifts in a user's matrix."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute import InputError, check, load_travel, read_problem, solve
from crowdroute.model.options import with_options
from crowdroute.model.rules import rules_of
from tests.problems import best_by_exhaustion, campaigns
from tests.travel.test_matrix import matrix

TASKS = [{"id": "T", "x_km": 1, "y_km": 0}]
START = {"id": "W", "x_km": 0, "y_km": 0}
LEGS = "from,to,km\nW,T,2\nT,W,3\n"


def with_end(x, text):
    problem = read_problem(TASKS, [START | {"end_x_km": x, "end_y_km": 0}])
    return problem.with_travel(matrix(text))


@pytest.mark.parametrize(
    ("x", "more", "pay"),
    [(5, "T,end:W,7", 9), (5, "T,End: W,7", 9), (0, "", 5), (0, "T,end:W,7", 9)],
)
def test_an_end_place_has_its_own_label_or_is_the_start(x, more, pay):
    problem = with_end(x, LEGS + more)
    plan = solve(problem, iterations=10)
    assert (plan.total_pay, problem.warnings, check(problem, plan)) == (pay, (), [])


@pytest.mark.parametrize(
    ("more", "words"), [("", "is not in m.csv as end:W"), ("end:W,T,1", "has no leg to it")]
)
def test_an_end_place_elsewhere_is_never_taken_for_the_start(more, words):
    problem = with_end(5, LEGS + more)
    [warning] = problem.warnings
    assert warning.startswith("the end place of worker W in row") and words in warning
    [shortfall] = solve(problem, iterations=10).shortfalls
    assert shortfall.reason == "out_of_reach"
    assert "no way on to their end place" in shortfall.detail


def two_shifts(x):
    shifts = [("08:00", "09:00", 0), ("10:00", "12:00", x)]
    rows = [START | {"available_from": a, "available_until": b, "x_km": x} for a, b, x in shifts]
    return read_problem(TASKS, rows)


def test_shifts_from_different_places_need_a_label_each():
    with pytest.raises(InputError, match=r"any of 2 places.*'W@-4.5 0' and 'W@0 0'"):
        two_shifts(-4.5).with_travel(matrix(LEGS))
    for first in ("W", "W@0 0"):
        problem = two_shifts(-4.5).with_travel(matrix(f"from,to,km\n{first},T,2\nW@-4.5 0,T,1\n"))
        plan = solve(problem, iterations=10)
        assert (plan.total_pay, plan.routes[0].shift, check(problem, plan)) == (1, "10:00:00", [])


def test_days_add_no_legs_and_no_warnings():
    workers = [START | {"end_x_km": 5, "end_y_km": 0}, START | {"id": "absent"}]
    travel, one_day = matrix(LEGS + "T,end:W,7"), read_problem(TASKS, workers)
    month = with_options(one_day, days="2026-05-01..2026-05-31").with_travel(travel)
    assert month.warnings == one_day.with_travel(travel).warnings
    assert len(month.warnings) == 1
    assert len(rules_of(month).metric.legs) == len(
        rules_of(one_day.with_travel(travel)).metric.legs
    )
    assert solve(month, iterations=10).total_pay == 9


def on_a_random_matrix(problem, seed):
    """Each worker starts all shifts from one of two places."""
    rng, tasks, workers = np.random.default_rng(seed), problem.tasks, problem.workers
    rows = np.where(rng.random(len(workers)) < 0.7, problem.people, np.arange(len(workers)))
    places = replace(workers.places.take(rows), ids=workers.ids)
    problem = replace(problem, workers=replace(workers, places=places))
    labels = [f"task:{name}" for name in tasks.ids]
    for name, x, y in problem.places.named()[len(tasks) :]:
        labels.append(f"{'worker:' * (not name.startswith('end:'))}{name}@{x:.7f} {y:.7f}")
    labels = ["elsewhere", "nowhere", *dict.fromkeys(labels)]
    legs = [
        {"from": one, "to": other, "km": rng.choice([0.5, 1, 2, 5, 9, math.inf])}
        for one in labels
        for other in labels
    ]
    return problem.with_travel(load_travel(matrix=legs))


@settings(max_examples=60)
@given(campaigns(12, 6), st.integers(0, 99))
def test_the_search_keeps_every_rule_on_a_matrix(problem, seed):
    problem = on_a_random_matrix(problem, seed)
    assert check(problem, solve(problem, iterations=200, threads=1)) == []


@settings(max_examples=30)
@given(campaigns(4, 3), st.integers(0, 99))
def test_the_exact_solver_finds_the_best_on_a_matrix(problem, seed):
    problem = on_a_random_matrix(problem, seed)
    plan = solve(problem, "exact", iterations=100, threads=1)
    assert (plan.summary.value, plan.total_pay) == pytest.approx(best_by_exhaustion(problem))
