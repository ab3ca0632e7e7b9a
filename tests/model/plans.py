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

    def pay(self, worker, route):
        return _pay(self.problem, worker, route, self.km, self.minutes[worker]) if route else 0.0

    def fits(self, worker, route):
        return self.pay(worker, route) < math.inf

    def total_pay(self, routes):
        return sum(self.pay(worker, route) for worker, route in enumerate(routes))

    def is_free_for(self, routes, worker, task):
        """Whether the person's other shifts leave room for this visit."""
        ids = self.problem.workers.ids
        visits = [stop for row in np.flatnonzero(ids == ids[worker]) for stop in routes[row]]
        return task not in visits and len(visits) < self.problem.most_visits

    def with_task(self, worker, route, task):
        """The route with the task put in at the least pay, or None if it fits nowhere."""
        full = len(route) >= self.problem.workers.max_tasks[worker]
        if full or task in route or task not in self.eligible[worker]:
            return None
        longer = ([*route[:at], task, *route[at:]] for at in range(len(route) + 1))
        best = min(longer, key=lambda order: self.pay(worker, order))
        return best if self.fits(worker, best) else None


def inserted_routes(problem, effort=1.0):
    """Offers each task to each worker, or to a share of them."""
    rng, judge = np.random.default_rng(0), Judge(problem)
    routes = [[] for _ in range(len(problem.workers))]
    for task, needed in enumerate(problem.tasks.workers_needed.tolist()):
        before = routes
        for worker in rng.permutation(len(routes)).tolist():
            longer = judge.with_task(worker, routes[worker], task)
            if needed and longer and judge.is_free_for(routes, worker, task):
                trial = [*routes[:worker], longer, *routes[worker + 1 :]]
                if rng.random() < effort and judge.total_pay(trial) <= problem.budget:
                    routes, needed = trial, needed - 1
        if needed and problem.whole_tasks:
            routes = before
    return routes


def plan_of(problem, routes=None, **changes):
    problem = replace(problem, **changes)
    routes = Routes.of(inserted_routes(problem) if routes is None else routes)
    return price(problem, routes, solver="search", shortfalls=explain_shortfalls(problem, routes))
