"""The problem's rules as kernels read them, and the step along a route that all solvers share."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Objects, Record, Records, records
from crowdroute._jit import inline, kernel, maximum, shared, step
from crowdroute.model.calendar import Calendar, calendar_of, last_opening, next_opening
from crowdroute.model.listed import ALLOWED_LIST, NO_LIST, contains, listed_pairs
from crowdroute.model.objective import worth_of
from crowdroute.model.problem import Problem
from crowdroute.model.tables import NO_LIMIT
from crowdroute.travel.metric import PLACE_FIELDS, Metric, arc_km, leg_km, leg_minutes
from crowdroute.travel.shared_legs import shared_metric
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
        ("worth", "i8"),  # of a visit; see ``worth_of``
        ("list", "i4"),
        ("is_fixed", "i4"),  # in a sub-problem with whole tasks: its other visits are made outside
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
        ("factor", "f8"),  # on travel pay
        ("shift_pay", "f8"),
        ("end", PLACE_FIELDS),  # of a route with any stop. Its place is -1 if the route is open.
        ("person", "i4"),  # the place of the first of this person's shifts
    ]
)


# All that two workers with the same legs and the same tasks open to them can differ in.
ROUTE_LIMITS = ("quota", "max_km", "leaves", "until", "pace", "factor", "shift_pay")


class Rules(NamedTuple):
    """Only ``tasks`` and ``workers`` go by row, so some of their rows make a sub-problem."""

    tasks: Records
    workers: Records
    metric: Metric
    more_skills: Ints  # by place: the skill bits that do not fit into a record
    listed: Ints  # sorted pairs of places, as task << 32 | person
    calendar: Calendar  # a task's ``opens`` and ``closes`` are the first and last of all its days
    # The rules that no single route can keep or break:
    has_shifts: bool  # some person has several rows, and visits a task once in all of them
    most_visits: int  # of one person. Without shifts, the quotas see to it.
    budget: float
    whole_tasks: bool


class PartialRoute(NamedTuple):
    """A route up to some stop: numbers in a kernel, and arrays of them in NumPy."""

    start: Any  # of the visit there
    free: Any  # when the worker can go on
    km: Any
    pay: Any  # without the shift's


NO_LEG = (0.0, 0.0)  # km and minutes


def rules_of(problem: Problem) -> Rules:
    tasks, workers, task_count = problem.tasks, problem.workers, len(problem.tasks)
    x, y, z = problem.places.points().T
    skills, people = _skill_bits(tasks.skills, workers.skills), problem.people
    places = {"x": x, "y": y, "z": z, "place": np.arange(len(x)), "skills": skills[:, 0]}
    starts, ends = slice(task_count, task_count + len(workers)), problem.route_ends
    person_count = int((people == np.arange(len(people))).sum())
    needed = np.minimum(tasks.workers_needed, person_count)
    if problem.whole_tasks:
        needed[needed < tasks.workers_needed] = 0
    (listed, lists), calendar = listed_pairs(problem), calendar_of(problem, SLACK)
    opens, closes = _first_and_last_start(problem, calendar)
    has_shifts = person_count < len(workers)
    metric_of = partial(shared_metric, problem.travel) if has_shifts else problem.travel.metric
    return Rules(
        tasks=records(
            task_count,
            TASK,
            **{name: column[:task_count] for name, column in places.items()},
            needed=needed,
            rate=tasks.rate_per_km,
            base=tasks.base_reward,
            opens=opens,
            closes=closes,
            duration=tasks.duration_min,
            worth=worth_of(tasks.visit_value, tasks.workers_needed),
            list=lists,
        ),
        workers=records(
            len(workers),
            WORKER,
            **{name: column[starts] for name, column in places.items()},
            quota=np.minimum(workers.max_tasks, min(task_count, problem.most_visits)),
            centre=workers.radius_centres.points(),
            radius=workers.radius_km + SLACK,
            max_km=np.minimum(workers.max_km + SLACK, LONGEST_KM),
            leaves=problem.leaves_from,
            until=workers.available_until + SLACK,
            pace=60 / workers.speed_kmh,
            factor=workers.rate_factor,
            shift_pay=workers.shift_pay,
            end=records(
                len(ends), np.dtype(PLACE_FIELDS), x=x[ends], y=y[ends], z=z[ends], place=ends
            ),
            person=people + task_count,
        ),
        metric=metric_of(problem.places, task_count),
        more_skills=skills[:, 1:].copy(),
        listed=listed,
        calendar=calendar,
        has_shifts=has_shifts,
        most_visits=int(problem.most_visits) if has_shifts else NO_LIMIT,
        budget=problem.budget + SLACK,
        whole_tasks=bool(problem.whole_tasks and needed.max(initial=0) > 1),
    )


def may_break_a_rule(rules: Rules) -> Bools:
    """By worker: whether ``breaks_a_rule`` can hold for a route whose legs can be travelled."""
    workers, closes = rules.workers, np.isfinite(rules.tasks["closes"]).any()
    return np.asarray((workers["max_km"] < LONGEST_KM) | np.isfinite(workers["until"]) | closes)


def cover_is_a_flow(rules: Rules) -> bool:
    """Whether any route is valid that keeps to its worker's quota and to ``may_serve``."""
    is_linked = rules.has_shifts or rules.whole_tasks or rules.budget < math.inf
    return not (is_linked or may_break_a_rule(rules).any()) and _has_every_leg(rules)


def _has_every_leg(rules: Rules) -> bool:
    metric, tasks, workers = rules.metric, len(rules.tasks), len(rules.workers)
    if not metric.tabled:
        return True
    places, ends = np.arange(len(metric.first_leg) - 1), metric.legs["to"]
    origins = np.repeat(places, np.diff(metric.first_leg))
    is_end = np.isin(places, rules.workers["end"]["place"])
    is_used = ((origins < tasks + workers) & (ends < tasks)) | ((origins < tasks) & is_end[ends])
    passable = is_used & (origins != ends) & np.isfinite(metric.legs["km"])
    return bool(passable.sum() == tasks * (tasks - 1 + workers + is_end.sum()))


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
    what = rules.tasks[task]
    if what.list == NO_LIST:
        return True
    is_listed = contains(rules.listed, what.place << 32 | rules.workers[worker].person)
    return bool(is_listed == (what.list == ALLOWED_LIST))


@shared
def set_out(free: Any) -> PartialRoute:
    return PartialRoute(free, free, 0.0, 0.0)


@shared
def advance(
    route: PartialRoute, task: Record, who: Record, calendar: Calendar, leg: Any, way_home: Any
) -> PartialRoute:
    """Travel a leg, wait for the task to open, do it, and go on to the end if it is the last."""
    start = next_opening(calendar, task["place"], maximum(route.free + leg[1], task["opens"]))
    km = leg[0] + way_home[0]
    pay = task["base"] + who["factor"] * task["rate"] * km
    return PartialRoute(
        start, start + task["duration"] + way_home[1], route.km + km, route.pay + pay
    )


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
        if who.end.place >= 0 and at == len(stops) - 1:
            way_home = leg_of(rules, task, who.end, who.pace)
        route = advance(route, task, who, rules.calendar, leg, way_home)
        if breaks_a_rule(route, task, who):
            return math.inf
    return float(route.pay + who.shift_pay) if len(stops) else 0.0


@step
def could_serve(rules: Rules, worker: int, task: int, scratch: Ints) -> bool:
    """Whether any route of this worker's might hold the task. ``scratch`` has one element."""
    scratch[0] = task
    # On streets a detour can be the quicker way, so a direct trip proves nothing.
    return may_serve(rules, worker, task) and (
        rules.metric.tabled or route_pay(rules, worker, scratch) < math.inf
    )


def _first_and_last_start(problem: Problem, calendar: Calendar) -> tuple[Floats, Floats]:
    """A task that is never open closes before it opens."""
    tasks = problem.tasks
    places, opens, closes = np.arange(len(tasks)), tasks.opens, tasks.latest + SLACK
    if not calendar.days:
        return opens, closes
    opens, closes = next_opening(calendar, places, opens), last_opening(calendar, places, closes)
    never = opens > closes
    return np.where(never, calendar.start, opens), np.where(never, calendar.start - 1, closes)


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
