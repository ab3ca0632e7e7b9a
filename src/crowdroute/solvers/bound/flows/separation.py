"""Finds sets of tasks that a flow enters too seldom, by shrinking.

Clusters grow from single tasks. In each round, two that are each other's best partner merge.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from crowdroute._arrays import Floats, Ints
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.cuts import Cuts
from crowdroute.solvers.bound.flows.dual import Trial
from crowdroute.solvers.bound.flows.near_legs import NearLegs
from crowdroute.solvers.bound.flows.network import Network

_ROUNDS = 60
_MOST_VISITS = 1_000  # in a set
_LEAST_VIOLATION = 0.03
_NOISE = 0.3  # so that each search finds other sets
_STEPS_PER_ROUND, _STEPS_PER_LINK = 50_000, 15


class _Clusters(NamedTuple):
    entries: Floats
    most: Floats  # the visits of its most visited task
    visits: Floats

    def merged(self, one: Ints, other: Ints, flow: Floats) -> "_Clusters":
        return _Clusters(
            self.entries[one] + self.entries[other] - flow,
            np.maximum(self.most[one], self.most[other]),
            self.visits[one] + self.visits[other],
        )


def violated_cuts(
    network: Network, legs: NearLegs, trial: Trial, rng: np.random.Generator, effort: Effort
) -> Cuts:
    needed, quota, flows, made = network.needed, int(network.quotas[-1]), trial.flows, trial.made
    visits = np.bincount(legs.to, flows, len(needed))
    # Idle legs count too: they join the subtours that a remote district falls into.
    inner = slice(legs.first[len(needed)])
    links = legs.origin[inner].astype(np.int64), legs.to[inner].astype(np.int64), flows[inner]
    members = _shrink(_Clusters(visits, made.copy(), made.copy()), *links, quota, rng, effort)
    return Cuts.around(members, needed, made, quota)


def _shrink(
    clusters: _Clusters,
    one: Ints,
    other: Ints,
    flow: Floats,
    quota: int,
    rng: np.random.Generator,
    effort: Effort,
) -> sparse.csr_array:
    cluster_of, found = np.arange(len(clusters.entries)), []
    for _ in range(_ROUNDS):
        count = len(clusters.entries)
        one, other, flow = _summed(one, other, flow, count)
        effort.spend(_STEPS_PER_ROUND + _STEPS_PER_LINK * len(flow) + len(cluster_of))
        unions = clusters.merged(one, other, flow)
        slack = unions.entries - np.maximum(unions.most, np.ceil(unions.visits / quota))
        noisy = slack + _NOISE * rng.random(len(slack))
        chosen = _mutual(one, other, np.where(unions.visits > _MOST_VISITS, math.nan, noisy), count)
        for column, of_unions in zip(clusters, unions, strict=True):
            column[one[chosen]] = of_unions[chosen]
        stays = np.ones(count, np.bool_)
        stays[other[chosen]] = False
        renamed = np.cumsum(stays) - 1
        renamed[other[chosen]] = renamed[one[chosen]]
        cluster_of, one, other = renamed[cluster_of], renamed[one], renamed[other]
        clusters = _Clusters(*(column[stays] for column in clusters))
        found.append(_members(cluster_of, one[chosen[slack[chosen] < -_LEAST_VIOLATION]]))
        if not len(chosen):
            break
    return sparse.vstack(found, format="csr")


def _summed(one: Ints, other: Ints, flow: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """The flow between each pair of different clusters, both ways together."""
    apart = one != other
    ends = np.minimum(one, other)[apart], np.maximum(one, other)[apart]
    links = sparse.csr_array((flow[apart], ends), (count, count)).tocoo()
    return links.row, links.col, links.data


def _mutual(one: Ints, other: Ints, scores: Floats, count: int) -> Ints:
    """The links that have the lowest score at both their ends. NaN is never chosen."""
    lowest = np.full(count, math.inf)
    for ends in (one, other):
        np.fmin.at(lowest, ends, scores)
    return np.flatnonzero((scores == lowest[one]) & (scores == lowest[other]))


def _members(cluster_of: Ints, clusters: Ints) -> sparse.csr_array:
    row_of = np.full(len(cluster_of), -1)
    row_of[clusters] = np.arange(len(clusters))
    tasks = np.flatnonzero(row_of[cluster_of] >= 0)
    cells = row_of[cluster_of[tasks]], tasks
    return sparse.csr_array((np.ones(len(tasks)), cells), (len(clusters), len(cluster_of)))
