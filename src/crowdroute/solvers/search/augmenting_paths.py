"""More cover by chains of trades: a worker takes a missing visit and passes another one on.

These are the augmenting paths of a maximum flow, found breadth first from all short tasks at once
in a graph that is never written down. Without deadlines, ``max_km`` or impassable legs, a sweep
that finds none proves the cover the greatest. Elsewhere each trade is tried before it counts.

Where values differ, a chain may also end by dropping a visit of less worth. The sets of visits that
a flow can cover form a matroid, so once no such chain is left, no plan is worth more.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Records, records
from crowdroute._jit import kernel, step
from crowdroute.model.rules import may_serve, skill_tags, worker_tree
from crowdroute.solvers.search.allowed import keep_to_allowed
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
    wanted = state.first_visit[-1] - state.first_visit[0]
    for done in itertools.count():
        room = state.routes["room"][: len(state.rules.workers)]
        if not (state.totals["visits"][0] < wanted and room.any() and may_sweep(done)):
            return
        if not _sweep(state, _new_sweep(state)):
            return


def raise_worth(state: State, may_sweep: Callable[[int], bool]) -> None:
    """Likewise, for a plan of the greatest cover."""
    order = np.argsort(-state.rules.tasks["worth"], kind="stable")
    for done in itertools.count():
        if not (may_sweep(done) and _sweep_for_worth(state, _new_sweep(state), order)):
            return


def _new_sweep(state: State) -> _Sweep:
    task_count, room = len(state.rules.tasks), state.routes["room"][:-1]
    workers = worker_tree(state.rules, np.where(room > 0, HAS_ROOM | _UNASKED, _UNASKED))
    links, queue = records(task_count, _LINK, root=-1), np.zeros(task_count, np.int64)
    return _Sweep(links, queue, workers, new_walk(workers), new_worker_walk(state.rules, workers))


@kernel
def _sweep_for_worth(state: State, sweep: _Sweep, order: Ints) -> bool:
    """What a short task has reached in vain is of no use to later ones, which are worth less."""
    links, tasks, worth_before = sweep.links, state.rules.tasks, state.totals[0].worth
    for root in order:
        if links[root].root >= 0 or missing_visit(state, root) < 0:
            continue
        links[root].root, links[root].visit = root, missing_visit(state, root)
        sweep.queue[0], asked, queued, least = root, 0, 1, root
        while asked < queued and least == root:
            known = queued
            asked, queued = asked + 1, _ask_workers(state, sweep, sweep.queue[asked], queued)
            for task in sweep.queue[known:queued]:
                least = task if tasks[task].worth < tasks[least].worth else least
        if least != root:
            _trade_along(state, sweep, least, -1)
    return bool(state.totals[0].worth > worth_before)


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
    return spot[1] >= 0 and _trade_along(state, sweep, task, state.nodes[spot[1]].worker)


@step
def _trade_along(state: State, sweep: _Sweep, task: int, taker: int) -> bool:
    """The chain's last visit goes to ``taker``, or is dropped if that is -1."""
    visit = sweep.links[task].visit
    begin_move(state)
    while task != sweep.links[task].root:
        giver = state.nodes[visit].worker
        if not (remove(state, visit, visit) and (taker < 0 or _take(state, taker, visit))):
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
    keep_to_allowed(state.rules, sweep.nearby.allowed, task, sweep.workers, sweep.walk)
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
