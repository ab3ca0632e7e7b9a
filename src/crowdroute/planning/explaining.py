"""Gives a solver's missing visits their reasons, according to what that solver has proved."""

from crowdroute.model.plan import Shortfall
from crowdroute.model.problem import Problem
from crowdroute.model.rules import cover_is_a_flow, rules_of
from crowdroute.model.shortfalls import LONGER_SEARCH, explain_shortfalls
from crowdroute.solvers.interface import Solution
from crowdroute.travel.streets.routed_legs import RoutedLegs

SEARCHING_SOLVERS = ("search", "exact")


def shortfalls_of(problem: Problem, solution: Solution, solver: str) -> list[Shortfall]:
    if len(solution.routes.stops) == problem.tasks.workers_needed.sum():
        return []
    searches = solver in SEARCHING_SOLVERS
    proven = has_the_best_worth(problem, solution, solver)
    advice = LONGER_SEARCH if searches else "the search solver may find it"
    return explain_shortfalls(problem, solution.routes, proven_cover=proven, advice=advice)


def has_the_best_worth(problem: Problem, solution: Solution, solver: str) -> bool:
    """Whether it is proven that no plan is worth more."""
    if solution.proven_optimal or solution.proven_cover:
        return True
    return solver in SEARCHING_SOLVERS and _search_is_sure(problem, solution)


def _search_is_sure(problem: Problem, solution: Solution) -> bool:
    """Where cover is a flow, it follows augmenting paths to the end whatever its time limit."""
    is_estimated = isinstance(problem.travel, RoutedLegs) and not problem.travel.complete
    return not (solution.interrupted or is_estimated) and cover_is_a_flow(rules_of(problem))
