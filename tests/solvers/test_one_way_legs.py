import pytest

import crowdroute
from crowdroute.solvers.interface import SOLVER_NAMES
from tests.solvers.awkward import RandomTable, awkward_problem

TABLED = [
    problem
    for problem in map(awkward_problem, range(400))
    if isinstance(problem.travel, RandomTable)
]


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_plans_keep_every_rule_where_legs_differ_by_direction(solver):
    chosen = [problem for problem in TABLED if solver != "exact" or len(problem.tasks) < 8]
    assert len(chosen) > 10
    for number, problem in enumerate(chosen):
        limit = {} if solver == "exact" else {"iterations": 10 if solver == "gga" else 200}
        plan = crowdroute.solve(problem, solver, threads=1, **limit)
        assert crowdroute.check(problem, plan) == [], number
