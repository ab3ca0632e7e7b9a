"""What one annealing run keeps beside its routes: lists of near nodes, and scratch space."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Links, Records, SmallInts
from crowdroute._jit import kernel
from crowdroute.solvers.search.neighbours import Neighbours
from crowdroute.solvers.search.state import State
from crowdroute.travel.metric import chord_km

MOVES = ("string_removal", "chained_removal", "new_route", "swap_tails", "k_opt")
STRING_REMOVAL, CHAINED_REMOVAL, NEW_ROUTE, SWAP_TAILS, K_OPT = range(len(MOVES))
TRIED, ACCEPTED, NEW_BEST = range(3)

_COUNTED = ("unplaced", "missing", "taken", "gaps", "insertion", "move", "wanted")
_COUNTS = np.dtype([(name, "i8") for name in _COUNTED])


class Workspace(NamedTuple):
    near_nodes: Links  # by task: near visits and near workers' starts, nearest first
    near_count: Ints
    tasks_of_worker: SmallInts
    remoteness: Floats  # by task: km to the nearest worker
    unplaced: Ints  # the visits to insert: those just cut out, and some that were missing
    keys: Floats  # to sort them by
    gaps: Ints  # nodes after which this move has made room
    gap_ends: Ints  # of a swap of tails: the nodes that its two gaps end at
    candidates: Ints  # nodes around which to look for a spot
    seen_in: Ints  # by worker: the last insertion that looked at the route
    absences: Ints  # by node, in the search for cover
    counts: Records
    statistics: Ints  # a row for each of MOVES: how often it was tried, accepted and a new best


def new_workspace(state: State, near: Neighbours) -> Workspace:
    task_count, parameters = len(near.tasks), state.parameters
    strings = parameters["longest_string"] + parameters["longest_chained_string"]
    strings += parameters["longest_far_string"]
    ruined = 1 + parameters["most_missing"] + parameters["most_removed"] + strings
    most = max(ruined, parameters["most_swapped"])
    width = max(parameters["near_nodes"], near.workers.shape[1])
    space = Workspace(
        near_nodes=np.empty((task_count, width), np.uint32),
        near_count=np.zeros(task_count, np.int64),
        tasks_of_worker=near.tasks_of_worker,
        remoteness=np.zeros(task_count),
        unplaced=np.zeros(most, np.int64),
        keys=np.zeros(most),
        gaps=np.zeros(most, np.int64),
        gap_ends=np.zeros(2, np.int64),
        candidates=np.zeros(width + most, np.int64),
        seen_in=np.zeros(len(state.routes), np.int64),
        absences=np.ones(len(state.nodes), np.int64),
        counts=np.zeros(1, _COUNTS),
        statistics=np.zeros((len(MOVES), 3), np.int64),
    )
    _list_near_nodes(state, near, space)
    return space


@kernel
def _list_near_nodes(state: State, near: Neighbours, space: Workspace) -> None:
    """Merge each task's near tasks and near workers by distance. A few workers always get in."""
    rules, width = state.rules, space.near_nodes.shape[1]
    each = state.parameters.visits_of_neighbour
    for task in range(len(rules.tasks)):
        what, count, listed = rules.tasks[task], 0, 0
        workers = 0
        while workers < near.workers.shape[1] and near.workers[task, workers] >= 0:
            workers += 1
        if workers:
            space.remoteness[task] = chord_km(what, rules.workers[near.workers[task, 0]])
        for rank in range(near.tasks.shape[1]):
            other = near.tasks[task, rank]
            if other < 0:
                break
            km = chord_km(what, rules.tasks[other])
            while listed < workers and (
                (listed < 2 * rank and listed < 2)
                or chord_km(what, rules.workers[near.workers[task, listed]]) < km
            ):
                space.near_nodes[task, count] = 2 * near.workers[task, listed]
                count, listed = count + 1, listed + 1
            needed = rules.tasks[other].needed
            for nth in range(min(needed, each, width - count - workers + listed)):
                # Of a task with many visits, different neighbours list different ones.
                spread = (task * each + nth) % needed
                space.near_nodes[task, count] = state.first_visit[other] + spread
                count += 1
        for rank in range(listed, workers):
            space.near_nodes[task, count] = 2 * near.workers[task, rank]
            count += 1
        space.near_count[task] = count
