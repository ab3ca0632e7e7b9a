"""The places from which each task is reached most cheaply, found without a table of all legs."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Records, SmallInts, offsets_of, records
from crowdroute._jit import kernel
from crowdroute.model.problem import Problem
from crowdroute.solvers.bound.allowance import Allowance, Spent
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

_NEAREST = 16
_TASKS_AT_ONCE = 20_000
_STEPS_PER_NEIGHBOUR = 25
_ROUNDING_KM = 1e-9
# Not in the order of a task's fields, or Numba would take a task for a subtype of it, and warn.
_PLACE = np.dtype([("place", "i8"), ("x", "f8"), ("y", "f8"), ("z", "f8")])


class Sources(NamedTuple):
    """By task and rank. No leg is shorter than it is here.

    Each row ends in ``len(problem.places)``, which stands for every place that the row lacks.
    """

    places: SmallInts
    km: Floats


def nearest_sources(problem: Problem, usable: Bools, allowance: Allowance) -> Sources:
    """Among the ``usable`` places. A task of which nothing is known is 0 km from everywhere."""
    shape = (len(problem.tasks), _NEAREST)
    sources = Sources(np.full(shape, len(usable), np.int32), np.zeros(shape))
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    if not metric.tabled:
        with suppress(Spent):
            _fill_from_tree(sources, problem.places.points(), usable, allowance)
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


def _fill_from_tree(sources: Sources, points: Floats, usable: Bools, allowance: Allowance) -> None:
    x, y, z = points.T
    places = records(len(x), _PLACE, x=x, y=y, z=z, place=np.arange(len(x)))
    tree = build_tree(points, usable.astype(np.int64))
    walk, rows = new_walk(tree), tree.items["row"]
    in_space_order = rows[rows < len(sources.km)]
    for first in range(0, len(in_space_order), _TASKS_AT_ONCE):
        some = places[in_space_order[first : first + _TASKS_AT_ONCE]]
        _walk_from(some, tree, walk, sources)
        allowance.spend(len(some) * _NEAREST * _STEPS_PER_NEIGHBOUR)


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
