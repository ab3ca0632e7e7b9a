"""A bound for any size: every visit is reached from somewhere, and few can come from one place.

A place that too many visits want to come from gets a penalty, which is then refunded in full.
Whatever the penalties, the result is a bound. It drops every rule but ``workers_needed``.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records, SmallInts, offsets_of, records
from crowdroute._jit import kernel
from crowdroute.model.problem import Problem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.sums import cheapest_cover, safe_sum
from crowdroute.travel.metric import Metric
from crowdroute.travel.tree import (
    Tree,
    Walk,
    build_tree,
    new_walk,
    next_nearest,
    start_walk,
    walked_km,
)

_ROUNDS = 60
_FIRST_STRIDE, _SHRINKING = 0.3, 0.93
_MOST_CROWDING = 2
_STEPS_PER_LEG = 25

_LEG = np.dtype([("pay", "f8"), ("origin", "i4"), ("amount", "i4")])
_NEAREST = 16
_TASKS_AT_ONCE = 20_000
_STEPS_PER_NEIGHBOUR = 25
_ROUNDING_KM = 1e-9
# Not in the order of a task's fields, or Numba would take a task for a subtype of it, and warn.
_PLACE = np.dtype([("place", "i8"), ("x", "f8"), ("y", "f8"), ("z", "f8")])


def base_bound(problem: Problem, visits: int) -> float:
    """What the visits would pay if travel were free."""
    base = problem.tasks.base_reward
    return safe_sum(base * cheapest_cover(base, problem.tasks.workers_needed, visits))


def incoming_leg_bounds(problem: Problem, visits: int, effort: Effort) -> Iterator[float]:
    """A bound for each setting of the penalties."""
    tasks = problem.tasks
    needed = np.minimum(tasks.workers_needed, len(problem.workers))
    # How many legs can leave each place. The last is "anywhere else", which has no limit.
    exits = np.concatenate([needed, problem.workers.max_tasks > 0, [needed.sum()]])
    origins, km = nearest_sources(problem, exits[:-1] > 0, effort)
    pay = np.multiply(km, tasks.rate_per_km[:, None], out=km)
    # Penalties move in proportion to what a leg costs around their place.
    legs = np.bincount(origins.ravel(), minlength=len(exits))
    strides = _FIRST_STRIDE * np.bincount(origins.ravel(), pay.ravel(), len(exits))
    strides /= np.maximum(legs, 1)
    pay += tasks.base_reward[:, None]
    room = np.empty(np.minimum(needed, pay.shape[1]).sum(), _LEG)
    penalties, offers = np.zeros(len(exits)), np.zeros(pay.shape[1])
    for _ in range(_ROUNDS):
        incoming = room[: _cheapest_legs(origins, pay, exits, penalties, offers, room)]
        taken = cheapest_cover(incoming["pay"], incoming["amount"], visits)
        yield safe_sum(incoming["pay"] * taken, -penalties * exits)
        effort.spend(pay.size + _STEPS_PER_LEG * len(incoming))
        crowding = np.bincount(incoming["origin"], taken, len(exits)) / np.maximum(exits, 1) - 1
        penalties = np.maximum(penalties + strides * np.minimum(crowding, _MOST_CROWDING), 0)
        strides *= _SHRINKING


@kernel
def _cheapest_legs(
    origins: SmallInts,
    pay: Floats,
    exits: Ints,
    penalties: Floats,
    offers: Floats,
    incoming: Records,
) -> int:
    """Fill in where each task's visits come from, penalties included. Returns how many entries."""
    count = 0
    for task in range(len(pay)):
        for rank in range(len(offers)):
            offers[rank] = pay[task, rank] + penalties[origins[task, rank]]
        left = exits[task]
        while left:
            best = 0
            for rank in range(1, len(offers)):
                if offers[rank] < offers[best]:
                    best = rank
            leg, origin = incoming[count], origins[task, best]
            leg.pay, leg.origin = offers[best], origin
            leg.amount = min(left, exits[origin])
            offers[best], left, count = math.inf, left - leg.amount, count + 1
    return count


class Sources(NamedTuple):
    """By task and rank. No leg is shorter than it is here.

    Each row ends in ``len(problem.places)``, which stands for every place that the row lacks.
    """

    places: SmallInts
    km: Floats


def nearest_sources(problem: Problem, usable: Bools, effort: Effort) -> Sources:
    """Among the ``usable`` places. A task of which nothing is known is 0 km from everywhere."""
    shape = (len(problem.tasks), _NEAREST)
    sources = Sources(np.full(shape, len(usable), np.int32), np.zeros(shape))
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if not metric.tabled:
        with suppress(Spent):
            _fill_from_tree(sources, problem.places.points(), usable, effort)
        np.maximum(sources.km - _ROUNDING_KM, 0, out=sources.km)
        if metric.rounded:
            np.floor(sources.km + 0.5, out=sources.km)
    elif metric.detour == math.inf:  # otherwise a leg that the table lacks may have any length
        _fill_from_table(sources, metric, usable)
    return sources


def _fill_from_table(sources: Sources, metric: Metric, usable: Bools) -> None:
    count, to, km = len(sources.km), metric.legs["to"], metric.legs["km"]
    origins = np.repeat(np.arange(len(usable)), np.diff(metric.first_leg))
    legs = np.flatnonzero((to < count) & (to != origins) & usable[origins] & (km < math.inf))
    legs = legs[np.lexsort((km[legs], to[legs]))]
    ranks = np.arange(len(legs)) - offsets_of(np.bincount(to[legs], minlength=count))[to[legs]]
    legs, ranks = legs[ranks < _NEAREST], ranks[ranks < _NEAREST]
    sources.places[to[legs], ranks], sources.km[to[legs], ranks] = origins[legs], km[legs]
    sources.places[:, -1] = len(usable)
    np.maximum.accumulate(sources.km, axis=1, out=sources.km)


def _fill_from_tree(sources: Sources, points: Floats, usable: Bools, effort: Effort) -> None:
    x, y, z = points.T
    places = records(len(x), _PLACE, x=x, y=y, z=z, place=np.arange(len(x)))
    tree = build_tree(points, usable.astype(np.int64))
    walk, rows = new_walk(tree), tree.items["row"]
    in_space_order = rows[rows < len(sources.km)]
    for first in range(0, len(in_space_order), _TASKS_AT_ONCE):
        some = places[in_space_order[first : first + _TASKS_AT_ONCE]]
        _walk_from(some, tree, walk, sources)
        effort.spend(len(some) * _NEAREST * _STEPS_PER_NEIGHBOUR)


@kernel
def _walk_from(tasks: Records, tree: Tree, walk: Walk, sources: Sources) -> None:
    for task in tasks:
        start_walk(walk, task, 1, math.inf, task.place)
        km = 0.0
        for rank in range(_NEAREST):
            place = next_nearest(tree, walk)
            if place == task.place:
                place = next_nearest(tree, walk)
            if place >= 0:
                km = walked_km(walk)
                if rank < _NEAREST - 1:
                    sources.places[task.place, rank] = place
            sources.km[task.place, rank] = km
