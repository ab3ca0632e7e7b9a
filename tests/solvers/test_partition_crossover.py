import pytest
from hypothesis import given

from crowdroute import check, solve
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import rules_of
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price, routes_of
from crowdroute.solvers.search.jobs import Result
from crowdroute.solvers.search.passes import merged
from tests.problems import problems


def plan_of(problem, routes):
    return price(problem, routes, solver="test", shortfalls=explain_shortfalls(problem, routes))


def result_of(problem, routes):
    return Result(routes, plan_of(problem, routes).total_pay, len(routes.stops))


def test_each_town_comes_from_the_plan_that_serves_it_better():
    places = [(0, 0), (10, 0), (100, 0), (110, 0)]
    problem = Problem(tasks=Tasks.of(places), workers=Workers.of(places))
    one = result_of(problem, Routes.of([[0], [1], [3], [2]]))
    other = result_of(problem, Routes.of([[1], [], [2], [3]]))
    child = merged(rules_of(problem), one, other)
    assert child.routes.lists() == [[0], [1], [2], [3]]
    assert (len(child.routes.stops), child.pay) == (4, pytest.approx(0))


@given(problems(40, 15))
def test_a_merged_plan_keeps_every_rule_and_is_no_worse_than_either_plan(problem):
    plans = [solve(problem, iterations=count, seed=count) for count in (0, 30)]
    parents = [result_of(problem, routes_of(problem, plan)) for plan in plans]
    child = merged(rules_of(problem), *parents)
    plan = plan_of(problem, child.routes)
    assert check(problem, plan) == []
    assert (len(child.routes.stops), child.pay) == (
        plan.summary.visits,
        pytest.approx(plan.total_pay),
    )
    assert child.rank() <= min(map(Result.rank, parents))
