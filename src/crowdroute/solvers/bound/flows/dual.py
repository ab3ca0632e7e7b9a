"""The Lagrangian dual. Its multipliers are a price for each task, a toll for each cut, and a cap.

A cut rewards each entry into its set. That is the same as a higher price for each of its tasks and
a toll on each leg between them. A visit is left out if its price is above the cap times its weight,
which is its worth over that of a visit that is only just made.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from crowdroute._arrays import Floats, Ints
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.all_legs import Charges, cheapest_routes
from crowdroute.solvers.bound.flows.cuts import Cuts
from crowdroute.solvers.bound.flows.layers import Layer
from crowdroute.solvers.bound.flows.near_legs import NearLegs
from crowdroute.solvers.bound.flows.network import Network
from crowdroute.solvers.bound.flows.smoothing import Smoothing
from crowdroute.solvers.bound.sums import safe_sum

_STEPS_PER_TRIAL, _STEPS_PER_LAYER = 20_000, 2_000
_STEPS_PER_LEG = 2
_TOLL_UNIT = 0.5


class Trial(NamedTuple):
    """The smoothed dual at some multipliers."""

    multipliers: Floats  # the prices, the cap, the tolls
    value: float
    gradient: Floats
    made: Floats  # by task: the visits that are not left out
    flows: Floats  # by near leg


class Dual:
    """For plans that meet a demand. ``scale`` is what a leg pays around each origin."""

    def __init__(
        self,
        network: Network,
        demand: Demand,
        scale: Floats,
        layers: list[Layer],
        legs: NearLegs,
        cuts: Cuts,
    ):
        self.network, self.layers, self.legs, self.cuts = network, layers, legs, cuts
        self._demand, self._scale, self._count = demand, scale, len(network.needed)
        self._optional = np.where(demand.most_missing > 0, network.needed, 0)
        unit = _marginal_worth(demand, network.visit_pay + scale[: self._count])
        self._weights, self._spare = demand.worth / unit, demand.spare / unit
        self._inner = cuts.inner_legs(legs)
        self._smoothing = Smoothing(layers, legs, self._count)
        self.tolls = slice(self._count + 1, None)
        of_tasks, sizes = scale[: self._count], np.diff(cuts.members.indptr)
        # By multiplier: about how far it has to move to change its gradient by one.
        self.units = np.concatenate(
            [
                of_tasks / network.needed,
                [of_tasks.mean() / max(min(demand.least / unit, self._spare), 1) ** 0.5],
                _TOLL_UNIT * (cuts.members @ of_tasks) / sizes / np.maximum(cuts.entries, 1),
            ]
        )

    @property
    def _trial_steps(self) -> float:
        layers, passing = len(self.layers), int(self.legs.first[self._count])
        legs = 2 * len(self.legs.to) + (layers - 1) * passing + self._inner.nnz / 2
        return float(_STEPS_PER_TRIAL + _STEPS_PER_LAYER * layers + _STEPS_PER_LEG * legs)

    def first_multipliers(self) -> Floats:
        """Where there is no cut yet."""
        prices, valued = self.network.visit_pay + self._scale[: self._count], self._weights > 0
        share = self._demand.cheapest(prices)[valued].sum() / self.network.needed[valued].sum()
        return np.append(prices, np.quantile(prices[valued] / self._weights[valued], share))

    def smoothed(self, multipliers: Floats, temperature: float, effort: Effort) -> Trial:
        effort.spend(self._trial_steps)
        charges, temperatures = self._charges(multipliers), self._scale * temperature
        routes = self._smoothing.choose(charges.costs, charges.net, temperatures)
        saving, missing = self._soft_missing(multipliers, routes, temperatures[: self._count])
        cuts, needed = self.cuts, self.network.needed
        flows = self._smoothing.follow(np.concatenate([needed - missing, self.network.headcount]))
        visits = np.bincount(self.legs.to, flows, self._count)
        entries = cuts.members @ visits - flows[: self._inner.shape[0]] @ self._inner
        entries += cuts.waivers @ missing
        overdrawn = (missing * self._weights).sum() - self._spare
        return Trial(
            multipliers=multipliers,
            value=sum(terms.sum() for terms in self._at_full_cover(multipliers, routes)) - saving,
            gradient=np.concatenate(
                [needed - missing - visits, [overdrawn], cuts.entries - entries]
            ),
            made=needed - missing,
            flows=flows,
        )

    def proven(self, multipliers: Floats, temperature: float, effort: Effort) -> tuple[float, Ints]:
        """A bound, if no toll is negative, and the far legs that are worth having near."""
        charges, margins = self._charges(multipliers), self._scale * temperature
        routes, far = cheapest_routes(
            self.network, self.layers, self.legs, self.cuts, charges, margins, effort
        )
        savings = self._savings(multipliers, routes)
        missing = self.network.needed - self._demand.cheapest(savings)
        return safe_sum(*self._at_full_cover(multipliers, routes), -savings * missing), far

    def for_whole_routes(self, multipliers: Floats) -> Floats:
        """From those for single legs: each price less what a visit gains by its next leg."""
        charges, gains = self._charges(multipliers), np.zeros(len(self._scale))
        np.minimum.at(gains, self.legs.origin, charges.costs + charges.net[self.legs.to])
        return multipliers + np.pad(gains[: self._count], (0, len(multipliers) - self._count))

    def _charges(self, multipliers: Floats) -> Charges:
        tolls, costs = multipliers[self.tolls], self.legs.pay.copy()
        costs[: self._inner.shape[0]] += self._inner @ tolls
        prices = multipliers[: self._count] + tolls @ self.cuts.members
        return Charges(self.network.visit_pay - prices, costs, tolls)

    def _at_full_cover(self, multipliers: Floats, routes: Floats) -> list[Floats]:
        """The terms of the dual's value."""
        needed, headcount = self.network.needed, self.network.headcount
        return [
            multipliers[: self._count] * needed,
            multipliers[self.tolls] * self.cuts.entries,
            routes * np.concatenate([needed, headcount]),
        ]

    def _savings(self, multipliers: Floats, routes: Floats) -> Floats:
        """By task: how much the dual's value falls for each missing visit."""
        waived: Floats = multipliers[self.tolls] @ self.cuts.waivers
        return multipliers[: self._count] + routes[: self._count] + waived

    def _soft_missing(
        self, multipliers: Floats, routes: Floats, temperatures: Floats
    ) -> tuple[float, Floats]:
        """What leaving visits out saves, and how many each task goes without."""
        optional, cap = self._optional, multipliers[self._count]
        if not optional.any():
            return 0.0, np.zeros(self._count)
        excess = (self._savings(multipliers, routes) - cap * self._weights) / temperatures
        saving = (optional * temperatures * np.logaddexp(excess, 0)).sum() + self._spare * cap
        return saving, optional * expit(excess)


def _marginal_worth(demand: Demand, prices: Floats) -> int:
    """That of the visit which is the best buy among those left out at these prices."""
    if demand.worth.min() == demand.worth.max():
        return max(int(demand.worth[0]), 1)
    left_out = (demand.cheapest(prices) < demand.needed) & (demand.worth > 0)
    worth = demand.worth[left_out]
    return int(worth[np.argmin(prices[left_out] / worth)] if len(worth) else demand.worth.max())
