from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from crowdroute.demo_city import city_problem
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price
from crowdroute.solvers import search
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows import flow_bounds, near_legs
from crowdroute.solvers.bound.flows.all_legs import Charges, cheapest_routes
from crowdroute.solvers.bound.flows.cuts import Cuts
from crowdroute.solvers.bound.flows.dual import Dual
from crowdroute.solvers.bound.flows.layers import single_legs, whole_routes
from crowdroute.solvers.bound.flows.near_legs import NearLegs, paired
from crowdroute.solvers.bound.flows.network import has_estimates, measured_metric, network_of
from crowdroute.solvers.bound.measuring import dense_problem
from crowdroute.solvers.interface import Settings
from crowdroute.travel.models import StraightLines
from tests.problems import least_pay_by_value
from tests.solvers.tangled import PartlyKnownStreets, tangled_problem


def metric_of(problem):
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if has_estimates(metric):
        return measured_metric(problem, dense_problem(problem, Effort()))
    return metric


def best_bound(problem, routes, effort=None, whole_routes=True):
    metric, effort = metric_of(problem), effort or Effort()
    return max(flow_bounds(problem, metric, routes, effort, whole_routes=whole_routes))


def share_of_travel_pay(problem, iterations, **options):
    routes = search.solve(problem, Settings(iterations=iterations)).routes
    summary = price(problem, routes, solver="search", shortfalls=()).summary
    return (best_bound(problem, routes, **options) - summary.base_pay) / summary.travel_pay


def plain_problem(seed, tasks, workers):
    """Only rules that the flows know, so that a bound has little room to be wrong in."""
    rng = np.random.default_rng(seed)
    count = tasks + workers
    places = (rng.integers(0, 3, (count, 2)) * 6 + rng.normal(size=(count, 2))).round(seed % 2 * 6)
    km = np.where(rng.random((count, count)) < 0.1, np.inf, rng.uniform(0, 9, (count, count)))
    table = PartlyKnownStreets(km, km, np.ones(km.shape, bool), tasks)
    return Problem(
        tasks=Tasks.of(
            places[:tasks],
            workers_needed=rng.integers(1, 3, tasks),
            base_reward=rng.choice([0, 2], tasks),
            rate_per_km=rng.choice([0, 1, 1, 1, 3], tasks) if rng.random() < 0.5 else 1,
        ),
        workers=Workers.of(places[tasks:], max_tasks=rng.integers(1, 6, workers)),
        travel=[StraightLines(), StraightLines(rounded=True), table][seed % 3],
        return_trip=bool(rng.random() < 0.4),
    )


def random_cuts(rng, needed, quota, count):
    members = rng.random((count, len(needed))) < rng.random((count, 1))
    members[:, 0] |= ~members.any(axis=1)
    made = np.where(
        rng.random(len(needed)) < rng.random(), needed, needed * rng.random(len(needed))
    )
    return Cuts.around(sparse.csr_array(members.astype(float)), needed, made, quota)


def random_dual(problem, least, layers_of, rng, near_share, worth=1):
    network = network_of(problem, metric_of(problem), Routes.idle(len(problem.workers)), Effort())
    near = rng.random((len(network.origins), len(network.needed))) < near_share
    legs = NearLegs.of(network, paired(*np.nonzero(near)))
    cuts = random_cuts(rng, network.needed, network.quotas[-1], 8)
    demand = Demand(network.needed.astype(int), np.resize(worth, len(network.needed)), False, least)
    return Dual(network, demand, rng.uniform(1, 2, len(near)), layers_of(network), legs, cuts)


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_exceeds_the_optimum_though_most_legs_are_far(seed, monkeypatch):
    monkeypatch.setattr(near_legs, "_NEAREST_TASKS", 1)
    problem = tangled_problem(seed, estimates=True) if seed % 4 == 3 else plain_problem(seed, 6, 3)
    known = tangled_problem(seed) if seed % 4 == 3 else problem
    least_pay = least_pay_by_value(problem)
    whole = search.solve(known, Settings(iterations=0)).routes
    for routes in (whole, Routes.of([stops[:2] for stops in whole.lists()])):
        if visits := len(routes.stops):
            least = min(pay for count, pay in least_pay.items() if count >= visits)
            assert best_bound(problem, routes) <= least + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_every_plan_keeps_every_cut(seed):
    rng = np.random.default_rng(seed)
    needed, quota = rng.integers(1, 4, 7).astype(float), int(rng.integers(2, 6))
    cuts = random_cuts(rng, needed, quota, 200)
    inside = cuts.members.toarray()
    for _ in range(30):
        missing, entries = needed.copy(), np.zeros(200)
        for _ in range(rng.integers(1, 12)):
            stops = rng.permutation(np.flatnonzero(missing))[:quota]
            missing[stops] -= 1
            entries += (np.diff(inside[:, stops], prepend=0) > 0).sum(axis=1)
        assert (entries + cuts.waivers @ missing >= cuts.entries - 1e-9).all()


@pytest.mark.parametrize("layers_of", [single_legs, whole_routes])
@pytest.mark.parametrize("seed", range(12))
def test_the_pass_over_all_legs_finds_what_a_full_table_would(seed, layers_of):
    rng, problem = np.random.default_rng(seed), plain_problem(seed, 90, 20)
    dual = random_dual(problem, 1, layers_of, rng, near_share=0.05)
    network, legs, inside = dual.network, dual.legs, dual.cuts.members.toarray()
    places, net, tolls = network.origins, rng.normal(-4, 4, 90), rng.uniform(0, 1, 8)
    ends = np.meshgrid(places["place"], places["place"][:90], indexing="ij")
    km = problem.travel.legs(*(problem.places.take(end.ravel()) for end in ends)).km.reshape(-1, 90)
    costs = np.where(km < np.inf, np.nan_to_num(km, posinf=0) * places["rate"][:90], np.inf)
    costs -= places["home"][:, None]
    costs[:90] += inside.T * tolls @ inside + np.diag(np.full(90, np.inf))

    best = [np.zeros(len(places))]
    for _ in range(5):
        best.append((costs + net + best[-1][:90]).min(axis=1, initial=0))
    quotas = np.pad(network.quotas, (90, 0))
    expected = best[1] if layers_of is single_legs else np.choose(quotas, best)

    charges, margins = Charges(net, costs[legs.origin, legs.to], tolls), np.ones(len(places))
    found, _ = cheapest_routes(network, dual.layers, legs, dual.cuts, charges, margins, Effort())
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("layers_of", [single_legs, whole_routes])
@pytest.mark.parametrize("missing", [0, 5])
@pytest.mark.parametrize("worth", [[1], [0, 1, 2, 7]])
def test_the_gradient_is_that_of_the_smoothed_value(layers_of, missing, worth):
    rng, problem = np.random.default_rng(0), plain_problem(0, 12, 4)
    needed = random_dual(problem, 1, layers_of, rng, near_share=0.7).network.needed
    least = int(needed @ np.resize(worth, 12)) - missing
    dual = random_dual(problem, least, layers_of, rng, near_share=0.7, worth=worth)
    at, nudges = rng.uniform(0, 3, len(dual.units)), 0.01 * np.eye(len(dual.units))
    above, below = (
        np.array([dual.smoothed(at + sign * nudge, 1, Effort()).value for nudge in nudges])
        for sign in (1, -1)
    )
    gradient = dual.smoothed(at, 1, Effort()).gradient
    assert gradient == pytest.approx((above - below) / 0.02, abs=0.01)


def test_it_is_tight_for_a_crowd():
    assert 0.94 < share_of_travel_pay(city_problem(400, 200), 100_000, whole_routes=False) <= 1


@pytest.mark.parametrize("needed", [1, 2])
def test_it_is_tight_for_long_routes(needed):
    city = city_problem(150, 3 * needed)
    problem = Problem(
        tasks=replace(city.tasks, workers_needed=np.full(150, needed)),
        workers=replace(city.workers, max_tasks=np.full(3 * needed, 55)),
    )
    assert 0.92 < share_of_travel_pay(problem, 50_000, whole_routes=False) <= 1


def test_a_remote_cluster_is_paid_for():
    rng = np.random.default_rng(0)
    places = rng.random((200, 2)) + np.where(np.arange(200) < 30, 500, 0)[:, None]
    problem = Problem(tasks=Tasks.of(places), workers=Workers.of(rng.random((5, 2)), max_tasks=200))
    assert 0.95 < share_of_travel_pay(problem, 5_000, whole_routes=False) <= 1


def test_whole_routes_see_that_a_small_quota_cannot_start_a_long_route():
    """Workers with one stop each stand among the tasks, and the one who takes the rest is far."""
    places = np.random.default_rng(0).random((40, 2))
    problem = Problem(
        tasks=Tasks.of(places[:30]),
        workers=Workers.of([*places[30:], (50, 0)], max_tasks=[1] * 10 + [20]),
    )
    assert share_of_travel_pay(problem, 2_000, whole_routes=False) < 0.2
    assert 0.9 < share_of_travel_pay(problem, 2_000) <= 1


def test_with_little_effort_it_cools_faster_and_still_ends_in_a_bound():
    effort = Effort(steps=1e7)
    assert share_of_travel_pay(city_problem(400, 200), 20_000, effort=effort) > 0.85
