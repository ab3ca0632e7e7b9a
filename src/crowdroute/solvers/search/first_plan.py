"""A good plan at once: keep what fits of the given routes, then insert the rest greedily."""

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._jit import kernel, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, may_serve, points_of
from crowdroute.solvers.search.insertion import NO_SPOT, Spot, insert_at, spot_in_route
from crowdroute.solvers.search.neighbours import Neighbours
from crowdroute.solvers.search.recruiting import Recruiter, spot_with_near_worker
from crowdroute.solvers.search.state import (
    State,
    begin_move,
    connect,
    hand_over,
    is_on_task,
    missing_visit,
    nobody,
    retime,
    take_back,
)

_NEAR_TASKS = 12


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
        take_back(state)
        for at in range(first, end):
            visit, last = (
                missing_visit(state, routes.stops[at]),
                state.nodes[2 * worker + 1].previous,
            )
            if visit >= 0:
                insert_at(state, visit, spot_in_route(state, visit, worker, last, 1, NO_SPOT))


@kernel
def insert_greedily(state: State, near: Neighbours, order: Ints, recruiter: Recruiter) -> None:
    """Give each missing visit to a route that passes close by, or to a near worker with room."""
    for task in order:
        for visit in range(state.first_visit[task], state.first_visit[task + 1]):
            if state.nodes[visit].worker == nobody(state):
                spot = _spot_beside_neighbours(state, near, visit)
                spot = spot_with_near_worker(state, recruiter, visit, spot)
                if not insert_at(state, visit, spot):
                    break


@step
def _spot_beside_neighbours(state: State, near: Neighbours, visit: int) -> Spot:
    best = NO_SPOT
    for rank in range(min(_NEAR_TASKS, near.tasks.shape[1])):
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
        if visit < 0 or is_on_task(state, worker, task) or not may_serve(state.rules, worker, task):
            return False
        hand_over(state, visit, worker)
        connect(state, last, visit)
        last = visit
    connect(state, last, 2 * worker + 1)
    in_time = retime(state, state.nodes[2 * worker].next, last)
    return bool(in_time and route.room >= 0 and route.spare_km >= 0)
