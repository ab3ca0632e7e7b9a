"""Runs a solver so that every leg of its routes is a routed one, and every rule holds with those.

On streets, a large problem starts with its near legs routed and an estimate for the rest. Short
trial runs show which far legs are wanted, and those are routed. The main run may then use
routed legs only, so it weighs true pay. If visits are still missing, estimates get another turn.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._progress import OnProgress, silent
from crowdroute.model.objective import rank
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, route_pay, rules_of
from crowdroute.solvers.interface import Settings, Solution, Solver, solver_named
from crowdroute.travel.streets.model import Streets
from crowdroute.travel.streets.routed_legs import RoutedLegs, all_pairs

_TRIAL_SHARES = (0.1, 0.1)  # of the work, after a first run that does no searching
_MAIN_SHARE_OF_TIME_LEFT = 0.95  # the rest is for repairs
_MOST_REPAIR_RUNS = 6
_LEGS_FOR_SHORT_TASKS = 250_000


def with_lazy_routing(problem: Problem, solver: str, progress: OnProgress = silent) -> Problem:
    """The problem with a travel model that keeps what solving it finds out about the streets."""
    if not isinstance(problem.travel, Streets):
        return problem
    routed = RoutedLegs(
        problem.travel,
        problem.places.take(problem.places.distinct()[0]),
        len(problem.tasks),
        complete=solver == "exact",  # a proof has to weigh every leg
        progress=progress,
    )
    return replace(problem, travel=routed)


def solve_with_lazy_routing(
    solver: str, problem: Problem, settings: Settings, **options: Any
) -> Solution:
    """Solve what ``with_lazy_routing`` gave, with the solver's own ``options``."""
    method, routed = partial(solver_named(solver), **options), problem.travel
    if not isinstance(routed, RoutedLegs) or routed.complete:
        return method(problem, settings)
    if solver == "search" and settings.time_limit is None and settings.iterations is None:
        from crowdroute.solvers.search.stages import default_moves

        visits = int(problem.tasks.workers_needed.sum())
        settings = replace(settings, iterations=default_moves(visits))
    runs = _Runs(method, problem, routed, settings)
    try:
        runs.make_all()
    except KeyboardInterrupt:
        if runs.best is None:
            raise
        return Solution(runs.best, interrupted=True)
    assert runs.best is not None
    return Solution(runs.best)


@dataclass
class _Runs:
    method: Solver
    problem: Problem
    routed: RoutedLegs
    settings: Settings
    best: Routes | None = None  # on routed legs, and within every rule
    _best_rank: tuple[int, float] = field(default=rank(0, math.inf), init=False)

    def make_all(self) -> None:
        if self.settings.start is not None:
            self.routed.learn(*self._legs_of(self.settings.start))
        self._run(self._without_searching(), estimating=True)
        timed = self.settings.time_limit is not None
        left, limited = 1.0, timed or self.settings.iterations is not None
        for share in _TRIAL_SHARES:
            if self.settings.seconds_left() <= 0:
                break
            left -= share
            trial = self._share(share) if limited else self._without_searching()
            if not self._run(trial, estimating=True):
                break
        self._learn_legs_to_short_tasks()
        self._run(self._share(_MAIN_SHARE_OF_TIME_LEFT if timed else left), estimating=False)
        for _ in range(_MOST_REPAIR_RUNS):
            if self.settings.seconds_left() <= 0 or not len(self._short_tasks()):
                break
            news = self._learn_legs_to_short_tasks()
            if not (self._run(self._without_searching(), estimating=True) or news):
                break

    def _run(self, settings: Settings, *, estimating: bool) -> int:
        """Go on from the best routes, and return how many legs had to be routed afterwards."""
        with self.routed.estimates(estimating):
            found = self.method(self.problem, replace(settings, start=self.best or settings.start))
        legs = self._legs_of(found.routes)
        hurried = found.interrupted or self.settings.seconds_left() <= 0
        news = self.routed.learn(*legs) if hurried else self.routed.learn_around(*legs)
        with self.routed.estimates(False):
            rules = rules_of(self.problem)
        routes, pay = _what_holds(rules, found.routes)
        if (
            new_rank := rank(int(rules.tasks["worth"][routes.stops].sum()), pay)
        ) <= self._best_rank:
            self.best, self._best_rank = routes, new_rank
        if found.interrupted:
            raise KeyboardInterrupt
        return news

    def _without_searching(self) -> Settings:
        """However late it is, this makes a whole plan."""
        return replace(self.settings, time_limit=None, iterations=0)

    def _share(self, share: float) -> Settings:
        """The settings for this share of the iterations, or of the time that is left."""
        settings = self.settings
        if settings.time_limit is not None:
            seconds = settings.seconds_used() + share * max(settings.seconds_left(), 0.0)
            return replace(settings, time_limit=seconds)
        if settings.iterations is None:
            return settings
        return replace(settings, iterations=round(settings.iterations * share))

    def _short_tasks(self) -> Ints:
        """The most valuable first, and no more of them than the money that is left might buy."""
        assert self.best is not None
        tasks, visits, (_, pay) = self.problem.tasks, len(self.best.stops), self._best_rank
        missing = tasks.workers_needed - np.bincount(self.best.stops, minlength=len(tasks))
        left, usual = self.problem.budget - pay, pay / max(visits, 1)
        short = np.flatnonzero(
            (missing > 0) & (tasks.visit_value > 0) & (tasks.base_reward <= left)
        )
        short = short[np.argsort(-tasks.visit_value[short], kind="stable")]
        return short[: max(int(left / usual), 0)] if left < usual * len(short) else short

    def _learn_legs_to_short_tasks(self) -> int:
        """From workers with room, whom an estimate may have kept from them, and to their ends."""
        assert self.best is not None
        problem, number_of = self.problem, self._number_of
        free = np.flatnonzero(self.best.sizes() < problem.workers.max_tasks)
        starts, ends = np.unique(number_of[free + len(problem.tasks)]), problem.route_ends[free]
        tasks = self._short_tasks()[: _LEGS_FOR_SHORT_TASKS // max(len(starts), 1)]
        out, back = (
            all_pairs(starts, tasks),
            all_pairs(tasks, np.unique(number_of[ends[ends >= 0]])),
        )
        return self.routed.learn(*np.concatenate([out, back], axis=1))

    def _legs_of(self, routes: Routes) -> tuple[Ints, Ints]:
        stops, ends = routes.stops, self.problem.route_ends
        closed = np.flatnonzero((routes.sizes() > 0) & (ends >= 0))
        lasts = stops[routes.offsets[closed + 1] - 1]
        origins = np.concatenate([routes.origins(len(self.problem.tasks)), lasts])
        return self._number_of[origins], self._number_of[np.concatenate([stops, ends[closed]])]

    @cached_property
    def _number_of(self) -> Ints:
        """Each of the problem's places among those that are routed."""
        return self.problem.places.distinct()[1]


def _what_holds(rules: Rules, routes: Routes) -> tuple[Routes, float]:
    """The routes without the stops that break a rule, and their pay."""
    routes, pay = _sound_routes(rules, routes)
    if pay <= rules.budget and not rules.whole_tasks:
        return routes, pay
    from crowdroute.solvers.search.trimming import trimmed

    return _sound_routes(rules, trimmed(rules, routes))


def _sound_routes(rules: Rules, routes: Routes) -> tuple[Routes, float]:
    """The same, for the rules of each route by itself."""
    kept, total = routes.lists(), 0.0
    for worker in np.flatnonzero(routes.sizes()).tolist():
        pay = _pay(rules, worker, kept[worker])
        if pay == math.inf:
            stops, kept[worker], pay = kept[worker], [], 0.0
            for stop in stops:
                if (longer := _pay(rules, worker, [*kept[worker], stop])) < math.inf:
                    kept[worker].append(stop)
                    pay = longer
        total += pay
    return Routes.of(kept), total


def _pay(rules: Rules, worker: int, stops: list[int]) -> float:
    return route_pay(rules, worker, np.array(stops, np.int64))
