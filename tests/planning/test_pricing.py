"""Pay and times against figures worked out on paper, mostly with 3-4-5 triangles."""

import math
from datetime import datetime

import pytest

from crowdroute.model.clock import Clock
from crowdroute.model.plan import Route, Stop, TaskCost
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price, routes_of
from crowdroute.travel.models import StraightLines


def priced(routes, tasks=None, workers=None, **options):
    """A is 5 km from ann and 4 from B, which is 3 from her. bob starts at A."""
    tasks = {"workers_needed": [2, 1], "base_reward": [10, 1], "rate_per_km": [2, 0.5]} | (
        tasks or {}
    )
    problem = Problem(
        tasks=Tasks.of([(3, 4), (3, 0)], ids=["A", "B"], **tasks),
        workers=Workers.of([(0, 0), (9, 9), (3, 4)], ids=["ann", "idle", "bob"], **workers or {}),
        **options,
    )
    return price(problem, Routes.of(routes), solver="search", shortfalls=[])


def test_each_leg_is_paid_at_the_rate_of_the_task_that_it_reaches():
    plan = priced([[0, 1], [], [0]])
    assert plan.routes == [
        Route("ann", 23, 9, [Stop("A", 5, 10 + 2 * 5, None), Stop("B", 4, 1 + 0.5 * 4, None)]),
        Route("bob", 10, 0, [Stop("A", 0, 10, None)]),
    ]
    assert plan.tasks == [TaskCost("A", ["ann", "bob"], 30), TaskCost("B", ["ann"], 3)]
    summary = plan.summary
    assert (summary.total_pay, summary.base_pay, summary.travel_pay) == (33, 21, 12)
    assert (summary.distance_km, summary.visits, summary.missing_visits) == (9, 3, 0)
    assert routes_of(plan._problem, plan).lists() == [[0, 1], [], [0]]


@pytest.mark.parametrize(
    ("order", "return_trip", "travel_pay", "home_km"),
    [
        ([1, 0], False, 0.5 * 3 + 2 * 4, None),
        ([0, 1], True, 2 * 5 + 0.5 * (4 + 3), 3),
        ([1, 0], True, 0.5 * 3 + 2 * (4 + 5), 5),
    ],
)
def test_order_matters_and_the_way_home_is_paid_at_the_last_rate(
    order, return_trip, travel_pay, home_km
):
    plan = priced([order, [], []], return_trip=return_trip)
    assert (plan.summary.travel_pay, plan.summary.missing_visits) == (travel_pay, 1)
    assert [stop.home_km for stop in plan.routes[0].stops] == [None, home_km]


@pytest.mark.parametrize(
    ("tasks", "workers", "starts"),
    [
        ({}, {"available_from": 480}, ["09:00:00", "09:48:00"]),
        ({"duration_min": 10}, {"available_from": 480, "speed_kmh": 40}, ["08:07:30", "08:23:30"]),
        ({"earliest": [570, 0]}, {"available_from": 480}, ["09:30:00", "10:18:00"]),
        ({"posted_at": [0, 660]}, {"available_from": 480}, ["09:00:00", "11:00:00"]),
        ({"latest": [math.inf, 600]}, {}, ["09:12:00", "10:00:00"]),
        ({}, {"available_from": 1350}, ["23:30:00", "24:18:00"]),
    ],
)
def test_visits_start_as_soon_as_they_may_and_waiting_is_unpaid(tasks, workers, starts):
    (route,) = priced([[0, 1], [], []], tasks, workers, clock=Clock()).routes
    assert ([stop.start for stop in route.stops], route.pay) == (starts, 23)


def test_times_keep_the_offset_of_the_tables():
    clock = Clock(datetime.fromisoformat("2026-12-31T00:00+05:30"))
    (route,) = priced([[0], [], []], None, {"available_from": 1410}, clock=clock).routes
    assert route.stops[0].start == "2027-01-01T00:30:00+05:30"


@pytest.mark.parametrize(
    ("start", "end", "degrees"),
    [((40, -74), (41, -74), 1), ((0, 179), (0, -179), 2), ((60, 0), (60, 180), 60)],
)
def test_a_degree_of_a_great_circle_is_111_195_km(start, end, degrees):
    problem = Problem(
        tasks=Tasks.of([end], geographic=True), workers=Workers.of([start], geographic=True)
    )
    plan = price(problem, Routes.of([[0]]), solver="search", shortfalls=[])
    assert plan.total_pay == pytest.approx(degrees * 111.19508, rel=1e-7)


def test_rounded_legs_are_rounded_one_by_one():
    plan = priced([[], [1, 0], []], {"rate_per_km": 1}, travel=StraightLines(rounded=True))
    assert plan.summary.travel_pay == 11 + 4  # the first is the root of 117
