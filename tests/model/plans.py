"""Plans made by plain insertion, which needs no solver and shares no code with one."""

import math
from dataclasses import replace

import numpy as np

from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.planning.pricing import price
from tests.problems import _pay, eligible_tasks


class Judge:
    """Says whether a route keeps the rules."""

    def __init__(self, problem):
        self.problem = problem
        count = len(problem.places)
        origins, ends = np.divmod(np.arange(count * count), max(count, 1))
        legs = problem.travel.legs(problem.places.take(origins), problem.places.take(ends))
        self.km = legs.km.reshape(count, count)
        speeds = problem.workers.speed_kmh
        self.minutes = [legs.minutes_at(speed).reshape(count, count) for speed in speeds]
        self.eligible = [eligible_tasks(problem, worker) for worker in range(len(speeds))]

    def fits(self, worker, route):
        return _pay(self.problem, worker, route, self.km, self.minutes[worker]) < math.inf

    def with_task(self, worker, route, task):
        """The route with the task put in, or None if it fits nowhere."""
        full = len(route) >= self.problem.workers.max_tasks[worker]
        if full or task in route or task not in self.eligible[worker]:
            return None
        longer = ([*route[:at], task, *route[at:]] for at in range(len(route) + 1))
        return next((order for order in longer if self.fits(worker, order)), None)


def inserted_routes(problem, effort=1.0):
    """Offers each task to each worker, or to a share of them."""
    rng, judge = np.random.default_rng(0), Judge(problem)
    routes = [[] for _ in range(len(problem.workers))]
    for task, needed in enumerate(problem.tasks.workers_needed.tolist()):
        for worker in rng.permutation(len(routes)).tolist():
            longer = judge.with_task(worker, routes[worker], task)
            if needed and longer and rng.random() < effort:
                routes[worker], needed = longer, needed - 1
    return routes


def plan_of(problem, routes=None, **changes):
    problem = replace(problem, **changes)
    routes = Routes.of(inserted_routes(problem) if routes is None else routes)
    return price(problem, routes, solver="search", shortfalls=explain_shortfalls(problem, routes))
