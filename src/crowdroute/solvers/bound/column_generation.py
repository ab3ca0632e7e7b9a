"""Looks for the prices that give the highest bound, by column generation.

Each price is kept in a box around the best so far (Marsten, Hogan and Blankenship, 1975). A box
widens when it holds a price back although the last step went well.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.effort import Spent
from crowdroute.solvers.bound.master import Choice, Master
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_TOLERANCE = 1e-6
_FIRST_WIDTH = 0.05  # of the box around a price, as a share of its scale
_GOOD_STEP = 0.3  # the share of the promised rise that came true
_NEARLY_SETTLED = 0.01  # of the pay. Links wait for this, since they make pricing dearer
_COLUMNS_PER_TASK, _MORE_COLUMNS = 4, 500
_DEAR_ROUND = 1e8  # legs
_POOLED_SHARE, _SHORTENED_SHARE = 0.6, 0.4  # of the effort that is left
_SHORTENED_STOPS = (16, 48, 144)
_SHORTENED_ROUNDS = 20


def raise_bound(
    relaxation: Relaxation, plan: Routes, start: Floats, enough: float | None = None
) -> Iterator[Priced]:
    """The best prices so far, after each try. Ends when no prices can be better.

    It also ends at a bound that is ``enough``, by default the plan's pay. Whenever it settles on
    routes with cycles, those are forbidden and it goes on.
    """
    dense, own = relaxation.dense, Columns.of(relaxation.dense, plan)
    best, pay = relaxation.price(start), dense.pay(*own).sum() if enough is None else enough
    yield best
    master, count = Master(dense, relaxation.demand, _distinct(own)), len(best.prices)
    width = np.full(count, _FIRST_WIDTH)
    while best.bound < pay - _TOLERANCE:
        # A remote task's price is high, and moves the most.
        reach = width * (np.abs(best.prices - dense.tasks["base"]) + 0.5)
        choice = master.solve(best.prices - reach, best.prices + reach, relaxation.effort)
        relaxation.shifts = choice.shifts
        priced = relaxation.price(choice.prices, choice.kind_prices, choice.surcharges)
        if priced.bound - best.bound > _GOOD_STEP * (choice.pay - best.bound):
            width[choice.at_wall] *= 1.5
        best = max(best, priced, key=lambda priced: priced.bound)
        yield best
        found = _undercutting(relaxation, choice, priced.columns)
        promised = choice.pay - best.bound
        if len(choice.broken) and promised < _NEARLY_SETTLED * abs(choice.pay) + _TOLERANCE:
            master.add(found)
            master.link(choice.broken)
        elif len(found.kinds) and promised > _TOLERANCE * count:
            master.drop(_dearest(choice.reduced_pay, _COLUMNS_PER_TASK * count + _MORE_COLUMNS))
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
    values = columns.values(relaxation.dense, choice.prices) + choice.surcharges.of_routes(columns)
    reduced = values - choice.kind_prices[columns.kinds]
    return _distinct(columns.take(np.flatnonzero(reduced < -_TOLERANCE)))


def rising_bounds(
    relaxation: Relaxation, plan: Routes, enough: float | None = None
) -> Iterator[Priced]:
    """Prices, each with a bound that holds. The last are ``relaxation``'s own best."""
    prices = relaxation.first_prices()
    if len(relaxation.groups) > 1 and relaxation.work > _DEAR_ROUND:
        prices = yield from _pooled_bounds(relaxation, plan, prices)
    yield from raise_bound(relaxation, plan, _short_route_prices(relaxation, plan, prices), enough)


def _pooled_bounds(
    relaxation: Relaxation, plan: Routes, prices: Floats
) -> Generator[Priced, None, Floats]:
    pooled = relaxation.of(relaxation.dense.pooled(), _POOLED_SHARE)
    with suppress(Spent):
        for best in raise_bound(pooled, plan, _short_route_prices(pooled, plan, prices)):
            prices = best.prices
            yield best
    return prices


def _short_route_prices(relaxation: Relaxation, plan: Routes, prices: Floats) -> Floats:
    """Good prices if routes were short. That problem's bound proves nothing about this one.

    At poor prices a long ng-route goes round and round, which is slow to find and tells little.
    """
    dense = relaxation.dense
    quotas, visits = dense.kinds["quota"], relaxation.demand.fewest_visits
    for stops in _SHORTENED_STOPS:
        enough = np.minimum(quotas, stops) @ relaxation.headcount >= 1.5 * visits
        if enough and quotas.max() > 1.5 * stops:
            shortened = relaxation.of(dense.with_at_most(stops), _SHORTENED_SHARE)
            with suppress(Spent):
                for best in islice(raise_bound(shortened, plan, prices), _SHORTENED_ROUNDS):
                    prices = best.prices
    return prices
