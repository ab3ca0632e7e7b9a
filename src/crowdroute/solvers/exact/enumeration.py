"""Lists every route that a plan within some gap of the bound could use.

A plan pays at least the bound plus each route's excess: what it costs at the bound's prices,
beyond its worker's cheapest. So no route of such a plan has an excess above the gap
(Baldacci, Christofides and Mingozzi, 2008).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.dense_problem import NO_KM_LIMIT
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_MOST_ROUTES = 1_500_000  # and the most beginnings of one length, for one kind of worker
_LEGS_AT_ONCE = 500_000


class TooManyRoutes(Exception):
    """They would not fit into memory."""


class _Paths(NamedTuple):
    """Beginnings of routes, all of one length."""

    stops: Ints
    visited: Ints  # a bit for each task
    value: Floats  # pay less prices
    now: Floats
    km: Floats

    def take(self, rows: Ints) -> "_Paths":
        return _Paths._make(column[rows] for column in self)


def routes_within(relaxation: Relaxation, priced: Priced, gap: float) -> Columns:
    """Of routes with the same worker and tasks, only the cheapest is listed."""
    found, count = [Columns.none()], 0
    for group in relaxation.groups:
        tail_bounds = relaxation.tail_bounds(group, priced.prices)
        for kind in group.kinds:
            lister = _Lister(relaxation, kind, priced.prices, priced.lowest[kind] + gap)
            for stops in lister.routes(tail_bounds):
                offsets = np.arange(len(stops) + 1) * stops.shape[1]
                found.append(Columns(np.full(len(stops), kind), Routes(offsets, stops.ravel())))
                if (count := count + len(stops)) > _MOST_ROUTES:
                    raise TooManyRoutes
    return Columns.joined(found)


class _Lister:
    def __init__(self, relaxation: Relaxation, kind: int, prices: Floats, most_value: float):
        self.dense, self.effort = relaxation.dense, relaxation.effort
        self.kind, self.who, self.most_value = kind, self.dense.kinds[kind], most_value
        tasks = self.dense.tasks
        self.net = tasks["base"] - prices
        # The worker's start is the last row, which is where a stop of -1 points.
        out, between = self.dense.out, self.dense.between
        self.km = np.vstack([between.km, out.km[kind]])
        self.km[:, ~self.dense.allowed[kind]] = math.inf
        self.minutes = np.vstack([between.minutes_at(60 / self.who["pace"]), out.minutes[kind]])
        self.added = self.net + _pay(tasks["rate"], self.km)
        self.timed = self.dense.timed

    def routes(self, tail_bounds: Floats) -> Iterator[Ints]:
        words = len(self.net) // 64 + 1
        paths = _Paths(
            stops=np.full((1, 1), -1, np.int16),
            visited=np.zeros((1, words), np.int64),
            value=np.zeros(1),
            now=np.full(1, self.who["leaves"]),
            km=np.zeros(1),
        )
        for stops_left in range(self.who["quota"], 0, -1):
            paths = self._unbeaten(self._lengthened(paths, tail_bounds[stops_left]))
            if not len(paths.value):
                return
            yield self._finished(paths)

    def _lengthened(self, paths: _Paths, tail_bound: Floats) -> _Paths:
        with np.errstate(invalid="ignore"):  # no leg, to a task with no known tail_bound
            at_least = self.added + tail_bound
        parts, count, height = [], 0, _LEGS_AT_ONCE // len(self.net)
        for top in range(0, len(paths.value), height):
            rows = slice(top, top + height)
            promising = at_least[paths.stops[rows, -1]] <= self.most_value - paths.value[rows, None]
            before, task = np.nonzero(promising)
            self.effort.spend(10_000 + promising.size // 2 + 40 * len(task))
            parts.append(self._visit(paths, before + top, task))
            if (count := count + len(parts[-1].value)) > _MOST_ROUTES:
                raise TooManyRoutes
        return _Paths(*map(np.concatenate, zip(*parts, strict=True)))

    def _visit(self, paths: _Paths, before: Ints, task: Ints) -> _Paths:
        tasks, leg = self.dense.tasks, (paths.stops[before, -1], task)
        starts = np.maximum(paths.now[before] + self.minutes[leg], tasks["opens"][task])
        now, km = starts + tasks["duration"][task], paths.km[before] + self.km[leg]
        fits = paths.visited[before, task >> 6] >> (task & 63) & 1 == 0
        fits &= (starts <= tasks["closes"][task]) & (now <= self.who["until"])
        fits &= km <= self.who["max_km"]
        value = paths.value[before] + self.added[leg]
        before, task = before[fits], task[fits]
        visited = paths.visited[before]
        visited[np.arange(len(task)), task >> 6] |= 1 << (task & 63)
        stops = np.column_stack([paths.stops[before], task.astype(np.int16)])
        return _Paths(stops, visited, value[fits], now[fits], km[fits])

    def _unbeaten(self, paths: _Paths) -> _Paths:
        """Of paths with the same tasks and last stop: the cheapest, and any sooner or shorter."""
        order, first = _cheapest_first(paths.value, paths.stops[:, -1], *paths.visited.T)
        leader = order[np.flatnonzero(first)[np.cumsum(first) - 1]]
        keep = first.copy()
        if self.timed:
            keep |= paths.now[order] < paths.now[leader]
        if self.who["max_km"] < NO_KM_LIMIT:
            keep |= paths.km[order] < paths.km[leader]
        return paths.take(order[keep])

    def _finished(self, paths: _Paths) -> Ints:
        last, home = paths.stops[:, -1], self.dense.home
        km = home.km[self.kind, last]
        value = paths.value + _pay(self.dense.tasks["rate"][last], km)
        fits = (value <= self.most_value) & (paths.km + km <= self.who["max_km"])
        minutes = np.where(km < math.inf, home.minutes[self.kind, last], 0)
        rows = np.flatnonzero(fits & (paths.now + minutes <= self.who["until"]))
        order, first = _cheapest_first(value[rows], *paths.visited[rows].T)
        return paths.stops[rows[order[first]], 1:].astype(np.int64)


def _pay(rate: Floats, km: Floats) -> Floats:
    """Infinite where there is no way, even at a rate of 0."""
    pay = np.full(km.shape, math.inf)
    np.multiply(rate, km, out=pay, where=km < math.inf)
    return pay


def _cheapest_first(value: Floats, *keys: Ints) -> tuple[Ints, Bools]:
    """The order that groups rows by their keys, and which in that order lead their group."""
    order = np.lexsort((value, *keys))
    first = np.arange(len(order)) == 0
    for key in keys:
        first[1:] |= np.diff(key[order]) != 0
    return order, first
