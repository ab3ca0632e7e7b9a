"""The parts of the search that only some campaigns need. Each is shown to be what does it."""

from dataclasses import replace

import numpy as np
import pytest

from crowdroute import check, solve
from crowdroute.demo_city import CENTRE, city_places
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import rules_of
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers import search
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.search.jobs import Result
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.set_partitioning import recombined
from crowdroute.solvers.search.shape import shape_of
from crowdroute.solvers.search.stages import Work, default_moves, stages_for
from tests.solvers.search.runs import searched


def planted(seed, count=30, stops=6):
    """Windows and longest routes that fit tightly around a plan that covers everything."""
    rng = np.random.default_rng(seed)
    homes, steps = rng.random((count, 2)) * 14, rng.normal(0, 1.2, (count, stops, 2))
    km = np.linalg.norm(steps, axis=2).cumsum(axis=1)
    starts = (480 + 6 * km + 20 * np.arange(stops)).ravel()
    early, late = rng.uniform(0, 40, (2, count * stops))
    places = homes[:, None] + steps.cumsum(axis=1)
    return Problem(
        tasks=Tasks.of(places, earliest=starts - early, latest=starts + late, duration_min=20),
        workers=Workers.of(
            homes, max_tasks=stops, max_km=1.05 * km[:, -1], available_from=480, speed_kmh=10
        ),
        clock=Clock(),
    )


def test_the_default_run_finds_a_planted_full_cover_that_annealing_alone_misses():
    problems = [planted(seed) for seed in range(2)]
    for problem in problems:
        plan = solve(problem, threads=2)
        assert (plan.summary.missing_visits, check(problem, plan)) == (0, [])
    alone = replace(TUNED, cover_share=0)
    assert any(searched(one, alone, iterations=100_000).shortfalls for one in problems)


def test_the_default_run_goes_on_while_cover_rises_and_no_longer():
    def rounds(problem):
        little = replace(TUNED, least_moves=0, moves_per_visit=10)
        statistics = search.solve(problem, Settings(), parameters=little).statistics
        tried = sum(figures[0] for figures in statistics.values())
        return round(tried / default_moves(len(problem.tasks), little))

    hard = planted(0, count=100)
    hopeless = replace(
        hard, workers=replace(hard.workers.take(np.arange(3)), max_tasks=np.ones(3, int))
    )
    assert rounds(hard) > 2 and rounds(hopeless) == 1


def test_one_far_worker_with_a_large_quota_replaces_many_nearer_ones():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 60)
    homes = [*(5 * np.column_stack([np.cos(angles), np.sin(angles)])), (40, 0)]
    problem = Problem(
        tasks=Tasks.of(rng.random((120, 2))), workers=Workers.of(homes, max_tasks=[3] * 60 + [120])
    )
    assert searched(problem, TUNED, iterations=30_000).total_pay < 52
    never = replace(TUNED, most_seeds=0)
    assert searched(problem, never, iterations=30_000).total_pay > 150


def test_set_partitioning_takes_each_route_from_another_plan():
    places = [(x, 9 * y) for y in range(3) for x in (1, 2)]
    problem = Problem(tasks=Tasks.of(places), workers=Workers.of([(0, 0), (0, 9), (0, 18)]))
    plans = [[[0, 1], [4, 5], [2, 3]], [[4, 5], [2, 3], [0, 1]], [[2, 3], [0, 1], [4, 5]]]
    first, *others = map(Routes.of, plans)
    found = recombined(rules_of(problem), Result(first, 22.2), others, TUNED, 60)
    assert (found.routes.lists(), found.pay) == ([[0, 1], [2, 3], [4, 5]], pytest.approx(6))


@pytest.mark.parametrize("limit", [{}, {"max_km": 12}], ids=["quotas", "max_km"])
def test_k_opt_gives_a_small_team_a_better_plan_than_annealing_alone(limit):
    places = (city_places(506, seed=3) - CENTRE) * (111, 76)
    problem = Problem(
        tasks=Tasks.of(places[:500]), workers=Workers.of(places[500:], max_tasks=88, **limit)
    )
    ours, alone = (
        searched(problem, parameters, iterations=60_000).summary
        for parameters in (TUNED, replace(TUNED, k_opt_share=0))
    )
    assert (-ours.visits, 1.01 * ours.total_pay) < (-alone.visits, alone.total_pay)


def test_work_moves_to_k_opt_smoothly_as_routes_grow():
    def share(stops):
        line = np.column_stack([np.arange(stops), np.zeros(stops)])
        rules = rules_of(Problem(tasks=Tasks.of(line), workers=Workers.of([(0, 0)])))
        shape = shape_of(rules, Routes.of([range(stops)]), TUNED)
        stages = stages_for(Work(1e6, np.inf, 1e6, 2), shape, TUNED)
        assert sum(stage.work.moves for stage in stages) == pytest.approx(1e6)
        return sum(stage.work.moves for stage in stages if stage.method == "k_opt") / 1e6

    shares = [share(stops) for stops in range(1, 200)]
    assert (
        shares[0] == 0
        and shares[-1] > 0.8
        and 0 <= min(np.diff(shares)) < max(np.diff(shares)) < 0.1
    )


@pytest.mark.parametrize(("minutes", "share"), [(600, 1), (60, 0)])
def test_tight_windows_are_left_to_annealing(minutes, share):
    opens = np.linspace(0, 600 - minutes, 100)
    tasks = Tasks.of(
        np.column_stack([np.arange(100), 0 * opens]), earliest=opens, latest=opens + minutes
    )
    rules = rules_of(Problem(tasks=tasks, workers=Workers.of([(0, 0)]), clock=Clock()))
    assert shape_of(rules, Routes.of([range(100)]), TUNED).k_opt_share == share
