"""A bound for any size: every visit is reached from somewhere, and few can come from one place.

A place that too many visits want to come from is given a toll, which is then refunded in full.
Whatever the tolls, the result is a bound. It drops every rule but ``workers_needed``.
"""

import math
from collections.abc import Iterator

import numpy as np

from crowdroute._arrays import Floats, Ints, Records, SmallInts
from crowdroute._jit import kernel
from crowdroute.model.problem import Problem
from crowdroute.solvers.bound.allowance import Allowance
from crowdroute.solvers.bound.cover import cheapest_cover, safe_sum
from crowdroute.solvers.bound.sources import nearest_sources

_ROUNDS = 60
_FIRST_STRIDE, _SHRINKING = 0.3, 0.93
_MOST_CROWDING = 2
_STEPS_PER_ARRIVAL = 25

_ARRIVAL = np.dtype([("pay", "f8"), ("origin", "i4"), ("amount", "i4")])


def base_bound(problem: Problem, visits: int) -> float:
    """What the visits would pay if travel were free."""
    base = problem.tasks.base_reward
    return safe_sum(base * cheapest_cover(base, problem.tasks.workers_needed, visits))


def arrival_bounds(problem: Problem, visits: int, allowance: Allowance) -> Iterator[float]:
    """A bound for each setting of the tolls."""
    tasks = problem.tasks
    needed = np.minimum(tasks.workers_needed, len(problem.workers))
    # How many legs can leave each place. The last is "anywhere else", which has no limit.
    exits = np.concatenate([needed, problem.workers.max_tasks > 0, [needed.sum()]])
    origins, km = nearest_sources(problem, exits[:-1] > 0, allowance)
    pay = np.multiply(km, tasks.rate_per_km[:, None], out=km)
    # Tolls move in proportion to what a leg costs around their place.
    legs = np.bincount(origins.ravel(), minlength=len(exits))
    strides = _FIRST_STRIDE * np.bincount(origins.ravel(), pay.ravel(), len(exits))
    strides /= np.maximum(legs, 1)
    pay += tasks.base_reward[:, None]
    room = np.empty(np.minimum(needed, pay.shape[1]).sum(), _ARRIVAL)
    tolls, offers = np.zeros(len(exits)), np.zeros(pay.shape[1])
    for _ in range(_ROUNDS):
        arrivals = room[: _cheapest_arrivals(origins, pay, exits, tolls, offers, room)]
        taken = cheapest_cover(arrivals["pay"], arrivals["amount"], visits)
        yield safe_sum(arrivals["pay"] * taken, -tolls * exits)
        allowance.spend(pay.size + _STEPS_PER_ARRIVAL * len(arrivals))
        crowding = np.bincount(arrivals["origin"], taken, len(exits)) / np.maximum(exits, 1) - 1
        tolls = np.maximum(tolls + strides * np.minimum(crowding, _MOST_CROWDING), 0)
        strides *= _SHRINKING


@kernel
def _cheapest_arrivals(
    origins: SmallInts, pay: Floats, exits: Ints, tolls: Floats, offers: Floats, arrivals: Records
) -> int:
    """Fill in where each task's visits come from, tolls included. Returns how many entries."""
    count = 0
    for task in range(len(pay)):
        for rank in range(len(offers)):
            offers[rank] = pay[task, rank] + tolls[origins[task, rank]]
        left = exits[task]
        while left:
            best = 0
            for rank in range(1, len(offers)):
                if offers[rank] < offers[best]:
                    best = rank
            arrival, origin = arrivals[count], origins[task, best]
            arrival.pay, arrival.origin = offers[best], origin
            arrival.amount = min(left, exits[origin])
            offers[best], left, count = math.inf, left - arrival.amount, count + 1
    return count
