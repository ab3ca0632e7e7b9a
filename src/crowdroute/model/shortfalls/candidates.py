"""Asks the workers around each short task, nearest first, what keeps them from it.

Workers pass through a funnel: within reach, in time, not barred, with room on their route. Once
enough have passed a stage, the walk skips those whose tags say that they would fail the next.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Record, Records, offsets_of, records
from crowdroute._jit import kernel, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, has_skills, may_serve, skill_tags, worker_tree
from crowdroute.model.shortfalls.obstacles import (
    BARRED,
    NO_WAY,
    NOTHING,
    OBSTACLE,
    STARTS_LATE,
    UNTRIED,
    Schedule,
    obstacle_on_route,
    obstacle_when_idle,
    schedule_of,
)
from crowdroute.travel.metric import is_estimate
from crowdroute.travel.tree import Tree, Walk, narrow_walk, new_walk, next_nearest, start_walk

STAGES = range(5)
REACH, TIME, ALLOWED, ROUTE, FREE = STAGES

# Work is counted in gaps tried. Few short tasks share enough of it to ask every worker.
_WORK_IN_ALL = 4_000_000
_WORK_A_WORKER = 8
_SPARE_WORKERS = 12  # beyond those that a task needs, however many tasks are short

_UNTIL_OUT_OF_REACH = 2**31  # as ``enough``: stop at the first worker who is out of reach

_HAS_ROOM = 1
_HOUR_LEVELS = 15

_CASE = np.dtype(
    [
        ("task", "i8"),
        ("enough", "i8"),  # counting stops here
        ("hours", "i8"),  # the tags of workers whose hours may suit
        ("work", "i8"),
        ("asked", "i8"),
        ("passed", "i8", 3),  # workers through REACH, TIME and ALLOWED, its visitors included
        ("settled", "?"),  # nobody who was not asked could change the answer
        ("cut_off", "?"),  # no measured leg leads here, and the next is only estimated
    ]
)


class Findings(NamedTuple):
    cases: Records
    nearest: Records  # by case and stage: the nearest worker who stopped there; kind 0 if none


class _Visitors(NamedTuple):
    offsets: Ints
    workers: Ints
    here: Bools  # by worker: whether they visit the task in hand


def check_candidates(rules: Rules, routes: Routes, tasks: Ints, enough: Ints) -> Findings:
    """``enough`` is how many workers each task needs, or how many have its skills if fewer."""
    worker_hours, task_hours = _hour_tags(rules, tasks)
    work = np.maximum(_WORK_IN_ALL // len(tasks), (enough + _SPARE_WORKERS) * _WORK_A_WORKER)
    cases = records(len(tasks), _CASE, task=tasks, enough=enough, hours=task_hours, work=work)
    findings = Findings(cases, np.zeros((len(tasks), len(STAGES)), OBSTACLE))
    visitors = _Visitors(
        offsets_of(np.bincount(routes.stops, minlength=len(rules.tasks))),
        routes.workers()[np.argsort(routes.stops)],
        np.zeros(len(rules.workers), np.bool_),
    )
    schedule, scratch = schedule_of(rules, routes), np.zeros(2, OBSTACLE)
    tags = worker_hours | (routes.sizes() < rules.workers["quota"]) * _HAS_ROOM
    tree = _tree_within(rules, _farthest_km(rules), tags)
    _check_all(rules, schedule, visitors, tree, new_walk(tree), findings, scratch)

    # That walk passes over most who are out of reach, so a second finds the nearest of them.
    lacking = np.flatnonzero(cases["settled"] & (cases["passed"][:, REACH] < enough))
    if len(lacking):
        tree = _tree_within(rules, math.inf, tags)
        again = Findings(cases[lacking], np.zeros_like(findings.nearest[lacking]))
        again.cases["enough"] = _UNTIL_OUT_OF_REACH
        _check_all(rules, schedule, visitors, tree, new_walk(tree), again, scratch)
        findings.nearest[lacking, REACH] = again.nearest[:, REACH]
    return findings


def cache_friendly_order(coordinates: Floats) -> Ints:
    """An order in which each walk finds the tree still in the processor's cache from the last."""
    across, along = coordinates.T
    strips = np.argsort(np.argsort(across)) // (4 * math.isqrt(len(across)) + 1)
    return np.lexsort((along, strips))


def _tree_within(rules: Rules, km: Floats | float, tags: Ints) -> Tree:
    workers = rules.workers.copy()
    workers["radius"] = km
    return worker_tree(rules._replace(workers=workers), tags)


def _farthest_km(rules: Rules) -> Floats:
    radius: Floats = rules.workers["radius"]
    if rules.metric.tabled or rules.metric.rounded:
        return radius
    return np.asarray(np.minimum(radius, rules.workers["max_km"] / (1 + rules.return_trip)))


def _hour_tags(rules: Rules, tasks: Ints) -> tuple[Ints, Ints]:
    """Tags for "sets out before" and "stays after" a few times, and those that each task wants."""
    workers, short = rules.workers, rules.tasks[tasks]
    of_workers, of_tasks = np.zeros(len(workers), np.int64), np.zeros(len(tasks), np.int64)
    sides = [
        (workers["leaves"], short["closes"]),
        (-workers["until"], -(short["opens"] + short["duration"])),
    ]
    for side, (times, limits) in enumerate(sides):
        distinct = np.unique(times)
        levels = distinct[:: len(distinct) // _HOUR_LEVELS + 1]
        for bit, level in enumerate(levels, 1 + side * _HOUR_LEVELS):
            of_workers |= (times < level) << bit
            of_tasks |= (limits < level) << bit
    return of_workers, of_tasks


@kernel
def _check_all(
    rules: Rules,
    schedule: Schedule,
    visitors: _Visitors,
    tree: Tree,
    walk: Walk,
    findings: Findings,
    scratch: Records,
) -> None:
    for index in range(len(findings.cases)):
        case = findings.cases[index]
        first, end = visitors.offsets[case.task], visitors.offsets[case.task + 1]
        for at in range(first, end):
            visitors.here[visitors.workers[at]] = True
        for stage in range(ROUTE):
            case.passed[stage] = end - first
        nearest = findings.nearest[index]
        case.settled = _check_nearest(
            rules, schedule, visitors.here, tree, walk, case, nearest, scratch
        )
        for at in range(first, end):
            visitors.here[visitors.workers[at]] = False


@step
def _check_nearest(
    rules: Rules,
    schedule: Schedule,
    visiting: Bools,
    tree: Tree,
    walk: Walk,
    case: Record,
    nearest: Records,
    scratch: Records,
) -> bool:
    """Returns whether the case is settled."""
    task, work, found = rules.tasks[case.task], case.work, scratch[0]
    start_walk(walk, task, skill_tags(task.skills), math.inf, 0)
    while work > 0:
        worker = next_nearest(tree, walk)
        if worker < 0:
            return True
        work -= _WORK_A_WORKER
        if visiting[worker] or not has_skills(rules, worker, case.task):
            continue
        # An estimate must not overrule the measured legs, which say that there is no way here.
        cut_off = nearest[REACH].kind == NO_WAY and not case.passed[REACH]
        if cut_off and is_estimate(rules.metric, rules.workers[worker], task):
            case.cut_off = True
            return False
        work -= _check_worker(rules, schedule, worker, case.task, work, scratch)
        if found.kind == UNTRIED:
            return False
        stage = _stage_of(found.kind)
        if not nearest[stage].kind:
            nearest[stage] = found
        case.asked += 1
        for before in range(min(stage, ROUTE)):
            case.passed[before] += 1
        if case.enough == _UNTIL_OUT_OF_REACH and stage == REACH:
            return True
        if case.passed[REACH] >= case.enough:
            narrow_walk(walk, case.hours)
        if case.passed[ALLOWED] >= case.enough:
            narrow_walk(walk, _HAS_ROOM)
            if nearest[FREE].kind or not tree.boxes[1].tags & _HAS_ROOM:
                return True
    return False


@step
def _check_worker(
    rules: Rules, schedule: Schedule, worker: int, task: int, work: int, scratch: Records
) -> int:
    """Leave the worker's obstacle in ``scratch[0]``, and return the work that it took."""
    obstacle_when_idle(rules, schedule, worker, task, scratch[0])
    able = scratch[0].kind == NOTHING
    # Where legs are not straight lines, a way through other stops can beat the direct one.
    indirect = rules.metric.tabled or rules.metric.rounded
    if not (able or (indirect and may_serve(rules, worker, task))):
        return 0
    tried = obstacle_on_route(rules, schedule, worker, task, work, scratch[1])
    if able or scratch[1].kind == NOTHING:
        scratch[0] = scratch[1]
    return tried


@step
def _stage_of(kind: int) -> int:
    if kind < BARRED:
        return REACH if kind < STARTS_LATE else TIME
    if kind == BARRED:
        return ALLOWED
    return FREE if kind == NOTHING else ROUTE
