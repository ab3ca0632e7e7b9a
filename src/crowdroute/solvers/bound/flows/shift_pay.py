"""Spreads shift pay over visits and km, since flows cannot see that a route has to end.

A shift holds only so many visits, minutes or km. At any price for one of these, its pay is at least
the price of what it uses, plus its pay less the price of all that it holds. That rest may be
negative. The best price is that of the last shift needed, if the cheapest are filled first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.demand import filled
from crowdroute.solvers.bound.dense_problem import ROUNDING

_KM_SHARE = 0.9  # of the plan's: a better plan travels less, and too high a price costs much


class Spread(NamedTuple):
    by_visit: Floats  # by task
    by_km: float
    rest: Floats  # by worker: paid for setting out


class _Resource(NamedTuple):
    by_visit: Floats
    by_km: float
    held: Floats  # by worker


def spread_shift_pay(
    problem: Problem, workers: Ints, quotas: Ints, plan: Routes, tabled: bool
) -> Spread:
    """The one that promises most, for a plan that uses about as much as this one."""
    pay, tasks = problem.workers.shift_pay[workers], problem.tasks
    best = Spread(np.zeros(len(tasks)), 0.0, pay)
    if not pay.any():
        return best
    origins, stops = (problem.places.take(at) for at in (plan.origins(len(tasks)), plan.stops))
    km = _KM_SHARE * problem.travel.legs(origins, stops).km.sum()
    most = np.sort(pay)[: np.bincount(plan.stops).max(initial=0)].sum()  # what the cuts see anyway
    for by_visit, by_km, held in _resources(problem, workers, quotas, tabled):
        if np.isfinite(held).all():
            used, prices = by_visit[plan.stops].sum() + by_km * km, pay / held
            taken = filled(held, np.argsort(prices), used)
            if (promise := (prices * taken).sum()) > most:
                price, most = float(prices[taken > 0].max()), promise
                best = Spread(price * by_visit, price * by_km, pay - price * held)
    return best


def _resources(problem: Problem, rows: Ints, quotas: Ints, tabled: bool) -> Iterator[_Resource]:
    tasks, workers = problem.tasks, problem.workers
    yield _Resource(np.ones(len(tasks)), 0.0, quotas.astype(np.float64))
    yield _Resource(np.zeros(len(tasks)), 1.0, workers.max_km[rows] + ROUNDING)
    minutes = np.maximum(workers.available_until - problem.leaves_from, 0)[rows] + ROUNDING
    pace = 0.0 if tabled else 60 / workers.speed_kmh[rows].max()  # a table has minutes of its own
    yield _Resource(tasks.duration_min, float(pace), minutes)
