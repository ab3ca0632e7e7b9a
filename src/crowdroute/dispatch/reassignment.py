"""Keeps offered stops with their workers unless moving them is worth the disturbance."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crowdroute._arrays import Ints
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.planning.pricing import stop_legs

# Each stop that is taken from a worker must save the pay for the longer of these.
_LEAST_KM = 0.05
_LEAST_SHARE_OF_LEG = 0.05


def without_trivial_moves(
    problem: Problem, offered: Routes, steady: Routes, best: Routes
) -> Routes:
    """``best``, except where it gains too little on ``steady`` for the offers that it withdraws.

    The two differ by exchanges among separate groups of workers, so each group can go either way.
    """
    if np.array_equal(steady.stops, best.stops) and np.array_equal(steady.offsets, best.offsets):
        return steady
    worker_count = len(problem.workers)
    base, rate = problem.tasks.base_reward, problem.tasks.rate_per_km
    before, after = _pairs(steady), _pairs(best)
    group = _groups(np.setxor1d(before, after), worker_count, len(problem.tasks))
    group_before, group_after = group[steady.workers()], group[best.workers()]
    km_before, km_after = stop_legs(problem, steady).km, stop_legs(problem, best).km
    withdrawn = np.isin(before, _pairs(offered)) & ~np.isin(before, after)
    hurdle = withdrawn * np.maximum(_LEAST_KM, _LEAST_SHARE_OF_LEG * km_before)
    size = int(group.max()) + 1
    gain = np.bincount(
        group_before, base[steady.stops] + rate[steady.stops] * (km_before - hurdle), size
    )
    gain = gain - np.bincount(group_after, base[best.stops] + rate[best.stops] * km_after, size)
    more = np.bincount(group_after, minlength=size) - np.bincount(group_before, minlength=size)
    better = (more > 0) | ((more == 0) & (gain > 1e-9))
    old, new = ~better[group_before], better[group_after]
    return Routes.of_visits(
        worker_count,
        np.concatenate([steady.workers()[old], best.workers()[new]]),
        np.concatenate([steady.stops[old], best.stops[new]]),
    )


def _pairs(routes: Routes) -> Ints:
    return routes.workers() << 32 | routes.stops


def _groups(pairs: Ints, worker_count: int, task_count: int) -> Ints:
    """A number for each worker, shared by those whom these pairs connect through tasks."""
    size = worker_count + task_count
    ends = pairs >> 32, (pairs & 0xFFFFFFFF) + worker_count
    _, labels = connected_components(coo_array((np.ones(len(pairs)), ends), (size, size)), False)
    return np.asarray(labels[:worker_count], np.int64)
