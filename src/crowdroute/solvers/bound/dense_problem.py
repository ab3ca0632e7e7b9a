"""A problem with every leg measured by the travel model itself, so that nothing is estimated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records
from crowdroute._jit import kernel
from crowdroute.model.calendar import Calendar
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import ROUTE_LIMITS, Rules, could_serve, may_serve, rules_of
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort
from crowdroute.travel.models import Legs, StraightLines

# On top of the rules' own slack: a relaxation adds legs up in another order than a route does.
ROUNDING = 1e-7
NO_KM_LIMIT = 1e299
_FINEST_UNIT = 1e-4  # of the dearest visit
_WHOLE = 1e-4  # of a shift
_POOLED_FACTORS = 4  # each one is another round of pricing
_LEGS_AT_ONCE = 250_000
_STEPS_PER_LEG = 30


class ShiftLimit(NamedTuple):
    """Only plans count where ``sign`` times the number of shifts used is at most ``most``."""

    sign: int
    most: int


@dataclass(frozen=True, eq=False)
class DenseProblem:
    """Workers who are alike in every respect are one kind, and are routed only once.

    A crew is one person's shifts where links may tie those together, and else one kind.
    """

    tasks: Records
    kinds: Records
    kind_of: Ints  # by worker
    allowed: Bools  # by kind and task, like ``out`` and ``home``
    out: Legs
    home: Legs  # to where the route ends; zero if it is open
    between: Legs  # from task to task; only here do minutes stay NaN where the pace decides
    calendar: Calendar
    crew_of: Ints  # by kind
    crew_sizes: Ints  # in people
    most_visits: int  # of one person
    whole_tasks: bool
    linked: bool  # whether any link can bind
    shift_limit: ShiftLimit | None = None

    @property
    def headcount(self) -> Ints:
        return np.bincount(self.kind_of, minlength=len(self.kinds))

    @cached_property
    def timed(self) -> bool:
        return bool(min(self.tasks["closes"].min(), self.kinds["until"].min()) < np.inf)

    def worth(self, plan: Routes) -> int:
        return int(self.tasks["worth"][plan.stops].sum())

    def demand(self, least: int) -> Demand:
        needed = self.tasks["needed"].astype(np.int64)
        return Demand(needed, self.tasks["worth"].copy(), self.whole_tasks, least)

    def pay(self, kinds: Ints, routes: Routes) -> Floats:
        """The pay of routes, one for each of ``kinds``, that have at least one stop."""
        pay = self.tasks["base"][routes.stops] + self._travel_pay(kinds, routes)
        return np.asarray(
            np.add.reduceat(pay, routes.offsets[:-1]) + self.kinds["shift_pay"][kinds]
        )

    def total_pay(self, plan: Routes) -> float:
        busy = np.flatnonzero(plan.sizes())
        return float(self.pay(self.kind_of[busy], plan.take(busy)).sum())

    def single_trips(self) -> tuple[Ints, Routes]:
        """Routes of one stop, within the rules or not: to each task from its nearest kind."""
        km = np.where(self.allowed, self.out.km + self.home.km, np.inf)
        tasks = np.flatnonzero(km.min(axis=0) < np.inf)
        return km.argmin(axis=0)[tasks], Routes(np.arange(len(tasks) + 1), tasks)

    def in_units_of(self, plan: Routes) -> tuple["DenseProblem", float]:
        """With a typical visit's travel pay as the unit, so that tolerances suit any currency."""
        busy = np.flatnonzero(plan.sizes())
        kinds, routes = (self.kind_of[busy], plan.take(busy)) if len(busy) else self.single_trips()
        travel, shift_pay = self._travel_pay(kinds, routes), self.kinds["shift_pay"]
        pay = travel + self.tasks["base"][routes.stops] + shift_pay[kinds[routes.workers()]]
        typical = np.median(travel[travel > 0]) if travel.any() else pay.max(initial=0)
        unit = float(max(typical, _FINEST_UNIT * pay.max(initial=0))) or 1.0
        base, rate = self.tasks["base"] / unit, self.tasks["rate"] / unit
        return self._paying(base, rate, shift_pay / unit), unit

    def counting_worth(self, unit: float) -> "DenseProblem":
        """Where each visit pays minus its worth, so that the cheapest plan is worth most."""
        return self._paying(-self.tasks["worth"] / unit, 0.0, 0.0)

    def pooled(self) -> "DenseProblem":
        """Where anyone may serve any task, at any time and length, and go to the nearest end."""
        tasks, kinds, shape = self.tasks.copy(), self.kinds.copy(), self.allowed.shape
        tasks["closes"], kinds["until"], kinds["max_km"] = np.inf, np.inf, NO_KM_LIMIT
        kinds["factor"] = _rounded_down(kinds["factor"], _POOLED_FACTORS)
        allowed = np.broadcast_to(self.allowed.any(axis=0), shape)
        home = Legs(*(np.broadcast_to(table.min(axis=0), shape) for table in self.home))
        unlinked = replace(self, calendar=Calendar(), linked=False)
        return replace(unlinked, tasks=tasks, kinds=kinds, allowed=allowed, home=home)

    def halves(self, shifts: float) -> list["DenseProblem"]:
        """With fewer shifts and with more, if a relaxation gains by paying for a part of one."""
        fewer = int(shifts)
        is_whole = abs(shifts - round(shifts)) < _WHOLE
        if is_whole or self.shift_limit or not self.kinds["shift_pay"].any():
            return []
        limits = ShiftLimit(-1, -fewer - 1), ShiftLimit(1, fewer)
        return [replace(self, shift_limit=limit) for limit in limits]

    def with_at_most(self, stops: int) -> "DenseProblem":
        kinds = self.kinds.copy()
        kinds["quota"] = np.minimum(kinds["quota"], stops)
        return replace(self, kinds=kinds, linked=False)

    def _paying(self, base: Floats, rate: Floats | float, shift: Floats | float) -> "DenseProblem":
        tasks, kinds = self.tasks.copy(), self.kinds.copy()
        tasks["base"], tasks["rate"], kinds["shift_pay"] = base, rate, shift
        return replace(self, tasks=tasks, kinds=kinds)

    def _travel_pay(self, kinds: Ints, routes: Routes) -> Floats:
        stops, first, last = routes.stops, routes.offsets[:-1], routes.offsets[1:] - 1
        km = self.between.km[np.roll(stops, 1), stops]
        km[first] = self.out.km[kinds, stops[first]]
        km[last] += self.home.km[kinds, stops[last]]
        factors = np.repeat(self.kinds["factor"][kinds], routes.sizes())
        return np.asarray(factors * self.tasks["rate"][stops] * km)


def _rounded_down(values: Floats, most: int) -> Floats:
    """To at most so many different ones."""
    levels = np.unique(values)
    if len(levels) > most:
        levels = np.quantile(values, np.arange(most) / most, method="lower")
    return np.asarray(levels[np.searchsorted(levels, values, "right") - 1])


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


def with_longer_hours(calendar: Calendar) -> Calendar:
    """By ``ROUNDING``, at both ends."""
    hours = calendar.hours.copy()
    hours["opens"] -= ROUNDING
    hours["closes"] += ROUNDING
    return calendar._replace(hours=hours)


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


def alike_rows(*tables: Floats | Ints | Bools) -> tuple[Ints, Ints]:
    """The first of each set of rows that are equal in all the tables, and the set of each row."""
    numbers: dict[bytes, int] = {}
    keys = (b"".join(row.tobytes() for row in rows) for rows in zip(*tables, strict=True))
    set_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    return np.unique(set_of, return_index=True)[1], set_of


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
