"""Lets missing visits take the place of those that are worth less.

The paper's methods know no values. Online rounds have them, so this follows ``pta`` and ``nearest``
there. The most valuable visit goes first, and one that loses its place gets its own turn later.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, offsets_of
from crowdroute._jit import inline, kernel, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, could_serve, points_of
from crowdroute.solvers.greedy.tours import insert, is_among
from crowdroute.solvers.interface import Solution
from crowdroute.travel.metric import chord_km

_MOST_ASKED = 16  # of the nearest workers, for one visit
_IDLE = 2**62


class _Plan(NamedTuple):
    offsets: Ints  # each route has room to grow
    stops: Ints
    sizes: Ints
    least_worth: Ints  # by worker, of any stop
    missing: Ints  # by task
    displaced: Bools
    km: Floats  # by worker: to the task in hand, or infinity if they are not to be asked
    trial: Ints  # a route
    lesser: Ints  # its stops that are worth less than the task in hand, the least first


def upgraded(rules: Rules, solution: Solution) -> Solution:
    worth, routes = rules.tasks["worth"], solution.routes
    if solution.interrupted or not len(routes.stops) or worth.min() == worth.max():
        return solution
    from scipy.spatial import KDTree

    plan = _plan_of(rules, routes)
    km = KDTree(points_of(rules.workers)).query(points_of(rules.tasks))[0]
    _upgrade(rules, plan, np.lexsort((km, -worth)))
    stops = plan.stops[_in_use(plan.offsets, plan.sizes)]
    return replace(solution, routes=Routes(offsets_of(plan.sizes), stops))


def _plan_of(rules: Rules, routes: Routes) -> _Plan:
    tasks, sizes = rules.tasks, routes.sizes()
    room = np.minimum(rules.workers["quota"], 2 * sizes + 8)
    offsets, stops = offsets_of(room), np.zeros(room.sum(), np.int64)
    stops[_in_use(offsets, sizes)] = routes.stops
    least_worth = np.full(len(sizes), _IDLE)
    np.minimum.at(least_worth, routes.workers(), tasks["worth"][routes.stops])
    return _Plan(
        offsets=offsets,
        stops=stops,
        sizes=sizes,
        least_worth=least_worth,
        missing=tasks["needed"] - np.bincount(routes.stops, minlength=len(tasks)),
        displaced=np.zeros(len(tasks), np.bool_),
        km=np.empty(len(sizes)),
        trial=np.empty(room.max() + 1, np.int64),
        lesser=np.empty(room.max(), np.int64),
    )


def _in_use(offsets: Ints, sizes: Ints) -> Bools:
    return np.asarray(np.arange(offsets[-1]) < np.repeat(offsets[:-1] + sizes, np.diff(offsets)))


@kernel
def _upgrade(rules: Rules, plan: _Plan, order: Ints) -> None:
    for task in order:
        if not plan.missing[task]:
            continue
        for worker in range(len(plan.km)):
            plan.km[worker] = math.inf
            if _is_worth_asking(rules, plan, worker, task):
                plan.km[worker] = chord_km(rules.workers[worker], rules.tasks[task])
        refusals = 0
        while plan.missing[task] and refusals < _MOST_ASKED:
            nearest = 0
            for worker in range(len(plan.km)):
                if plan.km[worker] < plan.km[nearest]:
                    nearest = worker
            if plan.km[nearest] == math.inf:
                break
            plan.km[nearest] = math.inf
            refusals += not _make_room(rules, plan, nearest, task)


@inline
def _is_worth_asking(rules: Rules, plan: _Plan, worker: int, task: int) -> bool:
    """A visit that was missing from the start has had its chance of the room that is left."""
    has_room = plan.displaced[task] and plan.sizes[worker] < _room(plan, worker)
    if not (has_room or plan.least_worth[worker] < rules.tasks[task].worth):
        return False
    if is_among(task, plan.stops[plan.offsets[worker] :][: plan.sizes[worker]]):
        return False
    return could_serve(rules, worker, task, plan.trial[:1])


@step
def _make_room(rules: Rules, plan: _Plan, worker: int, task: int) -> bool:
    """Leaves out ever more lesser stops until the task fits, then takes back those that fit."""
    lesser, out = _list_lesser(rules, plan, worker, task), 0
    while not _fits(rules, plan, worker, _copy_without(plan, worker, out), task):
        if out == lesser:
            return False
        out = min(max(2 * out, 1), lesser)
    size, gain = plan.sizes[worker] - out + 1, rules.tasks[task].worth
    for at in range(out - 1, -1, -1):
        if _fits(rules, plan, worker, size, plan.lesser[at]):
            size += 1
        else:
            gain -= rules.tasks[plan.lesser[at]].worth
            if gain <= 0:
                return False
    _adopt_trial(rules, plan, worker, size)
    return True


@inline
def _list_lesser(rules: Rules, plan: _Plan, worker: int, task: int) -> int:
    """Counts them. Among equals, the later stop comes first."""
    count = 0
    for stop in plan.stops[plan.offsets[worker] :][: plan.sizes[worker]]:
        worth, at = rules.tasks[stop].worth, count
        if worth < rules.tasks[task].worth:
            while at and rules.tasks[plan.lesser[at - 1]].worth >= worth:
                plan.lesser[at] = plan.lesser[at - 1]
                at -= 1
            plan.lesser[at] = stop
            count += 1
    return count


@inline
def _copy_without(plan: _Plan, worker: int, out: int) -> int:
    size = 0
    for stop in plan.stops[plan.offsets[worker] :][: plan.sizes[worker]]:
        if not is_among(stop, plan.lesser[:out]):
            plan.trial[size] = stop
            size += 1
    return size


@step
def _fits(rules: Rules, plan: _Plan, worker: int, size: int, task: int) -> bool:
    """If so, the task is now in the trial route."""
    return size < _room(plan, worker) and insert(rules, worker, plan.trial, size, task)


@inline
def _adopt_trial(rules: Rules, plan: _Plan, worker: int, size: int) -> None:
    for stop in plan.stops[plan.offsets[worker] :][: plan.sizes[worker]]:
        plan.missing[stop] += 1
        plan.displaced[stop] |= not is_among(stop, plan.trial[:size])
    plan.sizes[worker], plan.least_worth[worker] = size, _IDLE
    for at in range(size):
        stop = plan.stops[plan.offsets[worker] + at] = plan.trial[at]
        plan.missing[stop] -= 1
        plan.least_worth[worker] = min(plan.least_worth[worker], rules.tasks[stop].worth)


@inline
def _room(plan: _Plan, worker: int) -> int:
    return int(plan.offsets[worker + 1] - plan.offsets[worker])
