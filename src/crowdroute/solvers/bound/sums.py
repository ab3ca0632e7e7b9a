"""The sums that every bound here ends in."""

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.problem import Problem

_RELATIVE_ROUNDING = 1e-12


def base_bound(problem: Problem, visits: int) -> float:
    """What the visits would pay if travel were free."""
    base = problem.tasks.base_reward
    return safe_sum(base * cheapest_cover(base, problem.tasks.workers_needed, visits))


def cheapest_cover(prices: Floats, needed: Ints | Floats, visits: int) -> Floats:
    """How often to visit each task, for the least total price of at least ``visits``."""
    if visits >= needed.sum():
        return needed.astype(np.float64)
    order = np.argsort(prices, kind="stable")
    cover = np.empty(len(prices))
    cover[order] = np.clip(visits - (np.cumsum(needed[order]) - needed[order]), 0, needed[order])
    return np.where(prices < 0, needed, cover)


def safe_sum(*terms: Floats) -> float:
    """The sum of all the terms, lowered by more than rounding can have raised it."""
    return float(sum(part.sum() - _RELATIVE_ROUNDING * np.abs(part).sum() for part in terms))
