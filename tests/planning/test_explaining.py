import math
from dataclasses import replace

import numpy as np
import pytest

import crowdroute
from crowdroute.cli.summary import summary_of
from crowdroute.dispatch import replay
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.explaining import shortfalls_of
from crowdroute.solvers.interface import Solution
from tests.model.test_shortfalls import Table

TASKS = Tasks.of([(4, 0), (-3, 0)])
# The second worker has room, but reaches nothing.
FLOW = Problem(tasks=TASKS, workers=Workers.of([(0, 0), (99, 0)], max_tasks=1, radius_km=9))
FULL = Problem(tasks=TASKS, workers=Workers.of([(0, 0)], max_tasks=1, max_km=9))
BY_KM = Problem(tasks=TASKS, workers=Workers.of([(0, 0)], max_km=9))


@pytest.mark.parametrize(
    ("problem", "solver", "reason", "ending"),
    [
        (FLOW, "search", "capacity", "no plan makes more visits"),
        (FLOW, "pta", "not_found", "the search solver may find it"),
        (FULL, "nearest", "capacity", "no plan makes more visits"),
        (BY_KM, "search", "not_found", "with a max_km of 9; a longer search may find it"),
        (BY_KM, "exact", "capacity", "no plan makes more visits"),
    ],
)
def test_other_stops_are_the_reason_only_with_a_proof(problem, solver, reason, ending):
    plan = crowdroute.solve(problem, solver, iterations=10)
    [shortfall] = plan.shortfalls
    assert shortfall.reason == reason
    assert shortfall.detail.endswith(ending)
    option = "--time-limit" if solver == "search" else "--solver search"
    assert (option in summary_of(plan, problem)) == (reason == "not_found")


def reason_of(problem, **solution):
    return shortfalls_of(problem, Solution(Routes.of([[0], []]), **solution), "search")[0].reason


def test_a_search_that_was_interrupted_proves_nothing():
    assert reason_of(FLOW, interrupted=True) == "not_found"


@pytest.mark.parametrize(
    ("blocked", "return_trip", "reason"),
    [((0, 1), False, "not_found"), ((0, 3), False, "capacity"), ((0, 3), True, "not_found")],
)
def test_an_impassable_leg_voids_the_proof_if_a_route_could_use_it(blocked, return_trip, reason):
    km = np.ones((4, 4))
    problem = replace(FLOW, travel=Table(km, 2), return_trip=return_trip)
    assert reason_of(problem) == "capacity"
    km[blocked] = math.inf
    assert reason_of(problem) == reason


def test_a_replay_does_not_advise_a_longer_search():
    plan = replay(BY_KM)
    assert [shortfall.reason for shortfall in plan.shortfalls] == ["not_found"]
    assert "longer search" not in summary_of(plan, BY_KM)
