"""Asks the people around each short task, nearest first, what keeps them from it.

People pass through a funnel: within reach, in time, not barred, with room on a route. Each gets as
far as their best shift does. Once enough have passed a stage, the walk skips those whose tags say
that they would fail the next.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records, records
from crowdroute._jit import kernel, step
from crowdroute.model.rules import Rules, has_skills, may_serve, skill_tags
from crowdroute.model.shortfalls.obstacles import (
    BARRED,
    NO_WAY,
    NOTHING,
    OBSTACLE,
    STARTS_LATE,
    UNTRIED,
    obstacle_on_route,
    obstacle_when_idle,
)
from crowdroute.model.shortfalls.roster import Roster, excuse, tree_of_starts
from crowdroute.model.shortfalls.schedule import Schedule, has_room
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
        ("visitors", "i8"),
        ("enough", "i8"),  # counting stops here
        ("wanted", "i8"),  # people with room for it, without whom it gets no further visit
        ("has_list", "?"),  # of ``allowed_workers``, who are asked in place of those around
        ("hours", "i8"),  # the tags of workers whose hours may suit
        ("work", "i8"),
        ("asked", "i8"),
        ("passed", "i8", 3),  # people through REACH, TIME and ALLOWED, its visitors included
        ("free", "i8"),  # people with room for it
        ("settled", "?"),  # nobody who was not asked could change the answer
        ("cut_off", "?"),  # no measured leg leads here, and the next is only estimated
    ]
)


class Findings(NamedTuple):
    cases: Records
    nearest: Records  # by case and stage: the nearest worker who stopped there; kind 0 if none


class _Around(NamedTuple):
    tree: Tree
    rows: Ints  # a worker's row for each item
    walk: Walk


def new_cases(count: int, **columns: object) -> Records:
    """``enough`` is how many workers each task needs, or how many could ever take it if fewer."""
    return records(count, _CASE, **columns)


def check_candidates(rules: Rules, schedule: Schedule, roster: Roster, cases: Records) -> Findings:
    worker_hours, cases["hours"] = _hour_tags(rules, cases["task"])
    shifts_each = math.ceil(len(roster.people) / len(np.unique(roster.people)))
    least = (cases["enough"] + _SPARE_WORKERS) * (_WORK_A_WORKER + 2 * (shifts_each - 1))
    cases["work"] = np.maximum(_WORK_IN_ALL // len(cases), least)
    findings = Findings(cases, np.zeros((len(cases), len(STAGES)), OBSTACLE))
    tags = worker_hours | has_room(schedule) * _HAS_ROOM

    def ask(km: Floats | float, findings: Findings) -> None:
        tree, rows = tree_of_starts(rules, km, tags)
        around, scratch = _Around(tree, rows, new_walk(tree)), np.zeros(3, OBSTACLE)
        roster.stamps[:] = 0
        _check_all(rules, schedule, roster, around, findings, scratch)

    ask(_farthest_km(rules), findings)
    # That walk passes over most who are out of reach, so a second finds the nearest of them.
    lacking = np.flatnonzero(cases["settled"] & (cases["passed"][:, REACH] < cases["enough"]))
    if len(lacking):
        again = Findings(cases[lacking], np.zeros_like(findings.nearest[lacking]))
        again.cases["enough"] = _UNTIL_OUT_OF_REACH
        ask(math.inf, again)
        findings.nearest[lacking, REACH] = again.nearest[:, REACH]
    return findings


def cache_friendly_order(coordinates: Floats) -> Ints:
    """An order in which each walk finds the tree still in the processor's cache from the last."""
    across, along = coordinates.T
    strips = np.argsort(np.argsort(across)) // (4 * math.isqrt(len(across)) + 1)
    return np.lexsort((along, strips))


def _farthest_km(rules: Rules) -> Floats:
    workers = rules.workers
    if rules.metric.tabled or rules.metric.rounded:
        return np.asarray(workers["radius"])
    returns = workers["end"]["place"] == workers["place"]
    return np.asarray(np.minimum(workers["radius"], workers["max_km"] / (1 + returns)))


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
    roster: Roster,
    around: _Around,
    findings: Findings,
    scratch: Records,
) -> None:
    for index in range(len(findings.cases)):
        case, nearest = findings.cases[index], findings.nearest[index]
        excuse(roster, case.task, case.task + 1)
        for stage in range(ROUTE):
            case.passed[stage] = case.visitors
        case.settled = _check_nearest(rules, schedule, roster, around, case, nearest, scratch)


@step
def _check_nearest(
    rules: Rules,
    schedule: Schedule,
    roster: Roster,
    around: _Around,
    case: Record,
    nearest: Records,
    scratch: Records,
) -> bool:
    """Returns whether the case is settled."""
    task, work, found, met = rules.tasks[case.task], case.work, scratch[2], 0
    start_walk(around.walk, task, skill_tags(task.skills), math.inf, 0)
    while work > 0:
        worker = _next_worker(roster, around, case, met)
        if worker < 0:
            return True
        work, met, person = work - _WORK_A_WORKER, met + 1, roster.people[worker]
        if roster.stamps[person] == case.task + 1:
            continue
        roster.stamps[person] = case.task + 1
        # An estimate must not overrule the measured legs, which say that there is no way here.
        cut_off = nearest[REACH].kind == NO_WAY and not case.passed[REACH]
        if cut_off and is_estimate(rules.metric, rules.workers[worker], task):
            case.cut_off = True
            return False
        work -= _check_person(rules, schedule, roster, person, case.task, work, scratch)
        if found.kind == UNTRIED:
            return False
        if found.kind and _is_the_last(around, case, nearest, found):
            return True
    return False


@step
def _next_worker(roster: Roster, around: _Around, case: Record, met: int) -> int:
    if case.has_list:
        at = roster.allowed.offsets[case.task] + met
        return int(roster.allowed.members[at]) if at < roster.allowed.offsets[case.task + 1] else -1
    item = next_nearest(around.tree, around.walk)
    return int(around.rows[item]) if item >= 0 else -1


@step
def _is_the_last(around: _Around, case: Record, nearest: Records, found: Record) -> bool:
    """Count one more answer, and say whether nobody else need be asked."""
    stage = _stage_of(found.kind)
    if not nearest[stage].kind:
        nearest[stage] = found
    case.asked += 1
    case.free += stage == FREE
    for before in range(min(stage, ROUTE)):
        case.passed[before] += 1
    if case.enough == _UNTIL_OUT_OF_REACH and stage == REACH:
        return True
    if case.passed[REACH] >= case.enough:
        narrow_walk(around.walk, case.hours)
    if case.passed[ALLOWED] < case.enough:
        return False
    narrow_walk(around.walk, _HAS_ROOM)
    return bool(case.free >= case.wanted or not around.tree.boxes[1].tags & _HAS_ROOM)


@step
def _check_person(
    rules: Rules,
    schedule: Schedule,
    roster: Roster,
    person: int,
    task: int,
    work: int,
    scratch: Records,
) -> int:
    """Leave the obstacle of the shift that comes closest in ``scratch[2]``, and return the work.

    Its kind is 0 if the person lacks the skills.
    """
    found, best, used = scratch[0], scratch[2], -1
    best.kind = 0
    for at in range(roster.shifts.offsets[person], roster.shifts.offsets[person + 1]):
        if has_skills(rules, roster.shifts.members[at], task):
            used += 1
            used += _check_shift(
                rules, schedule, roster.shifts.members[at], task, work - used, scratch
            )
            is_closer = found.figure - found.limit < best.figure - best.limit
            if found.kind > best.kind or (found.kind == best.kind and is_closer):
                scratch[2] = found
            if best.kind >= UNTRIED:
                break
    return max(used, 0)


@step
def _check_shift(
    rules: Rules, schedule: Schedule, worker: int, task: int, work: int, scratch: Records
) -> int:
    """Leave the shift's obstacle in ``scratch[0]``, and return the work that it took."""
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
