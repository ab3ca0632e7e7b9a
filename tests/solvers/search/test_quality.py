"""Pay at fixed seeds and steps, on a plane, where every machine does the same arithmetic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from crowdroute._jit import on_compile
from crowdroute.demo_city import CENTRE, city_places, city_problem
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price
from crowdroute.solvers import search
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.search.parameters import TUNED

STEPS, SEEDS = 20_000, range(6)
# A tenth of a percent above what the search reaches. Lower them when it improves.
CEILINGS = {"plain": 181.98, "tight": 215.79, "windowed": 247.78}


def city(kind):
    rng, count = np.random.default_rng(0), {"plain": 40, "tight": 30, "windowed": 60}[kind]
    places = (city_places(200 + count, seed=3) - CENTRE) * (111, 76)
    tasks, workers = {"workers_needed": rng.integers(1, 4, 200)}, {"max_tasks": 20}
    if kind == "tight":  # the quotas add up to just the visits that are needed
        workers["max_tasks"] = np.bincount(np.arange(tasks["workers_needed"].sum()) % count)
    if kind == "windowed":
        opens, leaves = 60 * rng.integers(8, 15, 200), 60 * rng.integers(7, 12, count)
        tasks |= {"earliest": opens, "latest": opens + 120, "duration_min": 10}
        workers |= {"available_from": leaves, "available_until": leaves + 360, "speed_kmh": 15}
    return Problem(
        tasks=Tasks.of(places[:200], **tasks),
        workers=Workers.of(places[200:], **workers),
        clock=Clock() if kind == "windowed" else None,
    )


@cache
def mean_pay(kind, **changes):
    problem, parameters = city(kind), replace(TUNED, **changes)
    runs = [
        search.solve(problem, Settings(iterations=STEPS, seed=seed), parameters=parameters)
        for seed in SEEDS
    ]
    plans = [price(problem, run.routes, solver="search", shortfalls=[]) for run in runs]
    assert not any(plan.summary.missing_visits for plan in plans)
    return np.mean([plan.total_pay for plan in plans])


@pytest.mark.parametrize("kind", CEILINGS)
def test_the_pay_is_under_its_ceiling(kind):
    assert mean_pay(kind) <= CEILINGS[kind]


@pytest.mark.parametrize(("threads", "region_visits"), [(1, 2500), (2, 2500), (2, 100)])
def test_every_move_is_used_and_every_step_is_counted(threads, region_visits):
    """A new route changes the pay too little for a ceiling to notice when it is switched off."""
    parameters = replace(TUNED, most_region_visits=region_visits, fewest_region_visits=50)
    settings = Settings(iterations=STEPS, threads=threads)
    statistics = search.solve(city_problem(200, 100), settings, parameters=parameters).statistics
    assert statistics.pop("k_opt") == [0, 0, 0]  # the routes are short
    tried, accepted, bests = np.transpose(list(statistics.values()))
    assert STEPS <= tried.sum() <= STEPS + 50  # each job rounds its share up
    assert (tried > accepted).all() and (accepted >= bests).all() and bests.any()


def test_other_parameters_compile_nothing():
    search.solve(city("plain"), Settings(iterations=10))
    with on_compile(lambda: pytest.fail("a kernel was compiled")):
        changed = replace(TUNED, hot=2, blink_chance=0, near_tasks=5, longest_string=200)
        assert len(
            search.solve(city("plain"), Settings(iterations=500), parameters=changed).routes.stops
        )


@pytest.mark.parametrize(
    "without",
    [{"chained_chance": 1}, {"chained_chance": 0}, {"swap_tries": 0}],
    ids=str,
)
def test_a_ceiling_is_broken_when_a_move_is_switched_off(without):
    assert any(mean_pay(kind, **without) > ceiling for kind, ceiling in CEILINGS.items())
