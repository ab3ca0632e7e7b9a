"""Adds visits to the ends of routes, always the next one that is cheapest for its worth."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.dispatch import Visit
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.round_problem import RoundProblem
from crowdroute.model.listed import ALLOWED_LIST
from crowdroute.model.rules import NO_LEG, advance, breaks_a_rule, rules_of, set_out
from crowdroute.service.rounds.pay_index import PayIndex
from crowdroute.service.values import own_rate, pay_cents
from crowdroute.travel.models import StraightLines

_SHORTLIST = 16  # tasks that are tried from one place
_ROUNDING = 0.5  # cents
_TIE = 1e-9


class CheapestFirst:
    """Straight lines choose which legs to price. ``pricer`` prices them, and keeps the rules."""

    def __init__(self, view: RoundProblem, pricer: Pricer) -> None:
        self._view, self._pricer, self._tasks = view, pricer, view.problem.tasks
        self.task_row = {task.id: row for row, task in enumerate(view.tasks)}
        self._task_count = len(view.tasks)
        self._points = view.problem.places.points()
        # Who has met a task differs from call to call, so the rules hold only the tasks' own lists.
        unmet = view.problem.barred[:0]
        self._rules = rules_of(replace(view.problem, travel=StraightLines(), barred=unmet))
        self._has_lists = bool(self._rules.tasks["list"].any())
        self._worth: list[int] = self._rules.tasks["worth"].tolist()
        self._factors = {end.duty.worker.id: end.duty.worker.rate_factor for end in view.route_ends}
        self._skilled, self._pay_cents = cache(self._tasks_within), cache(pay_cents)

    def cents(self, visit: Visit) -> int:
        task = self._view.tasks[self.task_row[visit.task]]
        rate = own_rate(task.rate_per_km, self._factors[visit.worker])
        return self._pay_cents(task.base_reward, rate, visit.distance_km)

    def worth(self, visit: Visit) -> int:
        return self._worth[self.task_row[visit.task]]

    def topped_up(
        self,
        offers: Sequence[Sequence[Visit]],
        cents: float,
        barred: Ints,
        only: Ints | None = None,
        above: int = 0,
    ) -> list[list[Visit]]:
        """Within ``cents`` more. ``barred`` and ``only`` have rows of task and worker.

        It adds only visits whose worth is ``above`` that.
        """
        routes, view = [list(visits) for visits in offers], self._view
        self._need, self._closed = self._tasks.workers_needed.copy(), _by_worker(barred.tolist())
        self._only = None if only is None else _by_worker(only.tolist())
        self._route_ends, self._km = list(view.route_ends), [0.0] * len(routes)
        self._ends = np.arange(len(routes)) + self._task_count
        for worker, visits in enumerate(routes):
            for stop in visits:
                self._advance(worker, stop)
        self._need[self._rules.tasks["worth"] <= above] = 0
        if not (missing := int(self._need.sum())):
            return routes
        self._index_open_tasks()
        heap = self._least_possible()
        priced: dict[int, Visit] = {}
        shortlists: dict[int, list[int]] = {}
        indexed = missing
        while missing and heap and heap[0][0] * self._index.least_worth <= cents + _ROUNDING:
            _, worker = heapq.heappop(heap)
            visit = priced.get(worker)  # none yet, if the price is only a bound
            if (
                visit is not None
                and self._need[self.task_row[visit.task]]
                and (price := self.cents(visit)) <= cents
            ):
                routes[worker].append(visit)
                self._advance(worker, visit)
                cents, missing = cents - price, missing - 1
                del shortlists[worker]
                if 0 < missing < 0.9 * indexed:  # full tasks would crowd out the open ones
                    self._index_open_tasks()
                    indexed = missing
            if visit := self._next_visit(worker, shortlists, cents):
                priced[worker] = visit
                heapq.heappush(heap, (self.cents(visit) / self.worth(visit), worker))
        return routes

    def _advance(self, worker: int, visit: Visit) -> None:
        row = self.task_row[visit.task]
        self._route_ends[worker] = self._route_ends[worker].after(visit, self._view.tasks[row])
        self._ends[worker] = row
        self._km[worker] += visit.distance_km
        self._need[row] -= 1
        self._closed[worker].add(row)

    def _index_open_tasks(self) -> None:
        self._index = PayIndex(self._rules.tasks, self._points, np.flatnonzero(self._need))

    def _least_possible(self) -> list[tuple[float, int]]:
        """A heap of workers by a bound on their next price, so that most are never looked at."""
        workers = list(range(len(self._route_ends)) if self._only is None else self._only)
        factors = self._rules.workers["factor"][workers]
        prices = self._index.least_price(self._points[self._ends[workers]], factors)
        return sorted(zip((100 * prices).tolist(), workers, strict=True))

    def _next_visit(
        self, worker: int, shortlists: dict[int, list[int]], cents: float
    ) -> Visit | None:
        if not self._route_ends[worker].tasks_left:
            return None
        shortlist = [row for row in shortlists.get(worker, ()) if self._need[row]]
        if visit := self._first_that_fits(worker, shortlist, cents):
            shortlists[worker] = shortlist
            return visit
        # With less money left, visits that are worth less may now be the best that it buys.
        shortlists[worker] = self._shortlist(worker, cents)
        return self._first_that_fits(worker, shortlists[worker], cents)

    def _first_that_fits(self, worker: int, shortlist: list[int], cents: float) -> Visit | None:
        while shortlist:
            row = shortlist.pop()
            (visits,) = self._pricer.offers([self._route_ends[worker]], [[self._view.tasks[row]]])
            if visits and self.cents(visits[0]) <= cents:
                return visits[0]
        return None

    def _shortlist(self, worker: int, cents: float) -> list[int]:
        """The cheapest tasks that seem to fit, dearest first."""
        most = min(self._pricer.most_pay, (cents + _ROUNDING) / 100)
        if self._only is not None:
            return self._cheapest(worker, np.array(list(self._only[worker])), most, np.inf)
        place, factor = self._points[self._ends[worker]], self._rules.workers["factor"][worker]
        for rows, others_price in self._index.ever_more(place, factor, most):
            if found := self._cheapest(worker, rows, most, others_price):
                break
        return found

    def _cheapest(self, worker: int, rows: Ints, most: float, most_price: float) -> list[int]:
        who, end = self._rules.workers[worker], self._route_ends[worker]
        rows = rows[(self._need[rows] > 0) & self._skilled(end.duty.worker.skills)[rows]]
        if self._has_lists:
            rows = rows[self._lists_admit(who["person"], rows)]
        points, tasks = self._points[rows], self._rules.tasks.take(rows)
        km = _distances(points, self._points[self._ends[worker]])
        # A router has speeds of its own, which may be higher than the worker's.
        pace = who["pace"] * isinstance(self._pricer.travel, StraightLines)
        free = who["leaves"] + end.free_at - self._view.route_ends[worker].free_at
        route = advance(
            set_out(free)._replace(km=self._km[worker]),
            tasks,
            who,
            self._rules.calendar,
            (km, km * pace),
            NO_LEG,
        )
        prices = route.pay / tasks["worth"]
        fits = (route.pay <= most) & (prices <= most_price) & ~breaks_a_rule(route, tasks, who)
        if np.isfinite(who["radius"]):
            fits &= _distances(points, who["centre"]) <= who["radius"]
        if not who["factor"]:  # their km cost nothing, and so only break ties
            prices = prices + km * _TIE / tasks["worth"]
        rows, prices, closed = rows[fits], prices[fits], self._closed[worker]
        if len(rows) > (enough := _SHORTLIST + len(closed)):
            cheapest = np.argpartition(prices, enough)[:enough]
            rows, prices = rows[cheapest], prices[cheapest]
        in_order = rows[np.lexsort((rows, prices))].tolist()
        return [row for row in in_order if row not in closed][:_SHORTLIST][::-1]

    def _lists_admit(self, person: int, rows: Ints) -> Bools:
        listed, pairs = self._rules.listed, rows << 32 | int(person)
        is_listed = np.searchsorted(listed, pairs, "right") > np.searchsorted(listed, pairs)
        return np.asarray(is_listed == (self._rules.tasks["list"][rows] == ALLOWED_LIST))

    def _tasks_within(self, skills: frozenset[str]) -> Bools:
        return np.array([task.skills <= skills for task in self._view.tasks], np.bool_)


def _by_worker(pairs: Iterable[Sequence[int]]) -> dict[int, set[int]]:
    tasks = defaultdict(set)
    for task, worker in pairs:
        tasks[worker].add(task)
    return tasks


def _distances(points: Floats, point: Floats) -> Floats:
    change = points - point
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", change, change)))
