"""A problem with every leg measured by the travel model itself, so that nothing is estimated."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records
from crowdroute._jit import kernel
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import ROUTE_LIMITS, Rules, could_serve, may_serve, rules_of
from crowdroute.solvers.bound.effort import Effort
from crowdroute.travel.models import Legs, StraightLines

# On top of the rules' own slack: a relaxation adds legs up in another order than a route does.
ROUNDING = 1e-7
NO_KM_LIMIT = 1e299
_FINEST_UNIT = 1e-4  # of the dearest visit
_LEGS_AT_ONCE = 250_000
_STEPS_PER_LEG = 30


@dataclass(frozen=True, eq=False)
class DenseProblem:
    """Workers who are alike in every respect are one kind, and are routed only once."""

    tasks: Records
    kinds: Records
    kind_of: Ints  # by worker
    allowed: Bools  # by kind and task, like ``out`` and ``home``
    out: Legs
    home: Legs  # zero unless trips return
    between: Legs  # from task to task; only here do minutes stay NaN where the pace decides

    @property
    def headcount(self) -> Ints:
        return np.bincount(self.kind_of, minlength=len(self.kinds))

    @cached_property
    def timed(self) -> bool:
        return bool(min(self.tasks["closes"].min(), self.kinds["until"].min()) < np.inf)

    def pay(self, kinds: Ints, routes: Routes) -> Floats:
        """The pay of routes, one for each of ``kinds``, that have at least one stop."""
        pay = self.tasks["base"][routes.stops] + self._travel_pay(kinds, routes)
        return np.add.reduceat(pay, routes.offsets[:-1])

    def in_units_of(self, plan: Routes) -> tuple["DenseProblem", float]:
        """With a typical visit's travel pay as the unit, so that tolerances suit any currency."""
        busy = np.flatnonzero(plan.sizes())
        travel = self._travel_pay(self.kind_of[busy], plan.take(busy))
        pay = travel + self.tasks["base"][plan.stops]
        typical = np.median(travel[travel > 0]) if travel.any() else pay.max(initial=0)
        unit = float(max(typical, _FINEST_UNIT * pay.max(initial=0))) or 1.0
        return self._paying(self.tasks["base"] / unit, self.tasks["rate"] / unit), unit

    def counting_visits(self) -> "DenseProblem":
        """Where each visit pays -1, so that the cheapest plan is the one that covers most."""
        return self._paying(-1.0, 0.0)

    def pooled(self) -> "DenseProblem":
        """Where anyone may serve any task, at any time and length, and go to the nearest home."""
        tasks, kinds, shape = self.tasks.copy(), self.kinds.copy(), self.allowed.shape
        tasks["closes"], kinds["until"], kinds["max_km"] = np.inf, np.inf, NO_KM_LIMIT
        allowed = np.broadcast_to(self.allowed.any(axis=0), shape)
        home = Legs(*(np.broadcast_to(table.min(axis=0), shape) for table in self.home))
        return replace(self, tasks=tasks, kinds=kinds, allowed=allowed, home=home)

    def with_at_most(self, stops: int) -> "DenseProblem":
        kinds = self.kinds.copy()
        kinds["quota"] = np.minimum(kinds["quota"], stops)
        return replace(self, kinds=kinds)

    def _paying(self, base: Floats | float, rate: Floats | float) -> "DenseProblem":
        tasks = self.tasks.copy()
        tasks["base"], tasks["rate"] = base, rate
        return replace(self, tasks=tasks)

    def _travel_pay(self, kinds: Ints, routes: Routes) -> Floats:
        stops, first, last = routes.stops, routes.offsets[:-1], routes.offsets[1:] - 1
        km = self.between.km[np.roll(stops, 1), stops]
        km[first] = self.out.km[kinds, stops[first]]
        km[last] += self.home.km[kinds, stops[last]]
        return np.asarray(self.tasks["rate"][stops] * km)


def leg_count(problem: Problem) -> int:
    tasks = len(problem.tasks)
    return tasks * (tasks + len(problem.workers) * (1 + problem.return_trip))


def dense_problem(problem: Problem, effort: Effort) -> DenseProblem:
    rules = rules_of(replace(problem, travel=StraightLines()))  # no leg is routed for these
    tasks, workers = rules.tasks, rules.workers
    sites, homes = np.arange(len(tasks)), np.arange(len(workers)) + len(tasks)
    between = _measure(problem, sites, sites, effort)
    out = _measure(problem, homes, sites, effort)
    home = Legs(*np.zeros((2, *out.km.shape)))
    if problem.return_trip:
        home = Legs(*(table.T for table in _measure(problem, sites, homes, effort)))
    speed = problem.workers.speed_kmh[:, None]
    out, home = (Legs(legs.km, legs.minutes_at(speed)) for legs in (out, home))
    lenient = rules._replace(tasks=tasks.copy(), workers=workers.copy())
    lenient.tasks["closes"] += ROUNDING
    for limit in ("max_km", "until"):
        lenient.workers[limit] += ROUNDING
    # Only on straight lines is no detour shorter than the direct leg.
    allowed = _who_may_serve(lenient, problem.travel == StraightLines(), np.zeros(1, np.int64))
    tasks["needed"] = np.minimum(tasks["needed"], allowed.sum(axis=0))
    workers["quota"] = np.minimum(workers["quota"], allowed.sum(axis=1))
    limits = np.column_stack([workers[name] for name in ROUTE_LIMITS])
    examples, kind_of = alike_rows(limits, allowed, *out, *home)
    out, home = (Legs(legs.km[examples], legs.minutes[examples]) for legs in (out, home))
    return DenseProblem(tasks, workers[examples], kind_of, allowed[examples], out, home, between)


def alike_rows(*tables: Floats | Bools) -> tuple[Ints, Ints]:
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
