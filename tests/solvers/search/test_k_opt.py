"""k-opt by itself, without the annealing that would mend its mistakes."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from crowdroute import check, solve
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import route_pay, rules_of
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import routes_of
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.k_opt import iterate
from crowdroute.solvers.search.neighbours import find_neighbours
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.state import new_state
from crowdroute.solvers.search.workspace import new_workspace
from tests.problems import eligible_tasks, random_problem
from tests.solvers.awkward import RandomTable
from tests.solvers.search.runs import searched
from tests.solvers.tangled import tangled_problem

STRICT = replace(
    TUNED,
    prize=1e5,
    **{
        f"{when}_{name}_weight": 1e22
        for when in ("first", "middle", "last")
        for name in ("quota", "km")
    },
)
FROZEN = 1e-12


def iterated(problem, routes, kicks, temperature, parameters=STRICT, seed=0):
    rules = rules_of(problem)
    with ThreadPoolExecutor(1) as pool:
        near = find_neighbours(rules, parameters, pool)
    state = new_state(rules, parameters, new_random(seed))
    adopt(state, routes)
    space, legs = new_workspace(state, near), np.ones(len(rules.tasks))
    return iterate(state, space, legs, (temperature, temperature), [(kicks, 0.5)])


def pay_of(problem, routes):
    rules = rules_of(problem)
    return sum(
        route_pay(rules, worker, np.array(stops, np.int64))
        for worker, stops in enumerate(routes.lists())
    )


def problems_with_first_plans():
    for seed in range(60):
        problem = random_problem(seed, 25, 3) if seed % 2 else tangled_problem(seed, 12, 3)
        routes = routes_of(problem, solve(problem, "nearest"))
        if len(routes.stops):
            yield problem, routes


def test_when_cold_it_keeps_every_rule_and_never_pays_more():
    improved = 0
    for problem, first in problems_with_first_plans():
        routes = iterated(problem, first, 200, FROZEN)
        assert (routes.sizes() <= problem.workers.max_tasks).all()
        assert pay_of(problem, routes) < math.inf
        before, after = ((-len(r.stops), pay_of(problem, r)) for r in (first, routes))
        assert after <= (before[0], before[1] + 1e-6)
        improved += after < (before[0], before[1] - 1e-6)
    assert improved >= 25


def test_when_hot_it_may_pass_limits_but_keeps_the_other_rules():
    over_quota = 0
    for problem, first in problems_with_first_plans():
        routes = iterated(problem, first, 200, 50.0, TUNED)
        assert (
            np.bincount(routes.stops)
            <= problem.tasks.workers_needed[: routes.stops.max(initial=-1) + 1]
        ).all()
        for worker, stops in enumerate(routes.lists()):
            assert len(set(stops)) == len(stops) and set(stops) <= {
                *eligible_tasks(problem, worker)
            }
        limits = {"max_km": np.full(len(problem.workers), math.inf)}
        limits["available_until"] = limits["max_km"]
        assert (
            pay_of(replace(problem, workers=replace(problem.workers, **limits)), routes) < math.inf
        )
        over_quota += (routes.sizes() > problem.workers.max_tasks).any()
    assert over_quota >= 5


@pytest.mark.parametrize("kind", ["mixed rates", "one-way legs"])
@pytest.mark.parametrize("return_trip", [False, True])
def test_a_reversal_is_priced_in_its_new_direction(kind, return_trip):
    """So the best order is never given up, and is found from a poor one."""
    for seed in range(5):
        rng = np.random.default_rng(seed)
        tasks = Tasks.of(rng.random((6, 2)), rate_per_km=rng.choice([0.2, 1, 5], 6))
        problem = Problem(tasks=tasks, workers=Workers.of([(0, 0)]), return_trip=return_trip)
        if kind == "one-way legs":
            table = RandomTable(rng.uniform(1, 9, (7, 7)), math.inf, 6)
            problem = replace(problem, tasks=Tasks.of(rng.random((6, 2))), travel=table)
        rules = rules_of(problem)
        orders = sorted(permutations(range(6)), key=lambda one: route_pay(rules, 0, np.array(one)))
        for start in (orders[0], orders[-1]):
            assert iterated(problem, Routes.of([start]), 3000, FROZEN).lists() == [[*orders[0]]]


@pytest.mark.parametrize(("before", "after"), [("Uadcbe", "Uabcde"), ("Uafgb Veh", "Uab Vefgh")])
def test_a_descent_does_what_its_picture_shows(before, after):
    """Each route of the picture after lies along a street of its own."""
    place = {name: (x, 9 * y) for y, row in enumerate(after.split()) for x, name in enumerate(row)}
    tasks, workers = (sorted(filter(case, place)) for case in (str.islower, str.isupper))
    problem = Problem(
        tasks=Tasks.of([*map(place.get, tasks)]), workers=Workers.of([*map(place.get, workers)])
    )
    start, wanted = (
        [[*map(tasks.index, row[1:])] for row in text.split()] for text in (before, after)
    )
    assert iterated(problem, Routes.of(start), 3, FROZEN).lists() == wanted


@pytest.mark.parametrize("threads", [1, 2])
def test_whole_searches_by_k_opt_keep_every_rule_and_never_lose_ground(threads):
    always = replace(TUNED, k_opt_from=1, k_opt_in_full=2, fewest_region_routes=1)
    always = replace(always, fewest_region_visits=10)
    for seed in range(30):
        problem = random_problem(seed, 60, 5) if seed % 2 else tangled_problem(seed, 20, 4)
        first, plan = (
            searched(problem, always, iterations=iterations, threads=threads)
            for iterations in (0, 2000)
        )
        assert check(problem, plan) == []
        assert (-plan.summary.visits, plan.total_pay) <= (
            -first.summary.visits,
            first.total_pay + 1e-6,
        )


def test_one_worker_walks_the_shortest_tour_of_a_grid():
    places = np.random.default_rng(0).permutation(np.argwhere(np.ones((16, 16))))
    problem = Problem(tasks=Tasks.of(places[1:]), workers=Workers.of(places[:1]))
    assert solve(problem, iterations=100_000, return_trip=True).total_pay == pytest.approx(256)
