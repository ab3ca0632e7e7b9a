"""A problem with every leg measured by the travel model itself, so that nothing is estimated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints, Records
from crowdroute.model.calendar import Calendar
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.demand import Demand
from crowdroute.travel.models import Legs

# On top of the rules' own slack: a relaxation adds legs up in another order than a route does.
ROUNDING = 1e-7
NO_KM_LIMIT = 1e299
_FINEST_UNIT = 1e-4  # of the dearest visit
_WHOLE = 1e-4  # of a shift
_POOLED_FACTORS = 4  # each one is another round of pricing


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


def with_longer_hours(calendar: Calendar) -> Calendar:
    """By ``ROUNDING``, at both ends."""
    hours = calendar.hours.copy()
    hours["opens"] -= ROUNDING
    hours["closes"] += ROUNDING
    return calendar._replace(hours=hours)


def alike_rows(*tables: Floats | Ints | Bools) -> tuple[Ints, Ints]:
    """The first of each set of rows that are equal in all the tables, and the set of each row."""
    numbers: dict[bytes, int] = {}
    keys = (b"".join(row.tobytes() for row in rows) for rows in zip(*tables, strict=True))
    set_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    return np.unique(set_of, return_index=True)[1], set_of
