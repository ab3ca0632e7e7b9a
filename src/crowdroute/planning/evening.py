"""``even``: the best worth, then the fewest visits for the busiest person, then the least pay.

Solvers know only a cap on each person's visits. A plan without one shows what worth there is to
keep, trial runs find the lowest cap that keeps it, and the main run lowers the pay under that cap.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crowdroute._jit import clock
from crowdroute.model.even_checker import more_even
from crowdroute.model.objective import worth_of
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.planning.explaining import has_the_best_worth
from crowdroute.planning.runs import Allowance, Found, found_by, priced, usual_iterations
from crowdroute.solvers.interface import Settings, Solution

# Shares of the work that is left. Without a limit, the trials' are shares of the usual work.
_UNEVEN, _QUICK_TRIAL, _LONG_TRIAL, _MAIN = 0.35, 0.03, 0.2, 0.85
_TRADING_SECONDS = 0.6  # about what a look for trades takes to give up
_EVENING, _COMPARING = "Evening out the work", "Measuring what evenness costs"


@dataclass(frozen=True, kw_only=True)
class Evened(Solution):
    most_visits: int  # the cap that its bound and its proof hold under
    busiest_visits: int
    cost: float


def solve_evenly(solver: str, problem: Problem, settings: Settings, **options: Any) -> Evened:
    """Solve what ``with_lazy_routing`` gave. Ctrl-C returns the most even plan so far."""
    evening = _Evening(solver, problem, settings, options)
    with suppress(KeyboardInterrupt):
        evening.make_all()
    return evening.result()


class _Evening:
    def __init__(self, solver: str, problem: Problem, settings: Settings, options: dict[str, Any]):
        self._solver, self._problem, self._options = solver, problem, options
        self._settings, self._allowance = settings, Allowance(settings)
        first = self._allowance.take(_UNEVEN, settings.start)
        self._best = self._uneven = found_by(solver, problem, first, **options)
        self._is_worth_proven = has_the_best_worth(problem, self._uneven.solution, solver)
        # It is proven that every cap below this one loses worth.
        self._least = _least_conceivable_cap(problem, self._uneven.worth)
        self._main: Solution | None = None
        self._traded: Found | None = None  # the last plan that trades were looked for in
        self._trial_seconds, self._is_finished = 0.0, False

    def make_all(self) -> None:
        if self._uneven.solution.interrupted:
            return
        self._bisect()
        self._confirm()
        if self._best is self._uneven and self._uneven.solution.proven_optimal:
            self._main = self._uneven.solution
        else:
            self._lower_the_pay()
        if self._trade_visits():
            self._lower_the_pay()
        self._compare()
        self._trade_visits()
        self._is_finished = True

    def result(self) -> Evened:
        main = self._main or Solution(self._best.routes)
        proven = main.proven_optimal and self._is_worth_proven and self._is_settled(self._least)
        return Evened(
            self._best.routes,
            main.lower_bound,
            bool(proven) if self._solver == "exact" else None,
            proven_cover=self._is_worth_proven,
            interrupted=not self._is_finished,
            most_visits=self._cap,
            busiest_visits=self._busiest,
            cost=max(self._best.pay - self._uneven.pay, 0.0),
        )

    @property
    def _busiest(self) -> int:
        return busiest_visits(self._problem, self._best.routes)

    @property
    def _cap(self) -> int:
        """A failed trial that proves nothing earns no slack: the true least cap may be lower."""
        return max(self._busiest, _with_slack(self._least))

    def _is_settled(self, least: int) -> bool:
        return self._busiest <= _with_slack(least)

    def _bisect(self) -> None:
        """The lowest conceivable cap comes first, since a team can often keep to it."""
        least, cap = self._least, _with_slack(self._least)
        while not self._is_settled(least) and self._has_time():
            if not self._keeps_worth("search", cap, _QUICK_TRIAL):
                least = cap + 1
            cap = max(_with_slack(least), math.isqrt(least * self._busiest))
            cap = min(cap, self._busiest - 1)

    def _confirm(self) -> None:
        """A quick trial may fail where a longer one would not. These go down a tenth at a time."""
        while not self._is_settled(self._least) and self._has_time():
            enough = bisect_left(range(self._busiest), self._busiest, key=_with_slack)
            if not self._keeps_worth(self._solver, enough - 1, _LONG_TRIAL):
                return

    def _keeps_worth(self, solver: str, cap: int, share: float) -> bool:
        settings = self._allowance.take(share, self._best.routes, _EVENING)
        if not self._allowance.is_limited and solver == "search":
            settings = replace(settings, iterations=int(share * usual_iterations(self._problem)))
        capped = replace(self._problem, most_visits=cap)
        found = found_by(solver, capped, settings, **self._options)
        self._trial_seconds = clock.now() - settings.started - (settings.time_limit or 0)
        if is_kept := found.worth >= self._best.worth:
            self._best = found
        elif has_the_best_worth(capped, found.solution, solver):
            self._least = cap + 1
        _pass_on_ctrl_c(found)
        return is_kept

    def _lower_the_pay(self) -> None:
        if not self._has_time():
            return
        trading = 0 if self._is_settled(self._least) else _TRADING_SECONDS
        share = _MAIN * max(1 - trading / max(self._settings.seconds_left(), 1e-9), 0.5)
        settings = self._allowance.take(share, self._best.routes)
        capped = replace(self._problem, most_visits=self._cap)
        found = found_by(self._solver, capped, settings, **self._options)
        if found.worth >= self._best.worth:
            self._main = found.solution
        self._best = min(found, self._best, key=Found.rank)
        _pass_on_ctrl_c(found)

    def _trade_visits(self) -> bool:
        """Take what ``check`` would find: the same visits, shared out more evenly.

        Where the worth was hard to reach, a trial that breaks the plan up may not get it back.
        """
        before = self._best
        while self._best is not self._traded and not self._is_settled(self._least):
            self._traded = self._best
            if routes := more_even(self._problem, self._best.routes.lists()):
                self._best, self._main = priced(self._problem, Solution(Routes.of(routes))), None
        return self._best is not before

    def _compare(self) -> None:
        """Give the uneven plan as much work as the even one had, and visits worth as much."""
        is_behind = self._uneven.worth < self._best.worth
        is_hurried = self._allowance.is_limited and not self._uneven.solution.proven_optimal
        if not ((is_behind or is_hurried) and self._has_time()):
            return
        start, tasks = self._best if is_behind else self._uneven, self._problem.tasks
        made = np.bincount(start.routes.stops, minlength=len(tasks))
        same_visits = replace(self._problem, tasks=replace(tasks, workers_needed=made))
        settings = self._allowance.take(1, start.routes, _COMPARING)
        solution = found_by(self._solver, same_visits, settings, **self._options).solution
        found = priced(self._problem, solution)  # in the units of worth that the others have
        self._uneven = min(start, found, key=Found.rank)
        if busiest_visits(self._problem, found.routes) <= self._cap:
            self._best = min(self._best, found, key=Found.rank)
        _pass_on_ctrl_c(found)

    def _has_time(self) -> bool:
        """A run cannot stop before it has a first plan, so each may overrun as the last one did."""
        return self._settings.seconds_left() > max(self._trial_seconds, 0)


def busiest_visits(problem: Problem, routes: Routes) -> int:
    return int(np.bincount(problem.people, routes.sizes()).max(initial=0))


def _with_slack(cap: int) -> int:
    return cap + cap // 10


def _least_conceivable_cap(problem: Problem, worth: int) -> int:
    """If the most valuable visits could be dealt out to anyone whose quota has room."""
    needed = problem.tasks.workers_needed
    each = np.sort(np.repeat(worth_of(problem.tasks.visit_value, needed), needed))[::-1]
    visits = int(np.searchsorted(each.cumsum(), worth)) + 1 if worth else 0
    quotas = np.bincount(problem.people, problem.workers.max_tasks)
    return bisect_left(range(visits), visits, key=lambda cap: int(np.minimum(quotas, cap).sum()))


def _pass_on_ctrl_c(found: Found) -> None:
    if found.solution.interrupted:
        raise KeyboardInterrupt
