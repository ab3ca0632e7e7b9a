"""The sums that every bound here ends in."""

import math

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.demand import Demand, filled

_RELATIVE_ROUNDING = 1e-12


def base_bound(problem: Problem, plan: Routes) -> float:
    """What a plan that is worth as much would pay if travel were free."""
    base, demand = problem.tasks.base_reward, Demand.of(problem, plan)
    return safe_sum(base * demand.cheapest(base), _least_shift_pay(problem, demand))


def _least_shift_pay(problem: Problem, demand: Demand) -> Floats:
    """Terms: the fewest shifts that hold the visits, or the shares of those cheapest by visit."""
    workers = problem.workers
    quotas = np.minimum(workers.max_tasks, min(len(problem.tasks), problem.most_visits))
    pay, quotas = workers.shift_pay[quotas > 0], quotas[quotas > 0]
    if not pay.any():
        return np.zeros(0)
    visits = math.ceil(demand.fewest_visits * (1 - _RELATIVE_ROUNDING))
    fewest = np.count_nonzero(filled(quotas, np.argsort(-quotas), visits))
    shares = pay / quotas * filled(quotas, np.argsort(pay / quotas), visits)
    return max(np.sort(pay)[:fewest], shares, key=np.sum)


def safe_sum(*terms: Floats) -> float:
    """The sum of all the terms, lowered by more than rounding can have raised it."""
    return float(sum(part.sum() - _RELATIVE_ROUNDING * np.abs(part).sum() for part in terms))
