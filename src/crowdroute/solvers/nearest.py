"""NearestFirst (Guo and others, 2016): take the nearest worker and task still allowed, repeatedly.

Distances are from where the worker starts, and ties go to the earlier worker, then task. Each
route is then ordered as PTA's are, unless that order would break a rule.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Records, offsets_of, records
from crowdroute._jit import inline, kernel, step
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, rules_of
from crowdroute.solvers.greedy.open_tasks import (
    NEAR,
    OpenTasks,
    count_visit,
    find_nearest,
    open_tasks_of,
)
from crowdroute.solvers.greedy.queue import Queue, admit_twin, first_worker, new_queue, set_key
from crowdroute.solvers.greedy.tours import (
    WAITING,
    Tour,
    christofides,
    finish_matching,
    insert,
    new_tour,
)
from crowdroute.solvers.greedy.upgrades import upgraded
from crowdroute.solvers.interface import Settings, Solution
from crowdroute.solvers.stopping import BATCH_WORK, run_batches

_WORKER = np.dtype([("next", "i8"), ("end", "i8"), ("load", "i8"), ("last_visit", "i8")])
_VISIT = np.dtype([("worker", "i8"), ("task", "i8"), ("previous", "i8")])


class _Pairing(NamedTuple):
    queue: Queue  # by the km to each worker's next candidate
    candidates: Records  # a row a worker, from ``next`` to ``end``: refilled when it runs out
    passed: Records  # each worker's last candidate that was taken or ruled out
    workers: Records
    visits: Records
    visit_count: Ints


def solve(problem: Problem, settings: Settings) -> Solution:
    rules = rules_of(problem)
    return upgraded(rules, nearest_first(rules, open_tasks_of(rules), new_tour(rules), settings))


def nearest_first(rules: Rules, tasks: OpenTasks, tour: Tour, settings: Settings) -> Solution:
    pairing = _new_pairing(rules)

    def pair_batch() -> float:
        if _pair(rules, tasks, pairing, tour):
            return 1.0
        return int(pairing.visit_count[0]) / (len(pairing.visits) + 1)

    interrupted = run_batches(settings, "Pairing the nearest", pair_batch)
    visits = pairing.visits[: pairing.visit_count[0]]
    stops = visits["task"][np.argsort(visits["worker"], kind="stable")]
    routes, ordered = Routes(offsets_of(pairing.workers["load"]), stops), 0

    def order_batch() -> float:
        nonlocal ordered
        finish_matching(tour)
        ordered = _order(rules, routes, tour, ordered)
        return (ordered + 1) / len(routes.offsets)

    interrupted = interrupted or run_batches(settings, "Ordering routes", order_batch)
    return Solution(routes, interrupted=interrupted)


def _new_pairing(rules: Rules) -> _Pairing:
    quotas, needed = rules.workers["quota"], int(rules.tasks["needed"].sum())
    count = len(quotas)
    width = min(4 + needed // max(count, 1), max(len(rules.tasks), 1))
    return _Pairing(
        queue=new_queue(rules),
        candidates=np.empty((count, width), NEAR),
        passed=records(count, NEAR, km=-1),
        workers=np.zeros(count, _WORKER),
        visits=np.empty(min(needed, quotas.sum()), _VISIT),
        visit_count=np.zeros(1, np.int64),
    )


@kernel
def _pair(rules: Rules, tasks: OpenTasks, pairing: _Pairing, tour: Tour) -> bool:
    """Do a batch of work, and say whether that was the last."""
    tally, queue = tasks.tally[0], pairing.queue
    tally.work = 0
    while tally.work < BATCH_WORK:
        worker = first_worker(queue)
        if worker < 0 or not tally.open:
            return True
        state, candidates = pairing.workers[worker], pairing.candidates[worker]
        if state.next < state.end:
            task = candidates[state.next].task
            pairing.passed[worker] = candidates[state.next]
            state.next += 1
            if tasks.needed[task]:
                _visit_if_it_fits(rules, tasks, pairing, tour, worker, task)
        full = state.load == rules.workers[worker].quota
        if state.next == state.end and not full:
            _refill(rules, tasks, pairing, worker)
        done = full or state.next == state.end
        set_key(queue, worker, math.inf if done else candidates[state.next].km)
    return False


@inline
def _refill(rules: Rules, tasks: OpenTasks, pairing: _Pairing, worker: int) -> None:
    state, candidates = pairing.workers[worker], pairing.candidates[worker]
    state.end = find_nearest(rules, tasks, worker, len(candidates), pairing.passed[worker])
    state.next = 0
    for at in range(state.end):
        candidates[at] = tasks.found[at]


@step
def _visit_if_it_fits(
    rules: Rules, tasks: OpenTasks, pairing: _Pairing, tour: Tour, worker: int, task: int
) -> None:
    state, visits, new = pairing.workers[worker], pairing.visits, pairing.visit_count[0]
    limited = not tasks.ranges[worker].any_route
    if limited:
        visit = state.last_visit
        for at in range(state.load - 1, -1, -1):
            tour.route[at], visit = visits[visit].task, visits[visit].previous
        tasks.tally[0].work += state.load**2 // 8
        if not insert(rules, worker, tour.route, state.load, task):
            return
    visits[new].worker, visits[new].task, visits[new].previous = worker, task, state.last_visit
    state.last_visit = visit = new
    if limited:
        for at in range(state.load, -1, -1):
            visits[visit].task, visit = tour.route[at], visits[visit].previous
    if not state.load:
        admit_twin(pairing.queue, worker)
    state.load += 1
    pairing.visit_count[0] += 1
    count_visit(tasks, task)


@kernel
def _order(rules: Rules, routes: Routes, tour: Tour, worker: int) -> int:
    """Order a batch of routes from this worker's on, and return the next worker."""
    work = 0
    while worker < len(rules.workers) and work < BATCH_WORK:
        stops = routes.stops[routes.offsets[worker] : routes.offsets[worker + 1]]
        for at in range(len(stops)):
            tour.stops[at] = stops[at]
        pay = christofides(rules, tour, worker, len(stops))
        if pay == WAITING:
            break
        if pay < math.inf:
            for at in range(len(stops)):
                stops[at] = tour.route[at]
        work, worker = work + len(stops) ** 2 // 8 + 1, worker + 1
    return worker
