"""The first plan: keep what fits of the given routes, then insert the rest greedily."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._jit import inline, kernel, step
from crowdroute.model.listed import ALLOWED_LIST
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of, skill_tags, worker_tree
from crowdroute.solvers.search.allowed import Allowed, keep_to_allowed, new_allowed
from crowdroute.solvers.search.insertion import NO_SPOT, Spot, insert_at, spot_in_route
from crowdroute.solvers.search.neighbours import Neighbours
from crowdroute.solvers.search.state import (
    State,
    assign,
    begin_move,
    connect,
    is_within_limits,
    may_take,
    missing_visit,
    nobody,
    retime,
    undo,
)
from crowdroute.travel.tree import (
    Tree,
    Walk,
    is_walk_from,
    new_walk,
    next_nearest,
    set_tags,
    start_walk,
    tags_of,
)

HAS_ROOM = 1  # a tag in the tree of workers


class WorkerWalk(NamedTuple):
    """Tasks at one place share a walk: each new one would cross the whole ring of full workers."""

    workers: Tree
    walk: Walk
    met: Ints  # the workers whom the walk has passed and who still had room, nearest first
    met_count: Ints
    allowed: Allowed


def new_worker_walk(rules: Rules, workers: Tree) -> WorkerWalk:
    met = np.empty(len(workers.items), np.int64)
    return WorkerWalk(workers, new_walk(workers), met, np.zeros(1, np.int64), new_allowed(rules))


def insertion_order(rules: Rules, near: Neighbours) -> Ints:
    """Tasks close to a worker come first, so that routes grow outward from their workers."""
    nearest = points_of(rules.workers)[near.workers[:, 0]]
    km = np.linalg.norm(points_of(rules.tasks) - nearest, axis=1)
    # Coarse steps keep the tasks of a step in their order in space, which the cache likes.
    return np.argsort(np.floor(2 * np.log2(km + 1e-3)).astype(np.int16), kind="stable")


@kernel
def adopt(state: State, routes: Routes) -> None:
    """Take over routes. Of one that breaks a rule, keep the stops that fit, in their order."""
    for worker in range(nobody(state)):
        first, end = routes.offsets[worker], routes.offsets[worker + 1]
        begin_move(state)
        if first == end or _adopt_whole(state, worker, routes.stops, first, end):
            continue
        undo(state)
        for at in range(first, end):
            visit, last = (
                missing_visit(state, routes.stops[at]),
                state.nodes[2 * worker + 1].previous,
            )
            if visit >= 0:
                insert_at(state, visit, spot_in_route(state, visit, worker, last, 1, NO_SPOT))


def fill(state: State, near: Neighbours, order: Ints) -> None:
    """Insert the missing visits of these tasks."""
    _insert_greedily(
        state, near, order, new_worker_walk(state.rules, worker_tree(state.rules, HAS_ROOM))
    )


@kernel
def _insert_greedily(state: State, near: Neighbours, order: Ints, nearby: WorkerWalk) -> None:
    """Give each missing visit to a route that passes close by, or to a near worker with room."""
    for task in order:
        for visit in range(state.first_visit[task], state.first_visit[task + 1]):
            if state.nodes[visit].worker == nobody(state):
                spot = _spot_beside_neighbours(state, near, visit)
                spot = spot_with_near_worker(state, nearby, visit, spot)
                if not insert_at(state, visit, spot):
                    break


@step
def _spot_beside_neighbours(state: State, near: Neighbours, visit: int) -> Spot:
    best = NO_SPOT
    for rank in range(min(state.parameters.first_tasks, near.tasks.shape[1])):
        task = near.tasks[state.nodes[visit].task, rank]
        if task < 0:
            break
        for other in range(state.first_visit[task], state.first_visit[task + 1]):
            node = state.nodes[other]
            if state.routes[node.worker].room > 0:
                worker, first = node.worker, node.previous
                best = spot_in_route(state, visit, worker, first, 2, best)
    return best


@step
def _adopt_whole(state: State, worker: int, stops: Ints, first: int, end: int) -> bool:
    last, route = 2 * worker, state.routes[worker]
    for at in range(first, end):
        task = stops[at]
        visit = missing_visit(state, task)
        if visit < 0 or not may_take(state, worker, task):
            return False
        assign(state, visit, worker)
        connect(state, last, visit)
        last = visit
    connect(state, last, 2 * worker + 1)
    return retime(state, state.nodes[2 * worker].next, last) and is_within_limits(route)


@step
def spot_with_near_worker(state: State, nearby: WorkerWalk, visit: int, best: Spot) -> Spot:
    """Try the nearest workers who have room, and strike those who have none from the tree."""
    task, workers, met = state.nodes[visit].task, nearby.workers, nearby.met
    _walk_from(state, nearby, task)
    parameters, tried, read, kept = state.parameters, 0, 0, 0
    while tried < (parameters.first_workers if best[1] >= 0 else parameters.most_scanned):
        if read < nearby.met_count[0]:
            worker, read = met[read], read + 1
        else:
            worker = next_nearest(workers, nearby.walk)
        if worker < 0:
            break
        if state.routes[worker].room == 0:
            set_tags(workers, worker, tags_of(workers, worker) & ~HAS_ROOM)
            continue
        met[kept], kept = worker, kept + 1
        if may_take(state, worker, task):
            legs = parameters.first_legs if best[1] >= 0 else state.routes[worker].size + 1
            best = spot_in_route(state, visit, worker, 2 * worker, legs, best)
            tried += 1
    for unread in range(read, nearby.met_count[0]):
        met[kept], kept = met[unread], kept + 1
    nearby.met_count[0] = kept
    return best


@inline
def _walk_from(state: State, nearby: WorkerWalk, task: int) -> None:
    what = state.rules.tasks[task]
    wanted = HAS_ROOM | skill_tags(what.skills)
    if what.list == ALLOWED_LIST or not is_walk_from(nearby.walk, what, wanted):
        pivot = task * nobody(state) // len(state.rules.tasks)
        start_walk(nearby.walk, what, wanted, math.inf, pivot)
        keep_to_allowed(state.rules, nearby.allowed, task, nearby.workers, nearby.walk)
        nearby.met_count[0] = 0
