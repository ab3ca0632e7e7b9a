"""The checker's part for ``even``: it looks for the same visits, shared out more evenly.

To prove that there is no such plan is as hard as planning. So a plan is faulted only by a witness,
which is a plan that keeps every rule, and the look for one is short.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.plan import Route, Stop
from crowdroute.model.problem import Problem
from crowdroute.model.route_checker import RouteChecker
from crowdroute.model.trips import TOLERANCE, trips_of
from crowdroute.travel.streets.leg_table import is_routed, tabled_if_small

_WORK = 150_000  # stops to reprice before the look is given up
_WORK_PER_TRIAL = 60
_WORK_PER_REQUEST = 1000  # of a router
_SPOTS = 8  # that are tried in one route


def more_even(problem: Problem, routes: list[list[int]]) -> list[list[int]] | None:
    """Routes for the same visits, whose busiest worker these exceed by more than a tenth; or None.

    ``routes`` has the tasks of each row of the workers, and keeps the rules.
    """
    loads = np.bincount(problem.people, [len(route) for route in routes]).astype(np.int64)
    most = (10 * int(loads.max(initial=0)) - 1) // 11
    quotas = np.bincount(problem.people, problem.workers.max_tasks)
    if most < 1 or np.minimum(quotas, most).sum() < loads.sum():
        return None
    problem = replace(problem, travel=tabled_if_small(problem.travel, problem.places))
    sharing = _Sharing(problem, routes, most)
    for person in np.flatnonzero(loads > most).tolist():
        if not all(sharing.relieve(person) for _ in range(loads[person] - most)):
            return None
    return sharing.routes


class _Chain(NamedTuple):
    """Trades so far: the new routes by row with their pay, and the visit that is left over."""

    changes: dict[int, tuple[list[int], float]]
    task: int


class _Sharing:
    """Moves visits along chains of trades, the shortest first, to people who have room."""

    def __init__(self, problem: Problem, routes: list[list[int]], most: int) -> None:
        self._problem, self._most, self._work = problem, most, 0
        self._checker, self._task_row = RouteChecker(problem), problem.tasks.row_of()
        self._points, self._people = problem.places.points(), problem.people
        self._stops = [Stop(name, 0, 0, None) for name in self._task_row]
        self.routes = [list(route) for route in routes]
        self._sizes = np.array([len(route) for route in routes])
        self._pay = np.array(list(self._pays(list(enumerate(routes)))))
        self._visitors: list[set[int]] = [set() for _ in self._stops]
        for person, route in zip(self._people.tolist(), routes, strict=True):
            for task in route:
                self._visitors[task].add(person)
        self._work = 0

    def relieve(self, person: int) -> bool:
        """Take one visit from this person, if a way is found."""
        rows = np.flatnonzero(self._people == person).tolist()
        seen = {(row, task) for row in rows for task in self.routes[row]}
        pending = deque(self._first_links(row) for row in rows)
        while pending:
            for chain in pending.popleft():
                if self._finish(chain):
                    return True
                pending.append(self._next_links(chain, seen))
        return False

    def _first_links(self, row: int) -> Iterator[_Chain]:
        route = self.routes[row]
        for at in reversed(range(len(route))):
            if self._work > _WORK:
                return
            shorter = route[:at] + route[at + 1 :]
            if (pay := next(self._pays([(row, shorter)]))) < np.inf:
                yield _Chain({row: (shorter, pay)}, route[at])

    def _next_links(self, chain: _Chain, seen: set[tuple[int, int]]) -> Iterator[_Chain]:
        """Somebody takes the visit that is left over, and gives up another."""
        for row in self._takers(chain, np.flatnonzero(self._sizes).tolist()):
            for task in self.routes[row]:
                others = [other for other in self.routes[row] if other != task]
                if (row, task) not in seen and (new := self._with(row, others, chain.task)):
                    seen.add((row, task))
                    yield _Chain(chain.changes | {row: new}, task)
                if self._work > _WORK:
                    return

    def _finish(self, chain: _Chain) -> bool:
        """Make the trades, if somebody has room for the visit that is left over."""
        loads = np.bincount(self._people, self._sizes)[self._people]
        has_room = (loads < self._most) & (self._sizes < self._problem.workers.max_tasks)
        for row in self._takers(chain, np.flatnonzero(has_room).tolist()):
            if new := self._with(row, self.routes[row], chain.task):
                changes = chain.changes | {row: new}
                more = sum(pay - self._pay[changed] for changed, (_, pay) in changes.items())
                if self._pay.sum() + more <= self._problem.budget + TOLERANCE / 1000:
                    self._apply(changes)
                    return True
        return False

    def _apply(self, changes: dict[int, tuple[list[int], float]]) -> None:
        for row, (route, pay) in changes.items():
            for task in set(route).symmetric_difference(self.routes[row]):
                self._visitors[task] ^= {int(self._people[row])}
            self.routes[row], self._sizes[row], self._pay[row] = route, len(route), pay

    def _takers(self, chain: _Chain, rows: list[int]) -> Iterator[int]:
        """Those of these rows that might take the visit, the nearest start first."""
        if self._work > _WORK:
            return
        self._work += _WORK_PER_TRIAL + len(rows) // 20
        tasks, task = self._problem.tasks, chain.task
        taken = self._visitors[task] | set(self._people[list(chain.changes)].tolist())
        km = self._km(np.array(rows, np.int64) + len(tasks), task)
        for row in (rows[at] for at in np.argsort(km, kind="stable").tolist()):
            if self._work > _WORK:
                return
            self._work += 1
            if self._people[row] not in taken and self._checker.may_meet(row, task):
                yield row

    def _with(self, row: int, route: list[int], task: int) -> tuple[list[int], float] | None:
        """The route with the task put in where it fits and costs least, and its pay."""
        path, end = np.array([len(self._stops) + row, *route]), self._problem.route_ends[row]
        onward = np.append(path[1:], end)
        skipped = np.linalg.norm(self._points[path] - self._points[onward], axis=1)
        detour = self._km(path, task) + (self._km(onward, task) - skipped) * (onward >= 0)
        spots = iter(np.argsort(detour, kind="stable")[:_SPOTS].tolist())
        for count in (1, _SPOTS):
            trials = [[*route[:at], task, *route[at:]] for at in islice(spots, count)]
            pays = list(self._pays([(row, trial) for trial in trials])) if trials else []
            if pays and min(pays) < np.inf:
                return trials[pays.index(min(pays))], min(pays)
        return None

    def _km(self, places: Ints, task: int) -> Floats:
        return np.asarray(np.linalg.norm(self._points[places] - self._points[task], axis=1))

    def _pays(self, trials: list[tuple[int, list[int]]]) -> Iterator[float]:
        """The pay of each row's route, or infinity if it breaks a rule."""
        self._work += _WORK_PER_TRIAL + sum(len(route) + 3 for _, route in trials)
        self._work += _WORK_PER_REQUEST * is_routed(self._problem.travel)
        ids = self._problem.workers.ids
        routes = [
            (Route(ids[row], 0, 0, [self._stops[task] for task in route]), row)
            for row, route in trials
        ]
        for trip in trips_of(self._problem, routes, self._task_row):
            yield trip.pay if self._checker.can_be_made(trip) else np.inf
