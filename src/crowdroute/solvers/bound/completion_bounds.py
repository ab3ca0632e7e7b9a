"""Completion bounds: how much the head of a route can gain, so hopeless tails are not grown.

A head goes from a worker's start to some task. Here it may come back to a task, and it ignores time
and length, so no real head is cheaper.
"""

import math

from crowdroute._arrays import Floats
from crowdroute._jit import kernel, step
from crowdroute.solvers.bound.labels import Graph, Group


@kernel
def fill_completion_bounds(
    graph: Graph, group: Group, net: Floats, targets: Floats, bounds: Floats
) -> int:
    """Fill in ``bounds[before, task]``, and return how many legs that looked at.

    It is the least pay less prices up to and with the task, less the kind's target. The group's
    largest quota may have ``before`` stops before the task, and a smaller one as many fewer.
    """
    most, waiting, legs = graph.kinds[group.kinds[-1]].quota, len(group.kinds), 0
    for before in range(len(bounds)):
        row = bounds[before]
        for task in range(len(row)):
            row[task] = bounds[before - 1, task] if before else math.inf
        while waiting and graph.kinds[group.kinds[waiting - 1]].quota >= most - before:
            waiting, legs = waiting - 1, legs + len(row)
            kind = group.kinds[waiting]
            value = graph.kinds[kind].shift_pay - targets[kind]
            _offer_legs(row, value, graph.out_km[kind], group.rates, net)
        for source in range(len(row) if before else 0):
            value = bounds[before - 1, source]
            if value < (bounds[before - 2, source] if before > 1 else math.inf):
                own = row[source]
                _offer_legs(row, value, graph.km[source], group.rates, net)
                row[source], legs = own, legs + len(row)  # no task follows itself
        for task in range(len(row)):
            if not group.allowed[task]:
                row[task] = math.inf
    return legs


@step
def _offer_legs(row: Floats, value: float, km: Floats, rates: Floats, net: Floats) -> None:
    for task in range(len(row)):
        offer = value + net[task] + rates[task] * km[task]  # NaN for no way at a rate of 0
        row[task] = offer if offer < row[task] else row[task]
