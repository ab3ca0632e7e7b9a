"""The two relaxations, as layers of legs. A leg of layer s is followed by up to s more."""

from typing import NamedTuple

import numpy as np

from crowdroute.solvers.bound.flows.network import Network


class Layer(NamedTuple):
    setting_out: range  # the origins whose routes begin with a leg of this layer
    passing: range  # the tasks from which a route goes on by one


def single_legs(network: Network) -> list[Layer]:
    """Every visit and every worker picks one next leg. Only cuts hold routes to a quota."""
    return [Layer(range(len(network.origins)), range(0))]


def whole_routes(network: Network) -> list[Layer]:
    """Every worker picks a route within the quota, which may come back to a task."""
    count, most = len(network.needed), int(network.quotas[-1])
    ends = (count + np.searchsorted(network.quotas, np.arange(most + 1), "right")).tolist()
    return [
        Layer(range(ends[stops - 1], ends[stops]), range(count if stops < most else 0))
        for stops in range(1, most + 1)
    ]
