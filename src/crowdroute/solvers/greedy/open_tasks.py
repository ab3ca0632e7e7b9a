"""The tasks that still need someone, and those of them that are nearest to a worker."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Ints, Record, Records, records
from crowdroute._jit import inline, step
from crowdroute.model.listed import ALLOWED_LIST
from crowdroute.model.rules import (
    Rules,
    may_break_a_rule,
    may_serve,
    points_of,
    route_pay,
    skill_tags,
)
from crowdroute.travel.metric import leg_km
from crowdroute.travel.places import great_circle_km
from crowdroute.travel.tree import (
    Tree,
    Walk,
    build_tree,
    new_walk,
    next_nearest,
    set_tags,
    start_walk,
)

NEAR = np.dtype([("km", "f8"), ("task", "i8")])

_OPEN = 1
_RANGE = np.dtype(
    [
        ("within", "f8"),  # no task that the worker can serve is a longer chord away
        ("any_route", "?"),  # no route of theirs can be too long, too late or impassable
        ("roams", "?"),  # and every task is within their radius
        ("any_task", "?"),  # and they may serve every task
    ]
)
_TALLY = np.dtype([("open", "i8"), ("work", "i8")])


class OpenTasks(NamedTuple):
    needed: Ints
    tree: Tree  # tagged with the skills that a task can do without
    walk: Walk
    ranges: Records  # by worker
    found: Records  # what the last search found
    alone: Ints  # room for a route of one stop
    listed_for: Ints  # the last worker whose row of the table of legs had this task
    tally: Records


def open_tasks_of(rules: Rules) -> OpenTasks:
    needed = rules.tasks["needed"].astype(np.int64)
    spared = skill_tags.py_func(~rules.tasks["skills"])  # type: ignore[attr-defined]
    tree = build_tree(points_of(rules.tasks), np.where(needed > 0, _OPEN | spared, 0))
    return OpenTasks(
        needed=needed,
        tree=tree,
        walk=new_walk(tree),
        ranges=_ranges(rules),
        found=np.empty(len(needed) + 1, NEAR),
        alone=np.zeros(1, np.int64),
        listed_for=np.full(len(needed), -1),
        tally=records(1, _TALLY, open=np.count_nonzero(needed)),
    )


@inline
def count_visit(tasks: OpenTasks, task: int) -> None:
    tasks.needed[task] -= 1
    if not tasks.needed[task]:
        set_tags(tasks.tree, task, 0)
        tasks.tally[0].open -= 1


@step
def can_serve(rules: Rules, tasks: OpenTasks, worker: int, task: int) -> bool:
    """Whether a route to this task alone keeps every rule."""
    if tasks.ranges[worker].any_task:
        return True
    if not may_serve(rules, worker, task):
        return False
    tasks.alone[0] = task
    return bool(tasks.ranges[worker].any_route or route_pay(rules, worker, tasks.alone) < math.inf)


@step
def find_nearest(rules: Rules, tasks: OpenTasks, worker: int, most: int, after: Record) -> int:
    """Put into ``found`` the nearest open tasks that the worker can serve, and count them.

    They come in order of paid km, then of row, starting beyond ``after``.
    """
    who, metric, count = rules.workers[worker], rules.metric, 0
    if metric.tabled:
        for leg in metric.legs[metric.first_leg[who.place] : metric.first_leg[who.place + 1]]:
            if leg.to < len(tasks.needed) and tasks.needed[leg.to]:
                tasks.listed_for[leg.to] = worker
                count = _offer(rules, tasks, worker, leg.to, count, most, after)
        if metric.detour == math.inf:
            return count
    # The legs that a table lacks are the longer the longer their chords, as straight lines are.
    start_walk(tasks.walk, who, _OPEN | skill_tags(~who.skills), tasks.ranges[worker].within, 0)
    while True:
        task = next_nearest(tasks.tree, tasks.walk)
        if task < 0:
            return count
        if metric.tabled and tasks.listed_for[task] == worker:
            continue
        if count == most:
            km, rim = leg_km(metric, who, rules.tasks[task]), tasks.found[most - 1].km
            if km > rim or (km == rim and _ties_come_by_row(rules, tasks, task, most)):
                return count
        count = _offer(rules, tasks, worker, task, count, most, after)


@step
def find_all(rules: Rules, tasks: OpenTasks, worker: int) -> int:
    """Like ``find_nearest`` with no limit, but in no order, which is many times quicker."""
    count = 0
    for task in range(len(tasks.needed)):
        if tasks.needed[task] and can_serve(rules, tasks, worker, task):
            km = leg_km(rules.metric, rules.workers[worker], rules.tasks[task])
            tasks.found[count].km, tasks.found[count].task = km, task
            count += 1
    tasks.tally[0].work += len(tasks.needed) // 8
    return count


@inline
def _ties_come_by_row(rules: Rules, tasks: OpenTasks, task: int, most: int) -> bool:
    """Whether the walk can end at a task as near as the last one found. Rounding hides order."""
    return bool(task > tasks.found[most - 1].task and not rules.metric.rounded)


@step
def _offer(
    rules: Rules, tasks: OpenTasks, worker: int, task: int, count: int, most: int, after: Record
) -> int:
    tasks.tally[0].work += 1
    km, found = leg_km(rules.metric, rules.workers[worker], rules.tasks[task]), tasks.found
    if not _beyond(km, task, after) or (count == most and _beyond(km, task, found[most - 1])):
        return count
    if not can_serve(rules, tasks, worker, task):
        return count
    at = count
    while at and not _beyond(km, task, found[at - 1]):
        found[at] = found[at - 1]
        at -= 1
    found[at].km, found[at].task = km, task
    return min(count + 1, most)


@inline
def _beyond(km: float, task: int, other: Record) -> bool:
    return bool(km > other.km or (km == other.km and task > other.task))


def _ranges(rules: Rules) -> Records:
    workers, metric = rules.workers, rules.metric
    within = workers["radius"] + np.linalg.norm(points_of(workers) - workers["centre"], axis=1)
    any_route = ~may_break_a_rule(rules)
    if metric.tabled:
        complete = metric.detour < math.inf or len(metric.legs) == (len(metric.first_leg) - 1) ** 2
        any_route &= complete and np.isfinite(metric.legs["km"]).all()
    else:
        until = np.minimum(workers["until"], rules.tasks["closes"].max(initial=0))
        km = np.minimum(workers["max_km"], (until - workers["leaves"]) / workers["pace"])
        within = np.minimum(within, km.clip(0) + 0.5 * metric.rounded + 1e-6)
    skilled = np.bitwise_or.reduce(rules.tasks["skills"]) & ~workers["skills"] == 0
    roams = any_route & _reach_every_task(rules)
    any_task = roams & skilled & (not rules.more_skills.size) & _pass_every_list(rules)
    return records(
        len(workers), _RANGE, within=within, any_route=any_route, roams=roams, any_task=any_task
    )


def _pass_every_list(rules: Rules) -> Bools:
    """The workers who are on every list of those allowed, and on none of those barred."""
    allows, count = rules.tasks["list"] == ALLOWED_LIST, len(rules.workers)
    workers = (rules.listed & 0xFFFFFFFF) - len(rules.tasks)
    passed = np.bincount(workers, np.where(allows[rules.listed >> 32], 1, -1), count)
    return np.asarray(passed == allows.sum())


def _reach_every_task(rules: Rules) -> Bools:
    """The workers whose radius takes in the box around the tasks, with room to spare."""
    radius, centres = rules.workers["radius"], rules.workers["centre"]
    if not len(rules.tasks) or np.isinf(radius).all():
        return np.ones(len(radius), np.bool_)
    points = points_of(rules.tasks)
    corner = np.maximum(centres - points.min(axis=0), points.max(axis=0) - centres)
    km = np.linalg.norm(corner, axis=1)
    return np.asarray((great_circle_km(km) if rules.metric.geographic else km) + 1e-6 < radius)
