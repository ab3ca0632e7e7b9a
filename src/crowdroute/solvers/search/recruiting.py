"""Finds a visit a spot with one of the nearest workers who have room."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._jit import inline, step
from crowdroute.model.rules import may_serve, skill_tags
from crowdroute.solvers.search.insertion import Spot, spot_in_route
from crowdroute.solvers.search.neighbours import PATIENCE
from crowdroute.solvers.search.state import State, is_on_task, nobody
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

_NEAR_WORKERS = 3
_LEGS_AROUND = 10


class Recruiter(NamedTuple):
    """Tasks at one place share a walk: each new one would cross the whole ring of full workers."""

    workers: Tree
    walk: Walk
    met: Ints  # the workers whom the walk has passed and who still had room, nearest first
    met_count: Ints


def new_recruiter(workers: Tree) -> Recruiter:
    met = np.empty(len(workers.items), np.int64)
    return Recruiter(workers, new_walk(workers), met, np.zeros(1, np.int64))


@step
def spot_with_near_worker(state: State, recruiter: Recruiter, visit: int, best: Spot) -> Spot:
    """Try the nearest workers who have room, and strike those who have none from the tree."""
    task, workers, met = state.nodes[visit].task, recruiter.workers, recruiter.met
    _walk_from(state, recruiter, task)
    tried = read = kept = 0
    while tried < (_NEAR_WORKERS if best[1] >= 0 else PATIENCE):
        if read < recruiter.met_count[0]:
            worker, read = met[read], read + 1
        else:
            worker = next_nearest(workers, recruiter.walk)
        if worker < 0:
            break
        if state.routes[worker].room == 0:
            set_tags(workers, worker, tags_of(workers, worker) & ~HAS_ROOM)
            continue
        met[kept], kept = worker, kept + 1
        if may_serve(state.rules, worker, task) and not is_on_task(state, worker, task):
            legs = _LEGS_AROUND if best[1] >= 0 else state.routes[worker].size + 1
            best = spot_in_route(state, visit, worker, 2 * worker, legs, best)
            tried += 1
    for unread in range(read, recruiter.met_count[0]):
        met[kept], kept = met[unread], kept + 1
    recruiter.met_count[0] = kept
    return best


@inline
def _walk_from(state: State, recruiter: Recruiter, task: int) -> None:
    what = state.rules.tasks[task]
    wanted = HAS_ROOM | skill_tags(what.skills)
    if not is_walk_from(recruiter.walk, what, wanted):
        pivot = task * nobody(state) // len(state.rules.tasks)
        start_walk(recruiter.walk, what, wanted, math.inf, pivot)
        recruiter.met_count[0] = 0
