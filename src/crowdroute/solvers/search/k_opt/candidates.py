"""The few near nodes that a loose end may be joined to."""

import math

import numpy as np

from crowdroute._arrays import Record, Records
from crowdroute._jit import inline, kernel, step
from crowdroute.solvers.search.k_opt.sequences import Sequences
from crowdroute.solvers.search.state import State
from crowdroute.solvers.search.workspace import Workspace
from crowdroute.travel.metric import chord_km, leg_km

_CANDIDATE = np.dtype([("node", "u4"), ("pay", "f4")])


def candidates_of(plan: Sequences, state: State, space: Workspace) -> Records:
    """A row for each node, nearest first. It is padded with the node itself, at infinite pay."""
    near = np.zeros((len(plan.nodes), state.parameters["candidates"]), _CANDIDATE)
    near["node"], near["pay"] = np.arange(len(near))[:, None], math.inf
    _fill(plan, state, space, near)
    return near


@inline
def leg_pay(plan: Sequences, one: Record, other: Record) -> float:
    """An estimate, which need not know which way the leg will be travelled."""
    weight = one.weight * other.weight
    if plan.terms.straight:
        return float(weight * chord_km(one, other))
    return float(weight * _km(plan, one, other)) if weight else 0.0


@step
def _km(plan: Sequences, one: Record, other: Record) -> float:
    origin, destination = (other, one) if other.task < 0 else (one, other)
    return leg_km(plan.rules.metric, origin, destination)


@kernel
def _fill(plan: Sequences, state: State, space: Workspace, near: Records) -> None:
    for index in range(len(plan.nodes)):
        task, count = plan.nodes[index].task, 0
        for rank in range(space.near_count[task] if task >= 0 else space.tasks_of_worker.shape[1]):
            if task >= 0:
                other = space.near_nodes[task, rank]
            else:
                other = state.first_visit[space.tasks_of_worker[index >> 1, rank]]
            listed = other < len(plan.nodes) and plan.nodes[other].task != task
            if listed and count < near.shape[1]:
                count += _offer(plan, near, index, other, count, state.parameters)


@step
def _offer(
    plan: Sequences, near: Records, index: int, other: int, count: int, parameters: Record
) -> bool:
    """After the nearest few, a node is listed only if it lies in a new direction.

    Otherwise no leg that leaves a cluster would ever be tried.
    """
    node, new, pay = (
        plan.nodes[index],
        plan.nodes[other],
        leg_pay(plan, plan.nodes[index], plan.nodes[other]),
    )
    km = chord_km(node, new)
    for rank in range(count if count >= parameters.nearest_candidates and new.task >= 0 else 0):
        old = plan.nodes[near[index, rank].node]
        old_km, apart = chord_km(node, old), chord_km(old, new)
        cosine = (km * km + old_km * old_km - apart * apart) / (2 * km * old_km)
        if old.task != new.task and (cosine > parameters.same_direction or not apart):
            return False
    if not pay < math.inf:
        return False
    while count and near[index, count - 1].pay > pay:
        near[index, count] = near[index, count - 1]
        count -= 1
    near[index, count].node, near[index, count].pay = other, pay
    return True
