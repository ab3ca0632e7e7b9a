"""Every backward, incremental or plain Python form of the step agrees with the step itself."""

import math
from dataclasses import replace
from itertools import permutations

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowdroute import solve
from crowdroute.dispatch import Task, WorkerState
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.simulation import RoundTimes, arrivals_by_round
from crowdroute.dispatch.step import route_end_of
from crowdroute.model.objective import improves, rank
from crowdroute.model.routes import Routes
from crowdroute.model.rules import route_pay, rules_of
from crowdroute.model.shortfalls import obstacles
from crowdroute.model.shortfalls.schedule import schedule_of
from crowdroute.planning.pricing import routes_of
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.measuring import dense_problem
from crowdroute.solvers.bound.relaxation import Relaxation
from crowdroute.solvers.greedy import tours
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.insertion import better_spot
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.state import new_state
from tests.problems import eligible_tasks, random_problem
from tests.solvers.tangled import tangled_problem
from tests.solvers.tangled_campaigns import pay_of_route, tangled_campaign
from tests.steps import steps_along

SEEDS = st.integers(0, 2**32)
PROBLEMS = (st.builds(random_problem, SEEDS) | st.builds(tangled_problem, SEEDS)).filter(
    lambda problem: len(problem.tasks) and len(problem.workers)
)


def pay_of(problem, worker, stops):
    steps = steps_along(problem, worker, stops)
    return math.inf if steps is None else steps[-1].pay if steps else 0.0


def all_routes(problem, worker):
    tasks = [t for t in eligible_tasks(problem, worker) if problem.tasks.workers_needed[t]]
    for size in range(min(len(tasks), problem.workers.max_tasks[worker]) + 1):
        yield from map(list, permutations(tasks, size))


def insertions(problem):
    """A plan's routes, and for each visit that one lacks, its pay with that visit at each spot."""
    routes = routes_of(problem, solve(problem, iterations=0))
    for worker, stops in enumerate(routes.lists()):
        for task in set(eligible_tasks(problem, worker)) - set(stops):
            longer = [[*stops[:at], task, *stops[at:]] for at in range(len(stops) + 1)]
            yield routes, worker, task, [pay_of(problem, worker, route) for route in longer]


@numba.njit
def added_pay(state, visit, after):
    return better_spot(state, visit, after, 1, (math.inf, -1), 0.0)[0]


@numba.njit
def find_obstacle(rules, schedule, worker, task, found):
    obstacles.obstacle_on_route(rules, schedule, worker, task, 99, found[0])


@numba.njit
def tree_fits(rules, tour, worker, count):
    return tours._span(rules, tour, worker, count)


@given(PROBLEMS)
def test_the_compiled_step(problem):
    rules = rules_of(problem)
    for stops in all_routes(problem, 0):
        compiled = route_pay(rules, 0, np.array(stops, np.int64))
        assert compiled == pytest.approx(pay_of(problem, 0, stops))


@given(PROBLEMS)
def test_the_search_s_insertion(problem):
    rules = rules_of(problem)
    rules.tasks["needed"] += 1  # so that each task has a visit to insert
    for routes, worker, task, pays in insertions(problem):
        state, after = new_state(rules, TUNED, new_random(0)), 2 * worker
        adopt(state, routes)
        unchanged = pay_of(problem, worker, routes.lists()[worker]) + rules.tasks["base"][task]
        for pay in pays:
            added = added_pay(state, state.first_visit[task + 1] - 1, after)
            assert unchanged + added == pytest.approx(pay)
            after = int(state.nodes["next"][after])


@given(PROBLEMS)
def test_the_gaps_that_explain_a_shortfall(problem):
    rules, found = rules_of(problem), np.zeros(1, obstacles.OBSTACLE)
    for routes, worker, task, pays in insertions(problem):
        find_obstacle(rules, schedule_of(problem, rules, routes), worker, task, found)
        fits = min(pays) < math.inf and len(pays) <= rules.workers["quota"][worker]
        assert (found["kind"][0] == obstacles.NOTHING) == fits


@given(PROBLEMS | st.builds(tangled_campaign, SEEDS), SEEDS)
def test_the_bound_s_backward_labels(problem, seed):
    dense = dense_problem(problem, Effort())
    prices = np.random.default_rng(seed).random(len(problem.tasks)) * 30
    lowest = Relaxation(dense, dense.demand(0), Effort()).price(prices).lowest[dense.kind_of]
    for worker, value in enumerate(lowest):
        # Where tasks must be whole, it leaves out those that too few people can reach.
        routes = [r for r in all_routes(problem, worker) if dense.tasks["needed"][r].all()]
        routes = [r for r in routes if len(r) <= problem.most_visits]
        values = [pay_of_route(problem, worker, r) - prices[r].sum() for r in routes]
        assert value <= min(values) + 1e-6
        if problem.travel.name == "straight":  # with one-way legs, an ng-route may hold a cycle
            assert value == pytest.approx(min(values), abs=1e-6)


@given(PROBLEMS)
def test_a_tour_s_spanning_tree_rules_out_no_route_that_is_allowed(problem):
    rules = rules_of(problem)
    tour = tours.new_tour(rules)
    for stops in all_routes(problem, 0):
        tour.stops[: len(stops)] = stops
        if stops and pay_of(problem, 0, stops) < math.inf:
            assert tree_fits(rules, tour, 0, len(stops))


@given(PROBLEMS, st.sampled_from([1.0, 0.0, 2.5]))
def test_the_dispatcher_s_step(problem, factor):
    # Online there is no way home, and nobody sets out for a task before it is posted.
    tasks = replace(problem.tasks, posted_at=np.full(len(problem.tasks), -math.inf))
    workers = replace(problem.workers, available_from=np.zeros(len(problem.workers)) + 480)
    workers = replace(workers, rate_factor=np.full(len(workers), factor))
    problem = replace(problem, tasks=tasks, workers=workers, return_trip=False)
    rows = arrivals_by_round(problem, RoundTimes(480 * 60, 60))[0]
    tasks, worker = [row for row in rows if isinstance(row, Task)], rows[len(tasks)]
    end = route_end_of(WorkerState(worker, worker.place), {}, 0)
    pricer = Pricer(problem.travel, problem.places.geographic)
    for stops in all_routes(problem, 0):
        (visits,) = pricer.offers([end], [[tasks[stop] for stop in stops]])
        if (steps := steps_along(problem, 0, stops)) is None:
            assert len(visits) < len(stops)
            continue
        assert [visit.start for visit in visits] == pytest.approx([step.start for step in steps])
        assert sum(visit.pay for visit in visits) == pytest.approx(pay_of(problem, 0, stops))


@given(*[st.tuples(st.integers(0, 2), st.integers(0, 2))] * 2)
def test_the_two_forms_of_the_objective(new, old):
    assert improves(new[0] - old[0], new[1] - old[1], 0.0) == (rank(*new) <= rank(*old))


def test_a_worked_route():
    problem = random_problem(0, 0, 0)
    tasks = problem.tasks.of([(3, 4), (3, 0)], earliest=[70, 0], duration_min=5, rate_per_km=[1, 2])
    workers = problem.workers.of([(0, 0)], available_from=0, max_km=12)
    problem = replace(problem, tasks=tasks, workers=workers, return_trip=True)
    assert steps_along(problem, 0, [0, 1]) == [(70, 75, 5, 5), (123, 164, 12, 19)]
    assert route_pay(rules_of(problem), 0, Routes.of([[0, 1]]).stops) == 19
