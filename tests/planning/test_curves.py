"""``tradeoff``: each point is a real plan, and the curves say what exhaustion says."""

import csv
import signal
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

from crowdroute import InputError, check, tradeoff
from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning import curves
from crowdroute.planning.pricing import routes_of
from crowdroute.travel.streets import routed_legs
from tests.planning.test_lazy_routing import Maze
from tests.problems import best_by_exhaustion, campaigns

LINE = Problem(tasks=Tasks.of([(1, 0), (2, 0), (10, 0)]), workers=Workers.of([(0, 0), (-1, 0)]))


def figures(points, *names):
    return [tuple(getattr(point.plan.summary, name) for name in names) for point in points]


def test_the_budgets_run_from_nothing_to_the_full_pay():
    points = tradeoff(LINE, points=3).by_budget
    assert [point.budget for point in points] == [0, 5, 10]
    assert figures(points, "value", "total_pay") == [(0, 0), (2, 2), (3, 10)]


def test_a_budget_ends_the_first_curve_and_leaves_the_second_alone():
    found = tradeoff(LINE, points=3, most_workers=3, budget=3.001)
    assert [point.budget for point in found.by_budget] == [0, 1.5, 3.001]
    assert [point.workers_needed for point in found.by_workers] == [1, 2, 3]
    assert figures(found.by_workers, "total_pay", "missing_visits") == [(10, 0), (21, 0), (21, 3)]


def test_a_campaign_that_costs_nothing_has_one_budget():
    free = replace(LINE, tasks=Tasks.of([(0, 0)]))
    assert figures(tradeoff(free).by_budget, "visits", "total_pay") == [(1, 0)]


def test_each_plan_can_be_even():
    (point,) = tradeoff(LINE, points=2, most_workers=1, even=True).by_workers
    assert (point.plan.summary.busiest_visits, point.plan.total_pay) == (2, 12)


@settings(max_examples=20)
@given(problem=campaigns(max_tasks=4, max_workers=3))
def test_every_point_is_a_sound_plan_and_matches_exhaustion(problem):
    found = tradeoff(problem, points=4, most_workers=2, threads=1)
    for point in found.by_budget + found.by_workers:
        assert check(point.problem, point.plan) == []
        best = best_by_exhaustion(point.problem)
        assert (point.plan.summary.value, point.plan.total_pay) == pytest.approx(best)


@pytest.mark.parametrize("travel", [None, Maze()])
def test_the_worth_never_falls_however_short_the_search(travel, monkeypatch):
    monkeypatch.setattr(routed_legs, "ALL_LEGS_UP_TO", 0)
    city = city_problem(40, 12)
    problem = replace(city, travel=travel or city.travel)
    points = tradeoff(problem, points=25, most_workers=1, iterations=0).by_budget
    assert figures(points, "value") == sorted(figures(points, "value"))
    for point in points:
        assert check(problem, point.plan) == []
        assert point.plan.total_pay <= point.budget + 1e-6


def test_each_point_starts_from_its_neighbour_and_all_share_the_iterations(monkeypatch):
    def noting(solver, problem, settings):
        runs.append(settings)
        return usual(solver, problem, settings)

    runs, usual, city = [], curves.solution_of, city_problem(30, 20)
    monkeypatch.setattr(curves, "solution_of", noting)
    found = tradeoff(city, points=4, most_workers=2, iterations=9000)
    starts = [run.start.lists() for run in runs if run.start is not None]
    for point in [found.by_budget[1], found.by_workers[0]]:
        assert routes_of(city, point.plan).lists() in starts
    assert 8900 < sum(run.iterations for run in runs) <= 9000


def test_ctrl_c_stops_all_the_runs():
    def press(progress):
        if progress.stage.startswith("Planning for a budget"):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        tradeoff(LINE, progress=press)


def test_the_curves_are_saved_as_numbers_and_pictures(tmp_path):
    found = tradeoff(LINE, points=2, most_workers=3)
    for ending in ("csv", "png", "svg"):
        found.save(tmp_path / f"curve.{ending}")
    assert list(csv.reader((tmp_path / "curve.csv").read_text().splitlines())) == [
        ["curve", "budget", "workers_needed", "value", "visits", "missing_visits", "total_pay"],
        ["budget", "0", "", "0", "0", "3", "0"],
        ["budget", "10", "", "3", "3", "0", "10"],
        ["workers", "", "1", "3", "3", "0", "10"],
        ["workers", "", "2", "6", "6", "0", "21"],
        ["workers", "", "3", "6", "6", "3", "21"],
    ]
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    assert {"Budget", "lacks 3"} <= set(
        ElementTree.parse(tmp_path / "curve.svg").getroot().itertext()
    )
    with pytest.raises(InputError, match=r"\.csv, \.png, \.svg"):
        found.save(tmp_path / "curve.xlsx")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"points": 1}, "number of points must be a whole number from 2 to 100"),
        ({"most_workers": 0}, "most workers a task must be"),
        ({"budget": -1}, "budget must be 0 or more"),
        ({"time_limit": 1, "iterations": 1}, "not both"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        tradeoff(LINE, **options)
