"""The paper's Algorithm 1, PTA: the worker with the lightest disk takes its tasks and leaves.

A disk holds a worker's ``max_tasks`` nearest open tasks. The paper draws every disk anew at each
step. Here each worker waits in a queue under a key that is never above their disk's weight, and
only the first one's disk is drawn: if it is still first under its true weight, it is the lightest.

Two things keep keys that low. A worker who watches their disk's tasks has the weight of each taken
off the key when it closes. And one who can serve any task need not watch at all: until open tasks
run short their disk only moves outward, so it never weighs less than it would at the lowest prices.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Records, records
from crowdroute._jit import inline, kernel, step
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of, rules_of
from crowdroute.solvers.greedy.open_tasks import (
    NEAR,
    OpenTasks,
    can_serve,
    count_visit,
    find_all,
    find_nearest,
    open_tasks_of,
)
from crowdroute.solvers.greedy.queue import (
    Queue,
    admit_twin,
    first_worker,
    key_of,
    new_queue,
    set_key,
)
from crowdroute.solvers.greedy.tours import (
    WAITING,
    Tour,
    christofides,
    finish_matching,
    insert_each,
    new_tour,
)
from crowdroute.solvers.greedy.upgrades import upgraded
from crowdroute.solvers.interface import Settings, Solution
from crowdroute.solvers.stopping import BATCH_WORK, run_batches
from crowdroute.travel.metric import leg_km

# Weights are whole numbers of these parts, so sums are exact in any order and ties are true ties.
_PARTS = 2.0**24
_SCALE = np.dtype([("base", "f8"), ("rate", "f8")])
_COUNTS = np.dtype([("visits", "i8"), ("short_of_tasks", "i8")])
_MOST_LISTED = 256  # a worker, so that memory never grows with workers times tasks
_LINK = np.dtype([("before", "i4"), ("after", "i4")])


class _Watchers(NamedTuple):
    """A linked ring of the workers who watch each task, and a last one for those who watch all.

    The rings' heads come first in ``links``. Then come every worker's first link, every worker's
    second, and so on: the memory of those that nobody uses is never touched.
    """

    links: Records
    used: Ints  # by worker
    every_task: int  # the last ring
    most_listed: int


class _Disks(NamedTuple):
    scales: Records  # a task weighs base + rate * km; the last row is the least of each
    factors: Floats  # on each worker's km
    by_need: bool  # the base is then the number of workers still needed
    queue: Queue
    watchers: _Watchers
    rim_km: Floats
    by_quota: Ints  # the workers, greatest quota first: the order in which tasks run short for them
    centre: Records  # nearer than any task
    visits: Ints  # rows of (worker, task)
    counts: Records


def solve(problem: Problem, settings: Settings, *, weight: str = "pay") -> Solution:
    rules = rules_of(problem)
    tasks, tour = open_tasks_of(rules), new_tour(rules)
    disks = _new_disks(rules, tasks, weight)

    def batch() -> float:
        finish_matching(tour)
        if _assign(rules, tasks, disks, tour):
            return 1.0
        return int(disks.counts["visits"][0]) / len(disks.visits)

    interrupted = run_batches(settings, "Assigning disks", batch)
    workers, stops = disks.visits[: disks.counts["visits"][0]].T
    routes = Routes.of_visits(len(rules.workers), workers, stops)
    return upgraded(rules, Solution(routes, interrupted=interrupted))


def _new_disks(rules: Rules, open_tasks: OpenTasks, weight: str) -> _Disks:
    tasks, quotas = rules.tasks, rules.workers["quota"]
    base, rate = {
        "pay": (tasks["base"], tasks["rate"]),
        "distance": (0, 1),
        "needed": (tasks["needed"], 0),
    }[weight]
    scales = np.empty(len(tasks) + 1, _SCALE)
    for name, values in [("base", base), ("rate", rate)]:
        scales[name][:-1] = values
        scales[name][-1] = scales[name][:-1].min(initial=1 if weight == "needed" else math.inf)
    factors = rules.workers["factor"].copy() if weight == "pay" else np.ones(len(quotas))
    return _Disks(
        scales=scales,
        factors=factors,
        by_need=weight == "needed",
        queue=new_queue(rules, _ranks(rules, open_tasks, scales, factors)),
        watchers=_new_watchers(rules),
        rim_km=np.empty(len(quotas)),
        by_quota=np.argsort(-quotas),
        centre=records(1, NEAR, km=-1),
        visits=np.empty((min(tasks["needed"].sum(), quotas.sum()), 2), np.int64),
        counts=np.zeros(1, _COUNTS),
    )


def _ranks(rules: Rules, tasks: OpenTasks, scales: Records, factors: Floats) -> Floats | None:
    """If all tasks share a place, workers otherwise alike share a disk: the nearer goes first."""
    if not len(rules.tasks) or any(np.ptp(rules.tasks[axis]) for axis in "xyz"):
        return None
    if not scales["rate"].any():
        return np.where(tasks.ranges["roams"], 0.0, math.inf)
    if rules.metric.rounded or not scales["rate"].all():  # the nearer may only tie
        return None
    chords = np.linalg.norm(points_of(rules.workers) - points_of(rules.tasks[:1]), axis=1)
    return np.where(tasks.ranges["roams"], chords * (factors > 0), math.inf)


@kernel
def _assign(rules: Rules, tasks: OpenTasks, disks: _Disks, tour: Tour) -> bool:
    """Do a batch of work, and say whether that was the last."""
    tally = tasks.tally[0]
    tally.work = 0
    while tally.work < BATCH_WORK:
        worker = first_worker(disks.queue)
        if worker < 0 or not tally.open:
            return True
        quota = rules.workers[worker].quota
        holds_all = quota >= tally.open > len(tasks.needed) // 8
        unordered = holds_all and tasks.ranges[worker].within > 1e299
        if unordered:
            count = find_all(rules, tasks, worker)
        else:
            count = find_nearest(rules, tasks, worker, quota, disks.centre[0])
        if not _is_lightest(tasks, disks, worker, count, quota):
            continue
        if unordered:
            find_nearest(rules, tasks, worker, quota, disks.centre[0])
        for at in range(count):
            tour.stops[at] = tasks.found[at].task
        pay = christofides(rules, tour, worker, count)
        if pay == WAITING:
            break
        if pay == math.inf:
            count = insert_each(rules, tour, worker, count)
        _take(rules, tasks, disks, worker, tour.route[:count])
    return False


@inline
def _weight(disks: _Disks, worker: int, task: int, km: float) -> float:
    scale = disks.scales[task]
    return float(np.rint((scale.base + disks.factors[worker] * scale.rate * km) * _PARTS))


@step
def _is_lightest(tasks: OpenTasks, disks: _Disks, worker: int, count: int, quota: int) -> bool:
    """Weigh the disk that was just drawn. If another may be lighter, the worker waits again."""
    queue, watchers = disks.queue, disks.watchers
    _stop_watching(watchers, worker)
    weight = floor = rim_km = 0.0
    for near in tasks.found[:count]:
        weight += _weight(disks, worker, near.task, near.km)
        floor += _weight(disks, worker, len(tasks.needed), near.km)
        rim_km = max(rim_km, near.km)
    set_key(queue, worker, weight if count else math.inf)
    if not count or first_worker(queue) == worker:
        return count > 0
    stays_full = count == quota and tasks.ranges[worker].any_task
    if stays_full and (floor == weight or floor > queue.heap[0].key):
        set_key(queue, worker, floor)
    elif count > watchers.most_listed or 2 * count > tasks.tally[0].open:
        disks.rim_km[worker] = rim_km
        _watch(watchers, worker, watchers.every_task)
    else:
        for near in tasks.found[:count]:
            _watch(watchers, worker, near.task)
    return False


@step
def _take(rules: Rules, tasks: OpenTasks, disks: _Disks, worker: int, route: Ints) -> None:
    queue, counts = disks.queue, disks.counts[0]
    set_key(queue, worker, math.inf)
    admit_twin(queue, worker)
    for task in route:
        disks.visits[counts.visits, 0], disks.visits[counts.visits, 1] = worker, task
        counts.visits += 1
        count_visit(tasks, task)
    for at in range(len(route)):
        _lighten_ring(rules, tasks, disks, route[at], route[at : at + 1])
    _lighten_ring(rules, tasks, disks, disks.watchers.every_task, route)
    for other in disks.by_quota[counts.short_of_tasks :]:
        if rules.workers[other].quota <= tasks.tally[0].open:
            break
        counts.short_of_tasks += 1
        if key_of(queue, other) < math.inf and not disks.watchers.used[other]:
            set_key(queue, other, 0.0)
    if disks.by_need:
        for task in route:
            disks.scales[task].base -= 1


@step
def _lighten_ring(rules: Rules, tasks: OpenTasks, disks: _Disks, ring: int, visited: Ints) -> None:
    """Take what the visited tasks no longer weigh off the keys of those in a ring of watchers."""
    watchers = disks.watchers
    if len(visited) == 1 and tasks.needed[visited[0]] and not disks.by_need:
        return
    link = watchers.links[ring].after
    while link != ring:
        worker, lost = _worker_of(watchers, link), 0.0
        for task in visited:
            if disks.by_need or not tasks.needed[task]:
                km = leg_km(rules.metric, rules.workers[worker], rules.tasks[task])
                if ring == task or (
                    km <= disks.rim_km[worker] and can_serve(rules, tasks, worker, task)
                ):
                    lost += _PARTS if disks.by_need else _weight(disks, worker, task, km)
        set_key(disks.queue, worker, key_of(disks.queue, worker) - lost)
        tasks.tally[0].work += 1 + len(visited) // 8
        link = watchers.links[link].after


def _new_watchers(rules: Rules) -> _Watchers:
    rings, count = len(rules.tasks) + 1, len(rules.workers)
    most = min(int(rules.workers["quota"].max(initial=1)), _MOST_LISTED)
    links = np.empty(rings + most * count, _LINK)
    links["before"][:rings] = links["after"][:rings] = np.arange(rings)
    return _Watchers(links, np.zeros(count, np.int64), rings - 1, most)


@step
def _watch(watchers: _Watchers, worker: int, ring: int) -> None:
    links, link = watchers.links, _link(watchers, worker, watchers.used[worker])
    links[link].before, links[link].after = ring, links[ring].after
    links[links[ring].after].before = link
    links[ring].after = link
    watchers.used[worker] += 1


@step
def _stop_watching(watchers: _Watchers, worker: int) -> None:
    for number in range(watchers.used[worker]):
        link = watchers.links[_link(watchers, worker, number)]
        watchers.links[link.before].after = link.after
        watchers.links[link.after].before = link.before
    watchers.used[worker] = 0


@inline
def _worker_of(watchers: _Watchers, link: int) -> int:
    return (link - watchers.every_task - 1) % len(watchers.used)


@inline
def _link(watchers: _Watchers, worker: int, number: int) -> int:
    return watchers.every_task + 1 + number * len(watchers.used) + worker
