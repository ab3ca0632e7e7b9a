from hypothesis import given

import crowdroute
from crowdroute.solvers import nearest
from crowdroute.solvers.interface import Settings
from tests.problems import problems
from tests.solvers.awkward import awkward_problem
from tests.solvers.literal import Literal


def test_same_visits_as_taking_all_pairs_in_order():
    for seed in range(200):
        problem = awkward_problem(seed)
        routes = nearest.solve(problem, Settings()).routes.lists()
        assert list(map(set, routes)) == list(map(set, Literal(problem).nearest())), seed


@given(problems(max_tasks=40))
def test_plans_keep_every_rule(problem):
    assert crowdroute.check(problem, crowdroute.solve(problem, "nearest")) == []
