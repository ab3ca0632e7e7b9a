"""Adds visits to the ends of routes, always the cheapest that anyone could make next."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.dispatch import Visit
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.round_problem import RoundProblem
from crowdroute.model.rules import NO_LEG, advance, breaks_a_rule, rules_of, set_out
from crowdroute.model.tables import Tasks
from crowdroute.service.values import pay_cents
from crowdroute.travel.models import StraightLines

_SHORTLIST = 16  # tasks that are tried from one place
_ROUNDING = 0.5  # cents
_NEAREST = (48, 768)  # tasks that are looked at, in turn, before all are


class _PayIndex:
    """Finds the tasks that may be the cheapest from a place, without a look at all of them.

    A task's base reward is one more axis of a k-d tree, and km count at the lowest rate. The least
    base reward and a distance in that tree then add up to a lower bound on a visit's pay.
    """

    def __init__(self, tasks: Tasks, points: Floats, rows: Ints) -> None:
        self.rows = rows
        self._base, self._rate = tasks.base_reward[rows].min(), tasks.rate_per_km[rows].min()
        self._tree = KDTree(np.column_stack([points[rows] * self._rate, tasks.base_reward[rows]]))

    def least_pay(self, points: Floats) -> Floats:
        lifted = np.column_stack([points * self._rate, np.full(len(points), self._base)])
        return np.asarray(self._base + self._tree.query(lifted)[0])

    def ever_more(self, point: Floats) -> Iterator[tuple[Ints, float]]:
        """Some tasks, and the least that any of the others would pay."""
        lifted = np.append(point * self._rate, self._base)
        for count in _NEAREST:
            if count < len(self.rows):
                distances, found = self._tree.query(lifted, count)
                yield self.rows[found], self._base + distances[-1]
        yield self.rows, np.inf


class CheapestFirst:
    """Straight lines choose which legs to price. ``pricer`` prices them, and keeps the rules."""

    def __init__(self, view: RoundProblem, pricer: Pricer) -> None:
        self._view, self._pricer, self._tasks = view, pricer, view.problem.tasks
        self.task_row = {task.id: row for row, task in enumerate(view.tasks)}
        self._task_count = len(view.tasks)
        self._points = view.problem.places.points()
        self._rules = rules_of(replace(view.problem, travel=StraightLines()))
        self._skilled, self._pay_cents = cache(self._tasks_within), cache(pay_cents)

    def cents(self, visit: Visit) -> int:
        task = self._view.tasks[self.task_row[visit.task]]
        return self._pay_cents(task.base_reward, task.rate_per_km, visit.distance_km)

    def topped_up(
        self,
        offers: Sequence[Sequence[Visit]],
        cents: float,
        barred: Ints,
        only: Ints | None = None,
    ) -> list[list[Visit]]:
        """Within ``cents`` more. ``barred`` and ``only`` have rows of task and worker."""
        routes, view = [list(visits) for visits in offers], self._view
        self._need, self._closed = self._tasks.workers_needed.copy(), _by_worker(barred.tolist())
        self._only = None if only is None else _by_worker(only.tolist())
        self._route_ends, self._km = list(view.route_ends), [0.0] * len(routes)
        self._ends = np.arange(len(routes)) + self._task_count
        for worker, visits in enumerate(routes):
            for stop in visits:
                self._advance(worker, stop)
        if not (missing := int(self._need.sum())):
            return routes
        self._index_open_tasks()
        heap = self._least_possible()
        priced: dict[int, Visit] = {}
        shortlists: dict[int, list[int]] = {}
        indexed = missing
        while missing and heap and heap[0][0] <= cents + _ROUNDING:
            price, worker = heapq.heappop(heap)
            visit = priced.get(worker)  # none yet, if the price is only a bound
            if visit is not None and self._need[self.task_row[visit.task]] and price <= cents:
                routes[worker].append(visit)
                self._advance(worker, visit)
                cents, missing = cents - price, missing - 1
                del shortlists[worker]
                if 0 < missing < 0.9 * indexed:  # full tasks would crowd out the open ones
                    self._index_open_tasks()
                    indexed = missing
            if visit := self._next_visit(worker, shortlists, cents):
                priced[worker] = visit
                heapq.heappush(heap, (self.cents(visit), worker))
        return routes

    def _advance(self, worker: int, visit: Visit) -> None:
        row = self.task_row[visit.task]
        self._route_ends[worker] = self._route_ends[worker].after(visit, self._view.tasks[row])
        self._ends[worker] = row
        self._km[worker] += visit.distance_km
        self._need[row] -= 1
        self._closed[worker].add(row)

    def _index_open_tasks(self) -> None:
        self._index = _PayIndex(self._tasks, self._points, np.flatnonzero(self._need))

    def _least_possible(self) -> list[tuple[float, int]]:
        """A heap of workers by a bound on their next pay, so that most are never looked at."""
        workers = list(range(len(self._route_ends)) if self._only is None else self._only)
        pay = self._index.least_pay(self._points[self._ends[workers]])
        return sorted(zip((100 * pay).tolist(), workers, strict=True))

    def _next_visit(
        self, worker: int, shortlists: dict[int, list[int]], cents: float
    ) -> Visit | None:
        if not self._route_ends[worker].tasks_left:
            return None
        shortlist = [row for row in shortlists.get(worker, ()) if self._need[row]]
        shortlists[worker] = shortlist = shortlist or self._shortlist(worker, cents)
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
            return self._cheapest(worker, np.array(list(self._only[worker])), most)
        for rows, others_pay in self._index.ever_more(self._points[self._ends[worker]]):
            if (found := self._cheapest(worker, rows, min(most, others_pay))) or others_pay > most:
                break
        return found

    def _cheapest(self, worker: int, rows: Ints, most: float) -> list[int]:
        who, end = self._rules.workers[worker], self._route_ends[worker]
        rows = rows[(self._need[rows] > 0) & self._skilled(end.duty.worker.skills)[rows]]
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
        fits = (route.pay <= most) & ~breaks_a_rule(route, tasks, who)
        if np.isfinite(who["radius"]):
            fits &= _distances(points, who["centre"]) <= who["radius"]
        rows, pay, closed = rows[fits], route.pay[fits], self._closed[worker]
        if len(rows) > (enough := _SHORTLIST + len(closed)):
            cheapest = np.argpartition(pay, enough)[:enough]
            rows, pay = rows[cheapest], pay[cheapest]
        in_order = rows[np.lexsort((rows, pay))].tolist()
        return [row for row in in_order if row not in closed][:_SHORTLIST][::-1]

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
