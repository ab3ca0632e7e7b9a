"""The few legs that prices are fitted to. The proof does not depend on which they are."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Links, offsets_of
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.nearest import nearest
from crowdroute.solvers.bound.flows.network import Network, km_between, leg_rate, table_row

_NEAREST_TASKS = 8
_NEAREST_STARTS = 2
_STEPS_PER_ROW = 2_000


class NearLegs(NamedTuple):
    """Sorted by origin, and then by the task that they lead to."""

    first: Links  # by origin, and one more. Unsigned, so kernels need not allow for negatives
    origin: Links
    to: Links
    pay: Floats  # less the refund for not going home

    @classmethod
    def of(cls, network: Network, *pairs: Ints) -> "NearLegs":
        """Those of the pairs that can be travelled, each once."""
        ordered = np.sort(np.concatenate(pairs))
        origin, to = unpaired(ordered[np.diff(ordered, prepend=-1) > 0])
        km = km_between(network, origin, to)
        usable = (km < math.inf) & (origin != to)
        origin, to, places = origin[usable], to[usable], network.origins
        first = offsets_of(np.bincount(origin, minlength=len(places)))
        rates = leg_rate(network, places["factor"][origin], places["rate"][to])
        pay = rates * km[usable] - places["home"][origin]
        return cls(first.astype(np.uint32), origin.astype(np.uint32), to.astype(np.uint32), pay)

    def pay_without_refund(self, network: Network) -> Floats:
        return np.asarray(np.maximum(self.pay + network.origins["home"][self.origin], 0))

    def pairs(self) -> Ints:
        return paired(self.origin, self.to)


def paired(origins: Ints | Links, tasks: Ints | Links) -> Ints:
    """Each leg as one number."""
    return (origins.astype(np.int64) << 32 | tasks).ravel()


def unpaired(pairs: Ints) -> tuple[Ints, Ints]:
    return pairs >> 32, pairs & 0xFFFFFFFF


def plan_pairs(network: Network, plan: Routes) -> Ints:
    origins = plan.origins(network.first_start)
    return paired(network.origin_at[origins], network.origin_at[plan.stops])


def nearest_pairs(network: Network, effort: Effort) -> Ints:
    """From each origin to its nearest tasks, and to each task from its nearest starts."""
    if network.metric.tabled:
        return _nearest_in_table(network, effort)
    places, count = network.origins, len(network.needed)
    rows = np.arange(len(places))[:, None]
    tasks = nearest(places, places[:count], _NEAREST_TASKS + 1, effort)
    starts = nearest(places[:count], places[count:], _NEAREST_STARTS, effort)
    return np.concatenate([paired(rows, tasks), paired(count + starts, rows[:count])])


def _nearest_in_table(network: Network, effort: Effort) -> Ints:
    pairs = []
    for origin in range(len(network.origins)):
        to, km = table_row(network, origin)
        effort.spend(_STEPS_PER_ROW + len(to))
        km, to = km[to < len(network.needed)], to[to < len(network.needed)]
        if len(to) > _NEAREST_TASKS:
            to = to[np.argpartition(km, _NEAREST_TASKS)[:_NEAREST_TASKS]]
        pairs.append(origin << 32 | to)
    return np.concatenate(pairs)
