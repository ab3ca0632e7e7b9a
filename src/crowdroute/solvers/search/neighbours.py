"""Short lists of what is near each task and worker. They stand in for a table of all pairs."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Record, SmallInts
from crowdroute._jit import kernel, step
from crowdroute.model.listed import ALLOWED_LIST
from crowdroute.model.rules import (
    Rules,
    could_serve,
    may_serve,
    points_of,
    skill_tags,
    worker_tree,
)
from crowdroute.solvers.search.allowed import Allowed, keep_to_allowed, new_allowed
from crowdroute.solvers.search.parameters import Parameters, record_of
from crowdroute.travel.tree import Tree, Walk, build_tree, new_walk, next_nearest, start_walk

_ROWS_AT_ONCE = 4096

_Walks = tuple[tuple[Tree, Walk], tuple[Tree, Walk]]


class Neighbours(NamedTuple):
    """A row for each task or worker, nearest first, padded with -1."""

    tasks: SmallInts  # of a task, itself included
    workers: SmallInts  # of a task: those who could serve it
    tasks_of_worker: SmallInts  # those that the worker could serve


def find_neighbours(rules: Rules, parameters: Parameters, pool: Executor) -> Neighbours:
    task_count, worker_count = len(rules.tasks), len(rules.workers)
    counts = (task_count, task_count, worker_count)
    widths = parameters.near_tasks, parameters.near_workers, parameters.tasks_of_worker
    near = Neighbours(*(np.full(shape, -1, np.int32) for shape in zip(counts, widths, strict=True)))
    tasks = build_tree(points_of(rules.tasks), np.sign(rules.tasks["needed"]))
    workers = worker_tree(rules, np.sign(rules.workers["quota"]))

    def fill(first: int) -> None:
        rows = (first, first + _ROWS_AT_ONCE)
        walks = (tasks, new_walk(tasks)), (workers, new_walk(workers))
        _fill_rows(rules, near, rows, walks, new_allowed(rules), record_of(parameters))

    firsts = range(0, max(counts), _ROWS_AT_ONCE)
    list((pool.map if len(firsts) > 1 else map)(fill, firsts))
    if rules.metric.tabled:
        _prefer_tabled_legs(rules, near)
    return near


@kernel
def _fill_rows(
    rules: Rules,
    near: Neighbours,
    rows: tuple[int, int],
    walks: _Walks,
    allowed: Allowed,
    parameters: Record,
) -> None:
    (tasks, task_walk), (workers, worker_walk) = walks
    # Among places that coincide, each row starts from a different one, so that the lists differ.
    scratch, most_scanned = np.zeros(1, np.int64), parameters.most_scanned
    task_count, worker_count = len(rules.tasks), len(rules.workers)
    for task in range(rows[0], min(rows[1], task_count)):
        what = rules.tasks[task]
        start_walk(task_walk, what, 1, math.inf, task)
        for rank in range(near.tasks.shape[1]):
            near.tasks[task, rank] = next_nearest(tasks, task_walk)
        pivot = task * worker_count // task_count
        start_walk(worker_walk, what, 1 | skill_tags(what.skills), math.inf, pivot)
        keep_to_allowed(rules, allowed, task, workers, worker_walk)
        found = able = 0
        # Those whom a list allows may all be far away.
        for _ in range(worker_count + 1 if what.list == ALLOWED_LIST else most_scanned):
            worker = next_nearest(workers, worker_walk)
            if worker < 0 and able < what.needed:  # so the search need not try for more
                what.needed = 0 if rules.whole_tasks else able
            if worker < 0 or found == near.workers.shape[1]:
                break
            if could_serve(rules, worker, task, scratch):
                able += 1
                if _shifts_listed(rules, near, task, worker) < parameters.near_shifts:
                    near.workers[task, found] = worker
                    found += 1
    for worker in range(rows[0], min(rows[1], worker_count)):
        who, found = rules.workers[worker], 0
        start_walk(task_walk, who, 1, math.inf, worker * task_count // worker_count)
        for _ in range(most_scanned):
            task = next_nearest(tasks, task_walk)
            if task < 0 or found == near.tasks_of_worker.shape[1]:
                break
            if could_serve(rules, worker, task, scratch):
                near.tasks_of_worker[worker, found] = task
                found += 1


@step
def _shifts_listed(rules: Rules, near: Neighbours, task: int, worker: int) -> int:
    count = 0
    for rank in range(near.workers.shape[1] * rules.has_shifts):
        other = near.workers[task, rank]
        count += other >= 0 and rules.workers[other].person == rules.workers[worker].person
    return count


def _prefer_tabled_legs(rules: Rules, near: Neighbours) -> None:
    """Put the shortest legs of a table in front: across a river, straight lines mislead."""
    metric, task_count = rules.metric, len(rules.tasks)
    row_of = np.full(len(metric.first_leg) - 1, -1)  # for places that the search leaves out
    row_of[rules.tasks["place"]] = np.arange(task_count)
    if not rules.has_shifts:  # which share their legs, so only each person's first would be listed
        row_of[rules.workers["place"]] = np.arange(len(rules.workers)) + task_count
    origins = np.repeat(row_of, np.diff(metric.first_leg))
    destinations, km = row_of[metric.legs["to"]], metric.legs["km"]
    known = (origins >= 0) & (destinations >= 0) & np.isfinite(km)
    useful = np.flatnonzero(known & (destinations < task_count) & (origins != destinations))
    useful = useful[np.argsort(km[useful], kind="stable")]
    by_leg = Neighbours(*(np.full_like(lists, -1) for lists in near))
    by_leg.tasks[:, 0] = np.arange(task_count)
    _list_legs(rules, origins[useful], destinations[useful], by_leg, near)
    for lists, better in zip(near, by_leg, strict=True):
        lists[:] = better


@kernel
def _list_legs(
    rules: Rules, origins: Ints, destinations: Ints, near: Neighbours, by_line: Neighbours
) -> None:
    for leg in range(len(origins)):
        task, worker = destinations[leg], origins[leg] - len(rules.tasks)
        if worker < 0:
            _append(near.tasks, task, origins[leg])
            _append(near.tasks, origins[leg], task)
        elif rules.workers[worker].quota and may_serve(rules, worker, task):
            _append(near.workers, task, worker)
            _append(near.tasks_of_worker, worker, task)
    for kind in range(len(near)):
        for row in range(len(near[kind])):
            for rank in range(near[kind].shape[1]):
                _append(near[kind], row, by_line[kind][row, rank])


@step
def _append(lists: SmallInts, row: int, value: int) -> None:
    if lists[row, -1] < 0:
        for rank in range(lists.shape[1]):
            if lists[row, rank] < 0 or lists[row, rank] == value:
                lists[row, rank] = value
                return
