"""Makes a dense problem: measures every leg, and finds the workers who are alike."""

from dataclasses import replace

import numpy as np

from crowdroute._arrays import Bools, Ints
from crowdroute._jit import kernel
from crowdroute.model.problem import Problem
from crowdroute.model.rules import ROUTE_LIMITS, Rules, could_serve, may_serve, rules_of
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.bound.dense_problem import (
    ROUNDING,
    DenseProblem,
    alike_rows,
    with_longer_hours,
)
from crowdroute.solvers.bound.effort import Effort
from crowdroute.travel.models import Legs, StraightLines

_LEGS_AT_ONCE = 250_000
_STEPS_PER_LEG = 30


def leg_count(problem: Problem) -> int:
    tasks = len(problem.tasks)
    return tasks * (tasks + len(problem.workers) + int((problem.route_ends >= 0).sum()))


def dense_problem(problem: Problem, effort: Effort) -> DenseProblem:
    rules = rules_of(replace(problem, travel=StraightLines()))  # no leg is routed for these
    tasks, workers = rules.tasks, rules.workers
    sites, homes = np.arange(len(tasks)), np.arange(len(workers)) + len(tasks)
    between = _measure(problem, sites, sites, effort)
    out = _measure(problem, homes, sites, effort)
    home = Legs(*np.zeros((2, *out.km.shape)))
    if len(ending := np.flatnonzero(problem.route_ends >= 0)):
        back = _measure(problem, sites, problem.route_ends[ending], effort)
        home.km[ending], home.minutes[ending] = back.km.T, back.minutes.T
    speed = problem.workers.speed_kmh[:, None]
    out, home = (Legs(legs.km, legs.minutes_at(speed)) for legs in (out, home))
    # Only on straight lines is no detour shorter than the direct leg.
    alone = problem.travel == StraightLines()
    allowed = _who_may_serve(_lenient(rules), alone, np.zeros(1, np.int64))
    _lower_to_what_is_allowed(rules, problem.people, allowed)
    people = _linked_people(rules, problem.people)
    limits = np.column_stack([workers[name] for name in ROUTE_LIMITS])
    examples, kind_of = alike_rows(people, limits, allowed, *out, *home)
    out, home = (Legs(legs.km[examples], legs.minutes[examples]) for legs in (out, home))
    is_tied = people[examples] >= 0
    crew_of = np.where(is_tied, kind_of[people[examples]], np.arange(len(examples)))
    return DenseProblem(
        tasks=tasks,
        kinds=workers[examples],
        kind_of=kind_of,
        allowed=allowed[examples],
        out=out,
        home=home,
        between=between,
        calendar=rules.calendar,
        crew_of=crew_of,
        crew_sizes=np.where(is_tied, 1, np.bincount(kind_of)),
        most_visits=rules.most_visits,
        whole_tasks=rules.whole_tasks,
        linked=rules.whole_tasks or bool(is_tied.any()),
    )


def _lenient(rules: Rules) -> Rules:
    tasks, workers = rules.tasks.copy(), rules.workers.copy()
    tasks["closes"] += ROUNDING
    for limit in ("max_km", "until"):
        workers[limit] += ROUNDING
    return rules._replace(tasks=tasks, workers=workers, calendar=with_longer_hours(rules.calendar))


def _lower_to_what_is_allowed(rules: Rules, people: Ints, allowed: Bools) -> None:
    """Changes the needs, the quotas and ``allowed`` itself."""
    needed, by_person = rules.tasks["needed"], allowed
    if rules.has_shifts:
        by_person = np.zeros_like(allowed)
        for worker, person in enumerate(people):
            by_person[person] |= allowed[worker]
    short = np.flatnonzero(by_person.sum(axis=0) < needed)
    needed[short] = 0 if rules.whole_tasks else by_person[:, short].sum(axis=0)
    allowed[:, needed == 0] = False
    rules.workers["quota"] = np.minimum(rules.workers["quota"], allowed.sum(axis=1))


def _linked_people(rules: Rules, people: Ints) -> Ints:
    """By worker: the person, or -1 where it makes no difference whose shift this is."""
    may_bind = rules.tasks["needed"].max() > 1 or rules.most_visits < NO_LIMIT
    return np.where(may_bind & (np.bincount(people)[people] > 1), people, -1)


def _measure(problem: Problem, origins: Ints, destinations: Ints, effort: Effort) -> Legs:
    table = Legs(*np.empty((2, len(origins), len(destinations))))
    height = max(_LEGS_AT_ONCE // len(destinations), 1)
    for top in range(0, len(origins), height):
        rows = origins[top : top + height]
        effort.spend(len(rows) * len(destinations) * _STEPS_PER_LEG)
        legs = problem.travel.legs(
            problem.places.take(np.repeat(rows, len(destinations))),
            problem.places.take(np.tile(destinations, len(rows))),
        )
        for whole, part in zip(table, legs, strict=True):
            whole[top : top + height] = part.reshape(len(rows), -1)
    return table


@kernel
def _who_may_serve(rules: Rules, alone: bool, scratch: Ints) -> Bools:
    allowed = np.zeros((len(rules.workers), len(rules.tasks)), np.bool_)
    for worker in range(len(rules.workers)):
        for task in range(len(rules.tasks)):
            if rules.tasks[task].needed > 0 and rules.workers[worker].quota > 0:
                allowed[worker, task] = (
                    could_serve(rules, worker, task, scratch)
                    if alone
                    else may_serve(rules, worker, task)
                )
    return allowed
