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
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.jobs import Result
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.quota_prices import reprice, strength_at
from crowdroute.solvers.search.set_partitioning import recombined
from crowdroute.solvers.search.shape import shape_of
from crowdroute.solvers.search.stages import Work, default_moves, stages_for
from crowdroute.solvers.search.state import new_state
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


def ringed(far_km, **rules):
    """120 tasks, 60 workers 5 km away who take three each, and a far one who could take all."""
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 60)
    homes = [*(5 * np.column_stack([np.cos(angles), np.sin(angles)])), (far_km, 0)]
    workers = Workers.of(homes, max_tasks=[3] * 60 + [120], **rules)
    return Problem(tasks=Tasks.of(rng.random((120, 2))), workers=workers)


def test_one_far_worker_with_a_large_quota_replaces_many_nearer_ones():
    assert searched(ringed(40), TUNED, iterations=30_000).total_pay < 52
    never = replace(TUNED, most_seeds=0)
    assert searched(ringed(40), never, iterations=30_000).total_pay > 150


@pytest.mark.parametrize(
    "problem", [ringed(400), ringed(40, max_km=41)], ids=["too far", "soon at their limit"]
)
def test_a_far_worker_who_is_not_worth_the_way_stays_at_home(problem):
    assert search.solve(problem, Settings(iterations=0)).routes.sizes()[-1] == 0


def test_two_far_workers_each_go_to_one_of_two_towns():
    rng = np.random.default_rng(0)
    towns = np.array([(-30, 0), (30, 0)])
    around = np.repeat(towns, 40, axis=0) + rng.normal(0, 5, (80, 2))
    problem = Problem(
        tasks=Tasks.of(np.repeat(towns, 64, axis=0) + rng.random((128, 2))),
        workers=Workers.of([*around, (-1, 0), (1, 0)], max_tasks=[2] * 80 + [64, 64]),
    )
    *_, west, east = search.solve(problem, Settings(iterations=0)).routes.lists()
    assert (sorted(west), sorted(east)) == (list(range(64)), list(range(64, 128)))


@pytest.mark.parametrize("spread", [0, 1e-9, 1, 5000], ids="spread over {} km".format)
@pytest.mark.parametrize("needed", [1, 3, 40])
def test_seed_routes_are_valid_at_any_scale_and_shortage(spread, needed):
    rng = np.random.default_rng(0)
    problem = Problem(
        tasks=Tasks.of(spread * rng.random((50, 2)), workers_needed=needed),
        workers=Workers.of(spread * rng.random((30, 2)), max_tasks=[1] * 28 + [45, 10**6]),
    )
    with np.errstate(all="raise", under="ignore"):
        plan = solve(problem, iterations=0)
    assert (plan.summary.visits, check(problem, plan)) == (min(50 * needed, 123), [])


def test_the_price_of_quota_rises_on_a_full_route_and_is_gone_when_cool():
    problem = Problem(
        tasks=Tasks.of([(x, 0) for x in range(6)]),
        workers=Workers.of([(0, 0), (5, 0)], max_tasks=4),
    )
    state, prices = new_state(rules_of(problem), TUNED, new_random(0)), np.zeros(2)
    adopt(state, Routes.of([[0, 1, 2, 3], [5, 4]]))
    for _ in range(50):
        reprice(state, prices, 2.0, 10, strength_at(TUNED.hot, TUNED))
    assert prices.tolist() == pytest.approx([2 * TUNED.highest_price, 0])
    reprice(state, prices, 2.0, 10, strength_at(TUNED.priced_above, TUNED))
    assert not prices.any() and not state.routes["price"].any()


@pytest.mark.parametrize("seed", range(3))
def test_workers_from_a_far_depot_make_no_more_routes_than_they_must(seed):
    places = np.random.default_rng(seed).random((470, 2))
    problem = Problem(
        tasks=Tasks.of(places),
        workers=Workers.of([(3, 3)] * 20, max_tasks=80),
        return_trip=True,
    )
    routes = search.solve(problem, Settings(iterations=80_000)).routes
    assert np.count_nonzero(routes.sizes()) == 6


def test_set_partitioning_takes_each_route_from_another_plan():
    places = [(x, 9 * y) for y in range(3) for x in (1, 2)]
    problem = Problem(tasks=Tasks.of(places), workers=Workers.of([(0, 0), (0, 9), (0, 18)]))
    plans = [[[0, 1], [4, 5], [2, 3]], [[4, 5], [2, 3], [0, 1]], [[2, 3], [0, 1], [4, 5]]]
    first, *others = map(Routes.of, plans)
    found = recombined(rules_of(problem), Result(first, 22.2, len(first.stops)), others, TUNED, 60)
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
    assert (-ours.visits, ours.total_pay) < (-alone.visits, alone.total_pay)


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
