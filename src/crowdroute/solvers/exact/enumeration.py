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
from crowdroute.solvers.bound.network import NO_KM_LIMIT
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_MOST_ROUTES = 1_500_000  # and the most beginnings of one length, for one kind of worker
_LEGS_AT_ONCE = 500_000


class TooManyRoutes(Exception):
    """They would not fit into memory."""


class _Heads(NamedTuple):
    """Beginnings of routes, all of one length."""

    stops: Ints
    visited: Ints  # a bit for each task
    value: Floats  # pay less prices
    now: Floats
    km: Floats

    def take(self, rows: Ints) -> "_Heads":
        return _Heads._make(column[rows] for column in self)


def routes_within(relaxation: Relaxation, priced: Priced, gap: float) -> Columns:
    """Of routes with the same worker and tasks, only the cheapest is listed."""
    found, count = [Columns.none()], 0
    for crew in relaxation.crews:
        completions = relaxation.completions(crew, priced.prices)
        for kind in crew.kinds:
            lister = _Lister(relaxation, kind, priced.prices, priced.lowest[kind] + gap)
            for stops in lister.routes(completions):
                offsets = np.arange(len(stops) + 1) * stops.shape[1]
                found.append(Columns(np.full(len(stops), kind), Routes(offsets, stops.ravel())))
                if (count := count + len(stops)) > _MOST_ROUTES:
                    raise TooManyRoutes
    return Columns.joined(found)


class _Lister:
    def __init__(self, relaxation: Relaxation, kind: int, prices: Floats, most_value: float):
        self.network, self.allowance = relaxation.network, relaxation.allowance
        self.kind, self.who, self.most_value = kind, self.network.kinds[kind], most_value
        tasks = self.network.tasks
        self.net = tasks["base"] - prices
        # The worker's start is the last row, which is where a stop of -1 points.
        out, between = self.network.out, self.network.between
        self.km = np.vstack([between.km, out.km[kind]])
        self.km[:, ~self.network.allowed[kind]] = math.inf
        self.minutes = np.vstack([between.minutes_at(60 / self.who["pace"]), out.minutes[kind]])
        self.added = self.net + _pay(tasks["rate"], self.km)
        self.timed = self.network.timed

    def routes(self, completions: Floats) -> Iterator[Ints]:
        words = len(self.net) // 64 + 1
        heads = _Heads(
            stops=np.full((1, 1), -1, np.int16),
            visited=np.zeros((1, words), np.int64),
            value=np.zeros(1),
            now=np.full(1, self.who["leaves"]),
            km=np.zeros(1),
        )
        for stops_left in range(self.who["quota"], 0, -1):
            heads = self._unbeaten(self._lengthened(heads, completions[stops_left]))
            if not len(heads.value):
                return
            yield self._finished(heads)

    def _lengthened(self, heads: _Heads, completion: Floats) -> _Heads:
        with np.errstate(invalid="ignore"):  # no leg, to a task with no known completion
            at_least = self.added + completion
        parts, count, height = [], 0, _LEGS_AT_ONCE // len(self.net)
        for top in range(0, len(heads.value), height):
            rows = slice(top, top + height)
            promising = at_least[heads.stops[rows, -1]] <= self.most_value - heads.value[rows, None]
            before, task = np.nonzero(promising)
            self.allowance.spend(10_000 + promising.size // 2 + 40 * len(task))
            parts.append(self._visit(heads, before + top, task))
            if (count := count + len(parts[-1].value)) > _MOST_ROUTES:
                raise TooManyRoutes
        return _Heads(*map(np.concatenate, zip(*parts, strict=True)))

    def _visit(self, heads: _Heads, before: Ints, task: Ints) -> _Heads:
        tasks, leg = self.network.tasks, (heads.stops[before, -1], task)
        starts = np.maximum(heads.now[before] + self.minutes[leg], tasks["opens"][task])
        now, km = starts + tasks["duration"][task], heads.km[before] + self.km[leg]
        fits = heads.visited[before, task >> 6] >> (task & 63) & 1 == 0
        fits &= (starts <= tasks["closes"][task]) & (now <= self.who["until"])
        fits &= km <= self.who["max_km"]
        value = heads.value[before] + self.added[leg]
        before, task = before[fits], task[fits]
        visited = heads.visited[before]
        visited[np.arange(len(task)), task >> 6] |= 1 << (task & 63)
        stops = np.column_stack([heads.stops[before], task.astype(np.int16)])
        return _Heads(stops, visited, value[fits], now[fits], km[fits])

    def _unbeaten(self, heads: _Heads) -> _Heads:
        """Of heads with the same tasks and last stop: the cheapest, and any sooner or shorter."""
        order, first = _cheapest_first(heads.value, heads.stops[:, -1], *heads.visited.T)
        leader = order[np.flatnonzero(first)[np.cumsum(first) - 1]]
        keep = first.copy()
        if self.timed:
            keep |= heads.now[order] < heads.now[leader]
        if self.who["max_km"] < NO_KM_LIMIT:
            keep |= heads.km[order] < heads.km[leader]
        return heads.take(order[keep])

    def _finished(self, heads: _Heads) -> Ints:
        last, home = heads.stops[:, -1], self.network.home
        km = home.km[self.kind, last]
        value = heads.value + _pay(self.network.tasks["rate"][last], km)
        fits = (value <= self.most_value) & (heads.km + km <= self.who["max_km"])
        minutes = np.where(km < math.inf, home.minutes[self.kind, last], 0)
        rows = np.flatnonzero(fits & (heads.now + minutes <= self.who["until"]))
        order, first = _cheapest_first(value[rows], *heads.visited[rows].T)
        return heads.stops[rows[order[first]], 1:].astype(np.int64)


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
