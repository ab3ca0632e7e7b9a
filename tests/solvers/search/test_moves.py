"""Each move by itself: what it does, that the running totals hold, and that it can be undone."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from crowdroute import solve
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import route_pay, rules_of
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import routes_of
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.annealing import anneal, new_best
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.neighbours import find_neighbours
from crowdroute.solvers.search.parameters import TUNED
from crowdroute.solvers.search.state import new_state, routes_in
from crowdroute.solvers.search.workspace import MOVES, new_workspace
from tests.problems import eligible_tasks, random_problem
from tests.solvers.tangled import tangled_problem
from tests.steps import steps_along

ALONE = {
    "string_removal": {"chained_chance": 0, "new_route_chance": 0, "swap_tries": 0},
    "chained_removal": {"chained_chance": 1, "new_route_chance": 0, "swap_tries": 0},
    "new_route": {"worker_chance": 1, "new_route_chance": 1, "swap_tries": 0},
    "swap_tails": {"new_route_chance": 0, "swap_tries": 200},
}


class Search:
    def __init__(self, problem, routes, move, seed):
        self.problem, self.rules = problem, rules_of(problem)
        self.row, parameters = MOVES.index(move), replace(TUNED, **ALONE[move])
        with ThreadPoolExecutor(1) as pool:
            near = find_neighbours(self.rules, parameters, pool)
        self.state = new_state(self.rules, parameters, new_random(seed))
        adopt(self.state, routes)
        self.space, self.best = new_workspace(self.state, near), new_best(self.state)

    def step(self, temperature):
        """Whether the move under test was tried, and whether it was accepted."""
        before, leg_pay = self.space.statistics[self.row].copy(), np.ones(len(self.rules.tasks))
        anneal(self.state, self.space, self.best, leg_pay, 1, temperature, False)
        return (self.space.statistics[self.row] - before)[:2]

    def snapshot(self):
        totals = self.state.totals[0][["travel_pay", "base_pay", "visits"]].item()
        return self.state.nodes.tobytes(), self.state.routes.tobytes(), totals

    def assert_sound(self):
        state, rules, routes = self.state, self.rules, routes_in(self.state)
        pay = sum(self.checked_pay(worker, stops) for worker, stops in enumerate(routes.lists()))
        assert state.totals[0]["travel_pay"] + state.totals[0]["base_pay"] == pytest.approx(pay)
        assert state.totals[0]["visits"] == len(routes.stops)
        made = state.nodes["worker"][state.first_visit[0] :] < len(rules.workers)
        assert made.sum() == len(routes.stops)

    def checked_pay(self, worker, stops):
        who, route, nodes = self.rules.workers[worker], self.state.routes[worker], self.state.nodes
        assert len(set(stops)) == len(stops) == route["size"] == who["quota"] - route["room"]
        assert route["room"] >= 0 and set(stops) <= set(eligible_tasks(self.problem, worker))
        steps, at = steps_along(self.problem, worker, stops), 2 * worker
        for number, step in enumerate(steps):
            at, previous = nodes["next"][at], at
            assert (nodes["previous"][at], nodes["worker"][at]) == (previous, worker)
            if self.state.timed:
                assert nodes["done"][at] == pytest.approx(step.start + nodes["duration"][at])
                self.assert_is_last_arrival(nodes["due"][at], worker, stops, number)
        assert route["spare_km"] == pytest.approx(who["max_km"] - (steps[-1].km if steps else 0))
        return route_pay(self.rules, worker, np.array(stops, np.int64))

    def assert_is_last_arrival(self, due, worker, stops, number):
        just_in_time, too_late = min(due - 1e-6, 1e9), due + 1e-6
        assert steps_along(self.problem, worker, stops, (number, just_in_time)) is not None
        if due < math.inf:
            assert steps_along(self.problem, worker, stops, (number, too_late)) is None


@pytest.mark.parametrize("move", ALONE)
def test_a_move_keeps_every_rule_and_total_or_is_undone_to_the_last_bit(move):
    kept = undone = 0
    for seed in range(16):
        problem = random_problem(seed, 12, 9) if seed % 4 else tangled_problem(seed)
        if not (len(problem.tasks) and len(problem.workers)):
            continue
        search = Search(problem, routes_of(problem, solve(problem, iterations=0)), move, seed)
        for temperature in [0.0, 0.5, 20.0] * 8:
            before = search.snapshot()
            tried, accepted = search.step(temperature)
            if accepted:
                search.assert_sound()
            elif tried:
                assert search.snapshot() == before
            kept, undone = kept + accepted, undone + tried - accepted
    assert kept >= 10 and undone >= 10


# Those in the moves' comments. The first letter of each route is its worker.
PICTURES = [
    ("string_removal", "Uabcd Vefg", "Uafbd Vecg"),
    ("chained_removal", "Uba Vcde Wf", "Ua Vbcd Wef"),
    ("new_route", "Uabc V", "Ua Vbc"),
    ("swap_tails", "Uuab Vcvd", "Uuvd Vcab"),
    ("swap_tails", "Uuab Vcvd", "Uuvc Vabd"),
]


@pytest.mark.parametrize(("move", "before", "after"), PICTURES)
def test_one_move_can_do_what_its_picture_shows(move, before, after):
    """Each route of the picture after lies along a street of its own."""
    place = {name: (x, 9 * y) for y, row in enumerate(after.split()) for x, name in enumerate(row)}
    tasks, workers = (sorted(filter(case, place)) for case in (str.islower, str.isupper))
    problem = Problem(
        tasks=Tasks.of([place[name] for name in tasks]),
        workers=Workers.of(
            [place[name] for name in workers], max_tasks=max(map(len, before.split())) - 1
        ),
    )
    start, wanted = (
        [[*map(tasks.index, row[1:])] for row in text.split()] for text in (before, after)
    )

    def succeeds(seed):
        search = Search(problem, Routes.of(start), move, seed)
        return search.step(0.0)[1] and routes_in(search.state).lists() == wanted

    assert any(map(succeeds, range(200)))
