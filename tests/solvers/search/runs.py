"""The search with other parameters than the tuned ones."""

from crowdroute.planning.explaining import shortfalls_of
from crowdroute.planning.pricing import price
from crowdroute.solvers import search
from crowdroute.solvers.interface import Settings


def searched(problem, parameters, **settings):
    found = search.solve(problem, Settings(**settings), parameters=parameters)
    shortfalls = shortfalls_of(problem, found, "search")
    return price(problem, found.routes, solver="search", shortfalls=shortfalls)
