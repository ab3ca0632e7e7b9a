"""Adds visits to the ends of routes, always the cheapest that anyone could make next."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.dispatch import Visit
from crowdroute.dispatch.offers import Ground
from crowdroute.dispatch.round_problem import RoundProblem
from crowdroute.service.values import pay_cents
from crowdroute.travel.models import StraightLines

_SHORTLIST = 16  # tasks that are tried from one place
_ROUNDING = 0.5  # cents


class CheapestFirst:
    """Straight lines choose which legs to price. ``ground`` prices them, and keeps the rules."""

    def __init__(self, view: RoundProblem, ground: Ground) -> None:
        self._view, self._ground, self._tasks = view, ground, view.problem.tasks
        self.task_row = {task.id: row for row, task in enumerate(view.tasks)}
        self._task_count = len(view.tasks)
        self._points = view.problem.places.points()
        self._centres = view.problem.workers.radius_centres.points()
        self._skilled = cache(self._tasks_within)

    def cents(self, visit: Visit) -> int:
        task = self._view.tasks[self.task_row[visit.task]]
        return pay_cents(task.base_reward, task.rate_per_km, visit.distance_km)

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
        self._outsets = list(view.outsets)
        self._ends = np.arange(len(routes)) + self._task_count
        for worker, visits in enumerate(routes):
            for stop in visits:
                self._advance(worker, stop)
        heap = self._least_possible()
        priced: dict[int, Visit] = {}
        shortlists: dict[int, list[int]] = {}
        missing = int(self._need.sum())
        while missing and heap and heap[0][0] <= cents + _ROUNDING:
            price, worker = heapq.heappop(heap)
            visit = priced.get(worker)  # none yet, if the price is only a bound
            if visit is not None and self._need[self.task_row[visit.task]] and price <= cents:
                routes[worker].append(visit)
                self._advance(worker, visit)
                cents, missing = cents - price, missing - 1
                del shortlists[worker]
            if visit := self._next_visit(worker, shortlists, cents):
                priced[worker] = visit
                heapq.heappush(heap, (self.cents(visit), worker))
        return routes

    def _advance(self, worker: int, visit: Visit) -> None:
        row = self.task_row[visit.task]
        self._outsets[worker] = self._outsets[worker].after(visit, self._view.tasks[row])
        self._ends[worker] = row
        self._need[row] -= 1
        self._closed[worker].append(row)

    def _least_possible(self) -> list[tuple[float, int]]:
        """A heap of workers by a bound on their next pay, so that most are never looked at."""
        short = np.flatnonzero(self._need)
        workers = list(range(len(self._outsets)) if self._only is None else self._only)
        if not len(short) or not workers:
            return []
        km, _ = KDTree(self._points[short]).query(self._points[self._ends[workers]])
        pay = self._tasks.base_reward[short].min() + self._tasks.rate_per_km[short].min() * km
        return sorted(zip((100 * pay).tolist(), workers, strict=True))

    def _next_visit(
        self, worker: int, shortlists: dict[int, list[int]], cents: float
    ) -> Visit | None:
        if not self._outsets[worker].tasks_left:
            return None
        shortlist = [row for row in shortlists.get(worker, ()) if self._need[row]]
        shortlists[worker] = shortlist = shortlist or self._shortlist(worker, cents)
        while shortlist:
            row = shortlist.pop()
            (visits,) = self._ground.offers([self._outsets[worker]], [[self._view.tasks[row]]])
            if visits and self.cents(visits[0]) <= cents:
                return visits[0]
        return None

    def _shortlist(self, worker: int, cents: float) -> list[int]:
        """The cheapest tasks that seem to fit, dearest first."""
        tasks, workers, outset = self._tasks, self._view.problem.workers, self._outsets[worker]
        is_open = (self._need > 0) & self._skilled(workers.skills[worker])
        is_open[self._closed[worker]] = False
        rows = np.flatnonzero(is_open)
        if self._only is not None:
            rows = np.intersect1d(rows, self._only[worker])
        points = self._points[rows]
        km = _distances(points, self._points[self._ends[worker]])
        pay = tasks.base_reward[rows] + tasks.rate_per_km[rows] * km
        most = min(self._ground.most_pay, (cents + _ROUNDING) / 100)
        fits = (pay <= most) & (km <= outset.km_left)
        if np.isfinite(radius := workers.radius_km[worker]):
            fits &= _distances(points, self._centres[worker]) <= radius
        # A router has speeds of its own, which may be higher than the worker's.
        pace = 60 / workers.speed_kmh[worker] * isinstance(self._ground.travel, StraightLines)
        free_at = outset.free_at - self._view.outsets[worker].free_at
        start = np.maximum(
            workers.available_from[worker] + free_at + km * pace, tasks.earliest[rows]
        )
        fits &= start <= tasks.latest[rows]
        fits &= start + tasks.duration_min[rows] <= workers.available_until[worker]
        rows, pay = rows[fits], pay[fits]
        if len(rows) > _SHORTLIST:
            cheapest = np.argpartition(pay, _SHORTLIST)[:_SHORTLIST]
            rows, pay = rows[cheapest], pay[cheapest]
        return list(rows[np.lexsort((rows, pay))[::-1]].tolist())

    def _tasks_within(self, skills: frozenset[str]) -> Bools:
        return np.array([task.skills <= skills for task in self._view.tasks], np.bool_)


def _by_worker(pairs: Iterable[Sequence[int]]) -> dict[int, list[int]]:
    tasks = defaultdict(list)
    for task, worker in pairs:
        tasks[worker].append(task)
    return tasks


def _distances(points: Floats, point: Floats) -> Floats:
    change = points - point
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", change, change)))
