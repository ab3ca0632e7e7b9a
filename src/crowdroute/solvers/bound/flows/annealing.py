"""Fits multipliers to the near legs, in rounds at a falling temperature.

After each round, a pass over all legs turns the multipliers into a bound. Idle legs and cuts then
make way for the far legs that this pass named, and for the cuts that the flow violates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.ascent import Ascent
from crowdroute.solvers.bound.flows.cuts import Cuts
from crowdroute.solvers.bound.flows.dual import Dual, Trial
from crowdroute.solvers.bound.flows.layers import Layer, single_legs, whole_routes
from crowdroute.solvers.bound.flows.near_legs import NearLegs, nearest_pairs, plan_pairs, unpaired
from crowdroute.solvers.bound.flows.network import Network, km_between, leg_rate
from crowdroute.solvers.bound.flows.separation import violated_cuts

_FEW_LEGS = 200_000  # in all layers. Up to here idle ones stay, since they keep prices steady
_LEAST_FLOW = 0.001  # on a leg that is not idle
_LATEST_WEIGHT = 0.3  # of a trial, in the mean flow
_LEAST_TRIALS, _USUAL_TRIALS = 5, 15  # in a round
_SETTLED = 0.003  # the mean error in a task's visits
_ROUND_SHARE = 0.05  # of the effort, for a round's trials
_FIRST_USABLE, _USABLE = 0.5, 0.98  # of the effort; the last pass over all legs comes on top
_GLOBAL_SCALE = 0.3  # the weight of the whole plan's mean leg, beside the local one
_STEPS_PER_LEG = 15  # to lay the near legs out


class Schedule(NamedTuple):
    """Temperatures are shares of what a leg pays nearby. With too little effort it cools faster."""

    hottest: float
    coldest: float
    rounds: int
    most_trials: int  # in a round

    def temperature(self, progress: float) -> float:
        return float(self.hottest * (self.coldest / self.hottest) ** min(progress, 1))


class Annealing:
    """Bounds the pay of plans that meet a demand, as ``plan`` does. It begins with single legs."""

    def __init__(self, network: Network, demand: Demand, plan: Routes, effort: Effort):
        self._network, self._demand = network, demand
        # The plan's legs are always near, or else no flow might exist and prices would run away.
        self._own, self._nearest = plan_pairs(network, plan), nearest_pairs(network, effort)
        legs, count = NearLegs.of(network, self._nearest, self._own), len(network.needed)
        origins, tasks = unpaired(self._own)
        rates = leg_rate(
            network, network.origins["factor"][origins], network.origins["rate"][tasks]
        )
        paid = rates * km_between(network, origins, tasks)
        self._paid, self._rng = float(paid.sum()) or 1.0, np.random.default_rng(0)
        self._scale = _scale(network, legs, tasks, self._paid / len(tasks))
        self.promise = 1.0  # what the latest flow pays for its legs, over what the plan does
        self._pose(single_legs(network), legs, Cuts.none(count), effort)
        self._multipliers = self._dual.first_multipliers()

    def turn_to_whole_routes(self, effort: Effort) -> None:
        self._multipliers = self._dual.for_whole_routes(self._multipliers)
        legs = NearLegs.of(self._network, self._dual.legs.pairs(), self._nearest)
        self._pose(whole_routes(self._network), legs, self._dual.cuts, effort)

    def bounds(self, schedule: Schedule, effort: Effort) -> Iterator[float]:
        """One for each round."""
        ascent, usable = Ascent(), _FIRST_USABLE
        for done in range(schedule.rounds):
            effort.spend(0)
            progress = max(done / (schedule.rounds - 1), effort.share_used() / usable)
            temperature = schedule.temperature(progress)
            trials = ascent.climb(self._dual, self._multipliers, temperature, effort)
            trial = _round_of(trials, schedule.most_trials, usable, effort)
            self._multipliers, before = trial.multipliers, effort.share_used()
            bound, far = self._dual.proven(self._multipliers, temperature, effort)
            pay = self._dual.legs.pay_without_refund(self._network)
            self.promise = float((trial.flows * pay).sum()) / self._paid
            yield bound
            usable = _USABLE - 2 * (effort.share_used() - before)
            if effort.share_used() > usable or done == schedule.rounds - 1:
                return
            self._revise(ascent, trial, far, effort)

    def _revise(self, ascent: Ascent, trial: Trial, far: Ints, effort: Effort) -> None:
        dual, network = self._dual, self._network
        binding, first_toll = np.flatnonzero(self._multipliers[dual.tolls]), dual.tolls.start
        kept = dual.cuts.take(binding)
        new = violated_cuts(network, dual.legs, trial, self._rng, effort).without(kept)

        def moved(vector: Floats) -> Floats:
            tolls = vector[first_toll + binding]
            return np.concatenate([vector[:first_toll], tolls, np.zeros(len(new.entries))])

        ascent.rearrange(moved)
        near = dual.legs.pairs()
        if len(near) * len(dual.layers) > _FEW_LEGS:
            near = near[trial.flows > _LEAST_FLOW]
        legs = NearLegs.of(network, near, far, self._own)
        self._multipliers = moved(self._multipliers)
        self._pose(dual.layers, legs, kept.followed_by(new), effort)

    def _pose(self, layers: list[Layer], legs: NearLegs, cuts: Cuts, effort: Effort) -> None:
        self._dual = Dual(self._network, self._demand, self._scale, layers, legs, cuts)
        effort.spend(_STEPS_PER_LEG * len(legs.to))


def _round_of(trials: Iterator[Trial], most: int, usable: float, effort: Effort) -> Trial:
    """The last trial, with a mean of the latest flows, which swing about."""
    until, trial = min(effort.share_used() + _ROUND_SHARE, usable), next(trials)
    flows = trial.flows.copy()
    for done in range(1, most):
        settled = np.abs(trial.gradient[: len(trial.made)]).mean() < _SETTLED
        spent = effort.share_used() > (usable if done < _LEAST_TRIALS else until)
        if spent or (settled and done >= _USUAL_TRIALS):
            break
        trial = next(trials)
        flows += _LATEST_WEIGHT * (trial.flows - flows)
    return trial._replace(flows=flows)


def _scale(network: Network, legs: NearLegs, stops: Ints, typical: float) -> Floats:
    """By origin: about what a good plan pays for a leg there. It is never 0."""
    sizes = np.maximum(np.diff(legs.first), 1)
    local = np.bincount(legs.origin, legs.pay_without_refund(network), len(sizes)) / sizes
    local += np.bincount(legs.origin, local[legs.to], len(sizes)) / sizes
    local /= local[stops].mean() or typical
    return np.asarray(typical * (_GLOBAL_SCALE + (1 - _GLOBAL_SCALE) * local))
