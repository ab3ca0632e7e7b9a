"""More cover by chains of trades: a worker takes a missing visit and passes another one on.

These are the augmenting paths of a maximum flow, found breadth first from all short tasks at once
in a graph that is never written down. Without deadlines, ``max_km`` or impassable legs, a sweep
that finds none proves the cover the greatest. Elsewhere each trade is tried before it counts.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Records
from crowdroute._jit import kernel, step
from crowdroute.model.rules import may_serve, skill_tags, worker_tree
from crowdroute.solvers.search.construction import (
    HAS_ROOM,
    WorkerWalk,
    new_worker_walk,
    spot_with_near_worker,
)
from crowdroute.solvers.search.insertion import NO_SPOT, insert_at, remove, spot_in_route
from crowdroute.solvers.search.state import State, begin_move, is_on_task, missing_visit, undo
from crowdroute.travel.tree import Tree, Walk, new_walk, next_nearest, set_tags, start_walk, tags_of

_UNASKED = 2  # a tag in the tree of workers

_LINK = np.dtype(
    [
        ("root", "i8"),  # the short task that the chain starts from; -1 until one gets here
        ("visit", "i8"),  # this task's visit that is left without a worker
        ("for_task", "i8"),  # the task that its worker takes instead
        ("used_up", "?"),  # of a root: its chains are spent for this sweep
    ]
)


class _Sweep(NamedTuple):
    links: Records  # by task
    queue: Ints
    workers: Tree
    walk: Walk
    nearby: WorkerWalk  # on the same tree


def extend_cover(state: State, may_sweep: Callable[[int], bool]) -> None:
    """Sweep until nothing is gained, asking before each sweep with the number already made."""
    task_count, wanted = len(state.rules.tasks), state.first_visit[-1] - state.first_visit[0]
    for done in itertools.count():
        room = state.routes["room"][: len(state.rules.workers)]
        if not (state.totals["visits"][0] < wanted and room.any() and may_sweep(done)):
            return
        tags = np.where(room > 0, HAS_ROOM | _UNASKED, _UNASKED)
        workers = worker_tree(state.rules, tags)
        links, queue = np.zeros(task_count, _LINK), np.zeros(task_count, np.int64)
        sweep = _Sweep(links, queue, workers, new_walk(workers), new_worker_walk(workers))
        if not _sweep(state, sweep):
            return


@kernel
def _sweep(state: State, sweep: _Sweep) -> int:
    """Find at most one chain from each short task, and return how many visits were gained."""
    links, visits_before, queued = sweep.links, state.totals[0].visits, 0
    for task in range(len(links)):
        links[task].visit = missing_visit(state, task)
        links[task].root = task if links[task].visit >= 0 else -1
        if links[task].root >= 0:
            sweep.queue[queued] = task
            queued += 1
    for at in range(len(links)):
        if at == queued:
            break
        task = sweep.queue[at]
        root = links[links[task].root]
        if not root.used_up:
            root.used_up = _end_chain(state, sweep, task)
        if not root.used_up:
            queued = _ask_workers(state, sweep, task, queued)
    return int(state.totals[0].visits - visits_before)


@step
def _end_chain(state: State, sweep: _Sweep, task: int) -> bool:
    """If a worker with room can take this task's visit, make every trade back to the root."""
    visit = sweep.links[task].visit
    spot = spot_with_near_worker(state, sweep.nearby, visit, NO_SPOT)
    if spot[1] < 0:
        return False
    taker = state.nodes[spot[1]].worker
    begin_move(state)
    while task != sweep.links[task].root:
        giver = state.nodes[visit].worker
        if not (remove(state, visit, visit) and _take(state, taker, visit)):
            undo(state)
            return False
        task, taker = sweep.links[task].for_task, giver
        visit = sweep.links[task].visit
    if _take(state, taker, visit):
        return True
    undo(state)
    return False


@step
def _ask_workers(state: State, sweep: _Sweep, task: int, queued: int) -> int:
    """Queue each task that some worker not yet asked could give up for this one."""
    what, refusals = state.rules.tasks[task], 0
    start_walk(sweep.walk, what, _UNASKED | skill_tags(what.skills), math.inf, 0)
    while refusals < state.parameters.most_scanned:
        worker = next_nearest(sweep.workers, sweep.walk)
        if worker < 0:
            break
        if is_on_task(state, worker, task) or not may_serve(state.rules, worker, task):
            continue
        visit, refused = state.nodes[2 * worker].next, state.routes[worker].size == 0
        while state.nodes[visit].task >= 0:
            link = sweep.links[state.nodes[visit].task]
            if link.root < 0:
                if _could_trade(state, visit, task):
                    link.root, link.visit, link.for_task = sweep.links[task].root, visit, task
                    sweep.queue[queued] = state.nodes[visit].task
                    queued += 1
                else:
                    refused = True
            visit = state.nodes[visit].next
        if refused:
            refusals += 1
        else:
            set_tags(sweep.workers, worker, tags_of(sweep.workers, worker) & ~_UNASKED)
    return queued


@step
def _could_trade(state: State, visit: int, for_task: int) -> bool:
    worker, wanted = state.nodes[visit].worker, state.first_visit[for_task]
    begin_move(state)
    legs = state.routes[worker].size
    fits = (
        remove(state, visit, visit)
        and spot_in_route(state, wanted, worker, 2 * worker, legs, NO_SPOT)[1] >= 0
    )
    undo(state)
    return fits


@step
def _take(state: State, worker: int, visit: int) -> bool:
    legs = state.routes[worker].size + 1
    return insert_at(state, visit, spot_in_route(state, visit, worker, 2 * worker, legs, NO_SPOT))
