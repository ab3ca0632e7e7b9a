"""Looks for the prices that give the highest bound: quickly by subgradients, then by columns."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.allowance import Spent
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.master import Choice, Master
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_TOLERANCE = 1e-6
_MOST_CLIMBS = 400
_FAILURES_BEFORE_CAUTION = 10
_LEAST_BOLDNESS = 1e-3
_RECENT_CLIMBS = 30  # whose routes are the first columns
_FIRST_WIDTH = 0.05  # of the box around a price, as a share of its scale
_COLUMNS_PER_TASK = 4
_POOLING_PAYS = 4  # when it makes a round of pricing this many times as quick
_POOLED_SHARE = 0.4  # of the allowance


def raise_bound(relaxation: Relaxation, plan: Routes) -> Iterator[Priced]:
    """The best prices so far, after each try. Ends when no prices can be better."""
    network, own = relaxation.network, Columns.of(relaxation.network, plan)
    pay, prices = float(network.pay(*own).sum()), relaxation.first_prices()
    if sum(crew.allowed.sum() ** 2 for crew in relaxation.crews) > _POOLING_PAYS * len(prices) ** 2:
        with suppress(Spent):
            for best, _ in _climb(relaxation.pooled(_POOLED_SHARE), prices, pay):
                prices = best.prices
                yield best
    recent: deque[Columns] = deque(maxlen=_RECENT_CLIMBS)
    for best, columns in _climb(relaxation, prices, pay):
        recent.append(columns)
        yield best
    if best.bound < pay - _TOLERANCE:
        yield from _generate(relaxation, best, Columns.joined([own, *recent]))


def _climb(relaxation: Relaxation, prices: Floats, pay: float) -> Iterator[tuple[Priced, Columns]]:
    """The volume algorithm (Barahona and Anbil, 2000), aiming at a plan's ``pay``."""
    best = relaxation.price(prices)
    yield best, best.columns
    direction, boldness, failures = best.unmet, 0.1, 0
    for _ in range(_MOST_CLIMBS):
        scaled = direction * _scales(relaxation, best.prices)
        length, gap = scaled @ direction, pay - best.bound
        if length < _TOLERANCE or boldness < _LEAST_BOLDNESS or not _TOLERANCE < gap < math.inf:
            return
        priced = relaxation.price(best.prices + boldness * gap / length * scaled)
        if priced.bound > best.bound:
            best, failures = priced, 0
            boldness = min(boldness * 1.1, 2) if priced.unmet @ scaled >= 0 else boldness
        elif (failures := failures + 1) % _FAILURES_BEFORE_CAUTION == 0:
            boldness *= 0.66
        yield best, priced.columns
        change = priced.unmet - direction
        shortest = -(direction @ change) / max(float(change @ change), _TOLERANCE)
        direction = direction + np.clip(shortest, 0.01, 0.1) * change


def _generate(relaxation: Relaxation, best: Priced, columns: Columns) -> Iterator[Priced]:
    """Column generation. Whenever it settles on routes with cycles, those are forbidden."""
    master = Master(relaxation.network, relaxation.visits, _distinct(columns))
    width = np.full(len(best.prices), _FIRST_WIDTH)
    while True:
        reach = width * _scales(relaxation, best.prices)
        choice = master.solve(best.prices - reach, best.prices + reach, relaxation.allowance)
        for pull in (0.5, 0):
            prices = choice.prices + pull * (best.prices - choice.prices)
            priced = relaxation.price(prices, choice.kind_prices)
            best = max(best, priced, key=lambda priced: priced.bound)
            yield best
            found = _undercutting(relaxation, choice, priced.columns)
            if len(found.kinds):
                break
        if len(found.kinds) and choice.pay - best.bound > _TOLERANCE * len(prices):
            master.drop(_dearest(choice.reduced_pay, _COLUMNS_PER_TASK * len(prices) + 500))
            master.add(found)
        elif choice.at_wall.any():
            width[choice.at_wall] *= 2
        elif relaxation.forbid_cycles(master.columns.routes.take(choice.used)):
            permitted = np.array([*map(relaxation.permits, master.columns.routes.lists())])
            master.drop(np.flatnonzero(~permitted))
        else:
            return


def _dearest(reduced_pay: Floats, keep: int) -> Ints:
    """The columns to drop: none, until they are half as many again as are worth keeping."""
    if len(reduced_pay) < 1.5 * keep:
        return np.zeros(0, np.int64)
    dear = np.argsort(reduced_pay, kind="stable")[keep:]
    return np.sort(dear[reduced_pay[dear] > _TOLERANCE])


def _distinct(columns: Columns) -> Columns:
    keys = zip(columns.kinds.tolist(), map(tuple, columns.routes.lists()), strict=True)
    return columns.take(np.array([*{key: row for row, key in enumerate(keys)}.values()], np.int64))


def _undercutting(relaxation: Relaxation, choice: Choice, columns: Columns) -> Columns:
    kinds, routes = columns
    prices = np.add.reduceat(choice.prices[routes.stops], routes.offsets[:-1])
    reduced = relaxation.network.pay(kinds, routes) - prices - choice.kind_prices[kinds]
    return _distinct(columns.take(np.flatnonzero(reduced < -_TOLERANCE)))


def _scales(relaxation: Relaxation, prices: Floats) -> Floats:
    """How far each price is likely to move. A remote task's is high, and moves the most."""
    return np.asarray(np.abs(prices - relaxation.network.tasks["base"]) + 0.5)
