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
from crowdroute.model.rules import NO_LEG, PartialRoute, advance, breaks_a_rule, set_out
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.dense_problem import NO_KM_LIMIT
from crowdroute.solvers.bound.effort import Spent
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_MOST_ROUTES = 1_500_000  # and the most beginnings of one length, for one kind of worker
_LEGS_AT_ONCE = 500_000


class TooManyRoutes(Spent):
    """They would not fit into memory."""


class _Paths(NamedTuple):
    """Beginnings of routes, all of one length."""

    stops: Ints
    visited: Ints  # a bit for each task
    value: Floats  # pay less prices
    so_far: Floats  # a column for each part of a ``PartialRoute``
    may_end: Bools  # whether the way home keeps the rules too

    def take(self, rows: Ints) -> "_Paths":
        return _Paths._make(column[rows] for column in self)


def routes_within(relaxation: Relaxation, priced: Priced, gap: float) -> Columns:
    """Of routes with the same worker and tasks, only the cheapest is listed."""
    found, count = [Columns.none()], 0
    for group, prices in relaxation.groups_at(priced.prices, priced.surcharges):
        tail_bounds = relaxation.tail_bounds(group, prices)
        for kind in group.kinds:
            lister = _Lister(
                relaxation, kind, prices, priced.lowest[kind] + gap - priced.surcharges.on_shifts
            )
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
        self.net, self.rates = tasks["base"] - prices, self.who["factor"] * tasks["rate"]
        # The worker's start is the last row, which is where a stop of -1 points.
        out, between = self.dense.out, self.dense.between
        self.km = np.vstack([between.km, out.km[kind]])
        self.km[:, ~self.dense.allowed[kind]] = math.inf
        self.minutes = np.vstack([between.minutes_at(60 / self.who["pace"]), out.minutes[kind]])
        self.added = self.net + _pay(self.rates, self.km)

    def routes(self, tail_bounds: Floats) -> Iterator[Ints]:
        words = len(self.net) // 64 + 1
        paths = _Paths(
            stops=np.full((1, 1), -1, np.int16),
            visited=np.zeros((1, words), np.int64),
            value=np.array([self.who["shift_pay"]]),
            so_far=np.array([set_out(self.who["leaves"])]),
            may_end=np.zeros(1, bool),
        )
        for stops_left in range(self.who["quota"], 0, -1):
            paths = self._unbeaten(self._lengthened(paths, tail_bounds[stops_left]))
            if not len(paths.value):
                return
            yield self._finished(paths)

    def _lengthened(self, paths: _Paths, tail_bound: Floats) -> _Paths:
        with np.errstate(invalid="ignore"):  # no leg, to a task with no known completion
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
        new = paths.visited[before, task >> 6] >> (task & 63) & 1 == 0
        before, task, who = before[new], task[new], self.who
        at, what = (paths.stops[before, -1], task), self.dense.tasks.take(task)
        so_far, leg = PartialRoute(*paths.so_far[before].T), (self.km[at], self.minutes[at])
        way_home = [table[self.kind, task] for table in self.dense.home]
        with np.errstate(invalid="ignore"):  # no way home, at a rate of 0 or from any time
            onward, ended = (
                advance(so_far, what, who, self.dense.calendar, leg, last)
                for last in (NO_LEG, way_home)
            )
        fits, may_end = (~breaks_a_rule(route, what, who) for route in (onward, ended))
        visited = paths.visited[before]
        visited[np.arange(len(task)), task >> 6] |= 1 << (task & 63)
        stops = np.column_stack([paths.stops[before], task.astype(np.int16)])
        value = paths.value[before] + self.added[at]
        longer = _Paths(stops, visited, value, np.column_stack(onward), may_end)
        return longer if fits.all() else longer.take(np.flatnonzero(fits))

    def _unbeaten(self, paths: _Paths) -> _Paths:
        """Of paths with the same tasks and last stop: the cheapest, and any sooner or shorter."""
        order, first = _cheapest_first(paths.value, paths.stops[:, -1], *paths.visited.T)
        leader = order[np.flatnonzero(first)[np.cumsum(first) - 1]]
        keep, so_far = first.copy(), PartialRoute(*paths.so_far.T)
        if self.dense.timed:
            keep |= so_far.free[order] < so_far.free[leader]
        if self.who["max_km"] < NO_KM_LIMIT:
            keep |= so_far.km[order] < so_far.km[leader]
        return paths.take(order[keep])

    def _finished(self, paths: _Paths) -> Ints:
        last, dense = paths.stops[:, -1], self.dense
        value = paths.value + _pay(self.rates[last], dense.home.km[self.kind, last])
        rows = np.flatnonzero(paths.may_end & (value <= self.most_value))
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
