"""Starts the search for prices on easier problems, where a round of pricing would be dear."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.allowance import Spent
from crowdroute.solvers.bound.prices import raise_bound
from crowdroute.solvers.bound.relaxation import Priced, Relaxation

_DEAR_ROUND = 1e8  # legs
_POOLED_SHARE, _SHORTENED_SHARE = 0.6, 0.4  # of the allowance that is left
_SHORTENED_STOPS = (16, 48, 144)
_SHORTENED_ROUNDS = 20


def rising_bounds(relaxation: Relaxation, plan: Routes) -> Iterator[Priced]:
    """Prices, each with a bound that holds. The last are ``relaxation``'s own best."""
    prices = relaxation.first_prices()
    if len(relaxation.crews) > 1 and relaxation.work > _DEAR_ROUND:
        prices = yield from _pooled_bounds(relaxation, plan, prices)
    yield from raise_bound(relaxation, plan, _short_route_prices(relaxation, plan, prices))


def _pooled_bounds(
    relaxation: Relaxation, plan: Routes, prices: Floats
) -> Generator[Priced, None, Floats]:
    pooled = relaxation.of(relaxation.network.pooled(), _POOLED_SHARE)
    with suppress(Spent):
        for best in raise_bound(pooled, plan, _short_route_prices(pooled, plan, prices)):
            prices = best.prices
            yield best
    return prices


def _short_route_prices(relaxation: Relaxation, plan: Routes, prices: Floats) -> Floats:
    """Good prices if routes were short. That problem's bound proves nothing about this one.

    At poor prices a long ng-route goes round and round, which is slow to find and tells little.
    """
    network = relaxation.network
    quotas = network.kinds["quota"]
    for stops in _SHORTENED_STOPS:
        enough = np.minimum(quotas, stops) @ relaxation.headcount >= 1.5 * relaxation.visits
        if enough and quotas.max() > 1.5 * stops:
            shortened = relaxation.of(network.with_at_most(stops), _SHORTENED_SHARE)
            with suppress(Spent):
                for best in islice(raise_bound(shortened, plan, prices), _SHORTENED_ROUNDS):
                    prices = best.prices
    return prices
