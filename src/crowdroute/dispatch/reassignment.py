"""Keeps offered stops with their workers unless moving them is worth the disturbance."""

import numpy as np

from crowdroute._arrays import Ints
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import SLACK, rules_of
from crowdroute.planning.pricing import stop_legs
from crowdroute.solvers.partition_crossover import crossover

# Each stop that is taken from a worker must save the pay for the longer of these.
_LEAST_KM = 0.05
_LEAST_SHARE_OF_LEG = 0.05


def without_trivial_moves(problem: Problem, offered: Routes, kept: Routes, best: Routes) -> Routes:
    """``best``, except where it gains too little on ``kept`` for the offers that it withdraws."""
    if np.array_equal(kept.stops, best.stops) and np.array_equal(kept.offsets, best.offsets):
        return kept
    base, rate = problem.tasks.base_reward, problem.tasks.rate_per_km
    factor = problem.workers.rate_factor
    withdrawn = np.isin(_pairs(kept), np.setdiff1d(_pairs(offered), _pairs(best)))
    kept_km = stop_legs(problem, kept).km
    kept_km = kept_km - withdrawn * np.maximum(_LEAST_KM, _LEAST_SHARE_OF_LEG * kept_km)
    before, after = (
        routes.by_worker(base[routes.stops] + factor[routes.workers()] * rate[routes.stops] * km)
        for routes, km in [(kept, kept_km), (best, stop_legs(problem, best).km)]
    )
    return crossover(kept, best, after - before, SLACK, rules_of(problem))[0]


def _pairs(routes: Routes) -> Ints:
    return routes.workers() << 32 | routes.stops
