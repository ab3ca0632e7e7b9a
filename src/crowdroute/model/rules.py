"""The problem's rules as kernels read them, and the step along a route that all solvers share."""

import math
from typing import Any, NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects, Record, Records, records
from crowdroute._jit import inline, kernel, maximum, shared, step
from crowdroute.model.problem import Problem
from crowdroute.travel.metric import PLACE_FIELDS, Metric, arc_km, leg_km, leg_minutes
from crowdroute.travel.tree import Tree, build_tree

# Added to every limit, so that rounding never costs a visit that fits exactly. The checker
# allows more.
SLACK = 1e-9
# A leg that cannot be travelled is infinite, so it breaks even this stand-in for "no limit".
LONGEST_KM = 1e300

# Trees carry a worker's or task's first skills in the high half of their tags.
SKILL_TAG_SHIFT = 32
_SKILL_TAG_MASK = 2**31 - 1
_SKILLS_PER_WORD = 63

TASK = np.dtype(
    [
        *PLACE_FIELDS,
        ("needed", "i4"),
        ("rate", "f8"),
        ("base", "f8"),
        ("opens", "f8"),
        ("closes", "f8"),
        ("duration", "f8"),
        ("skills", "i8"),
    ]
)
WORKER = np.dtype(
    [
        *PLACE_FIELDS,
        ("quota", "i4"),
        ("centre", "f8", 3),
        ("radius", "f8"),
        ("max_km", "f8"),
        ("leaves", "f8"),
        ("until", "f8"),
        ("pace", "f8"),  # minutes per km
        ("skills", "i8"),
    ]
)


# All that two workers with the same legs and the same tasks open to them can differ in.
ROUTE_LIMITS = ("quota", "max_km", "leaves", "until", "pace")


class Rules(NamedTuple):
    """Only ``tasks`` and ``workers`` go by row, so some of their rows make a sub-problem."""

    tasks: Records
    workers: Records
    metric: Metric
    return_trip: bool
    more_skills: Ints  # by place: the skill bits that do not fit into a record
    barred: Ints  # sorted pairs of places, as task << 32 | worker


class PartialRoute(NamedTuple):
    """A route up to some stop: numbers in a kernel, and arrays of them in NumPy."""

    start: Any  # of the visit there
    free: Any  # when the worker can go on
    km: Any
    pay: Any


NO_LEG = (0.0, 0.0)  # km and minutes


def rules_of(problem: Problem) -> Rules:
    tasks, workers, task_count = problem.tasks, problem.workers, len(problem.tasks)
    x, y, z = problem.places.points().T
    skills = _skill_bits(tasks.skills, workers.skills)
    places = {"x": x, "y": y, "z": z, "place": np.arange(len(x)), "skills": skills[:, 0]}
    return Rules(
        tasks=records(
            task_count,
            TASK,
            **{name: column[:task_count] for name, column in places.items()},
            needed=np.minimum(tasks.workers_needed, len(workers)),
            rate=tasks.rate_per_km,
            base=tasks.base_reward,
            opens=tasks.opens,
            closes=tasks.latest + SLACK,
            duration=tasks.duration_min,
        ),
        workers=records(
            len(workers),
            WORKER,
            **{name: column[task_count:] for name, column in places.items()},
            quota=np.minimum(workers.max_tasks, task_count),
            centre=workers.radius_centres.points(),
            radius=workers.radius_km + SLACK,
            max_km=np.minimum(workers.max_km + SLACK, LONGEST_KM),
            leaves=problem.leaves_from,
            until=workers.available_until + SLACK,
            pace=60 / workers.speed_kmh,
        ),
        metric=problem.travel.metric(problem.places, task_count),
        return_trip=problem.return_trip,
        more_skills=skills[:, 1:].copy(),
        barred=np.sort(problem.barred[:, 0] << 32 | problem.barred[:, 1] + task_count),
    )


def may_break_a_rule(rules: Rules) -> Bools:
    """By worker: whether ``breaks_a_rule`` can hold for a route whose legs can be travelled."""
    workers, closes = rules.workers, np.isfinite(rules.tasks["closes"]).any()
    return np.asarray((workers["max_km"] < LONGEST_KM) | np.isfinite(workers["until"]) | closes)


def cover_is_a_flow(rules: Rules) -> bool:
    """Whether any route is valid that keeps to its worker's quota and to ``may_serve``."""
    return not may_break_a_rule(rules).any() and _has_every_leg(rules)


def _has_every_leg(rules: Rules) -> bool:
    metric, tasks, workers = rules.metric, len(rules.tasks), len(rules.workers)
    if not metric.tabled:
        return True
    origins, ends = (
        np.repeat(np.arange(tasks + workers), np.diff(metric.first_leg)),
        metric.legs["to"],
    )
    is_used = (ends < tasks) | (rules.return_trip & (origins < tasks))
    passable = is_used & (origins != ends) & np.isfinite(metric.legs["km"])
    return bool(passable.sum() == tasks * (tasks - 1 + workers * (1 + rules.return_trip)))


def points_of(table: Records) -> Floats:
    return np.column_stack([table["x"], table["y"], table["z"]])


def worker_tree(rules: Rules, tags: Ints | int) -> Tree:
    """The workers by start, with their skills added to ``tags`` and their radius as reach.

    A walk that wants a task's ``skill_tags`` skips most who may not serve it, but not all.
    """
    workers = rules.workers
    points = points_of(workers)
    reach = workers["radius"] + np.linalg.norm(points - workers["centre"], axis=1)
    skills = (workers["skills"] & _SKILL_TAG_MASK) << SKILL_TAG_SHIFT
    return build_tree(points, tags | skills, reach)


@inline
def skill_tags(skills: int) -> int:
    return (skills & _SKILL_TAG_MASK) << SKILL_TAG_SHIFT


@inline
def has_skills(rules: Rules, worker: int, task: int) -> bool:
    who, what = rules.workers[worker], rules.tasks[task]
    lacking = what.skills & ~who.skills
    for word in range(rules.more_skills.shape[1]):
        lacking |= rules.more_skills[what.place, word] & ~rules.more_skills[who.place, word]
    return bool(lacking == 0)


@inline
def in_radius(rules: Rules, worker: int, task: int) -> bool:
    who, what = rules.workers[worker], rules.tasks[task]
    if who.radius == math.inf:
        return True
    x, y, z = what.x - who.centre[0], what.y - who.centre[1], what.z - who.centre[2]
    return bool(arc_km(rules.metric, math.sqrt(x * x + y * y + z * z)) <= who.radius)


@inline
def may_serve(rules: Rules, worker: int, task: int) -> bool:
    """Whether the rules that do not depend on the route let this worker take this task."""
    if not (has_skills(rules, worker, task) and in_radius(rules, worker, task)):
        return False
    if not len(rules.barred):
        return True
    return not _contains(rules.barred, rules.tasks[task].place << 32 | rules.workers[worker].place)


@shared
def set_out(free: Any) -> PartialRoute:
    return PartialRoute(free, free, 0.0, 0.0)


@shared
def advance(route: PartialRoute, task: Record, leg: Any, way_home: Any) -> PartialRoute:
    """Travel a leg, wait for the task to open, do it, and then go home if the route ends here."""
    start, km = maximum(route.free + leg[1], task["opens"]), leg[0] + way_home[0]
    free = start + task["duration"] + way_home[1]
    return PartialRoute(start, free, route.km + km, route.pay + (task["base"] + task["rate"] * km))


@shared
def broken_rules(route: PartialRoute, task: Record, who: Record, until: Any) -> tuple[Any, ...]:
    """Whether a route that has come to this task is too long, starts it late, or ends late."""
    return route.km > who["max_km"], route.start > task["closes"], route.free > until


@shared
def breaks_a_rule(route: PartialRoute, task: Record, who: Record) -> Any:
    too_far, starts_late, ends_late = broken_rules(route, task, who, who["until"])
    return too_far | starts_late | ends_late


@inline
def leg_of(rules: Rules, origin: Record, destination: Record, pace: float) -> tuple[float, float]:
    km = leg_km(rules.metric, origin, destination)
    return km, leg_minutes(rules.metric, origin, destination, km, pace)


@kernel
def route_pay(rules: Rules, worker: int, stops: Ints) -> float:
    """The pay of a route, or infinity if it breaks a rule or cannot be travelled.

    The caller sees to ``may_serve``, the quota and that no task comes twice.
    """
    who = rules.workers[worker]
    route = set_out(who.leaves)
    for at in range(len(stops)):
        task, way_home = rules.tasks[stops[at]], NO_LEG
        if at:
            leg = leg_of(rules, rules.tasks[stops[at - 1]], task, who.pace)
        else:
            leg = leg_of(rules, who, task, who.pace)
        if rules.return_trip and at == len(stops) - 1:
            way_home = leg_of(rules, task, who, who.pace)
        route = advance(route, task, leg, way_home)
        if breaks_a_rule(route, task, who):
            return math.inf
    return float(route.pay)


@step
def could_serve(rules: Rules, worker: int, task: int, scratch: Ints) -> bool:
    """Whether any route of this worker's might hold the task. ``scratch`` has one element."""
    scratch[0] = task
    # On streets a detour can be the quicker way, so a direct trip proves nothing.
    return may_serve(rules, worker, task) and (
        rules.metric.tabled or route_pay(rules, worker, scratch) < math.inf
    )


@step
def _contains(ascending: Ints, value: int) -> bool:
    """By bisection. NumPy's would take half a second to compile."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return bool(low < len(ascending) and ascending[low] == value)


def _skill_bits(of_tasks: Objects, of_workers: Objects) -> Ints:
    """A row of bit words for each place. Only skills that some task needs get a bit."""
    needed = sorted(frozenset().union(*set(of_tasks.tolist())))
    if not needed:
        return np.zeros((len(of_tasks) + len(of_workers), 1), np.int64)
    bit_of = {skill: divmod(number, _SKILLS_PER_WORD) for number, skill in enumerate(needed)}
    kinds: dict[frozenset[str], int] = {}
    kind_of = [kinds.setdefault(skills, len(kinds)) for skills in [*of_tasks, *of_workers]]
    words = np.zeros((len(kinds), math.ceil(len(needed) / _SKILLS_PER_WORD)), np.int64)
    for skills, kind in kinds.items():
        for word, bit in (bit_of[skill] for skill in skills if skill in bit_of):
            words[kind, word] |= 1 << bit
    return words[kind_of]
