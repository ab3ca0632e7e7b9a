"""Iterated local search for long routes: kick, descend, and keep the result or undo it.

A result is kept by the rule of ``annealing``. Routes may pass their limits on the way, at penalties
that start light and end prohibitive, and where visits are missing each one that is made earns a
prize. That lets workers trade whole districts, which no series of valid plans would.
"""

import math
from collections.abc import Iterable

import numpy as np

from crowdroute._arrays import Floats, Ints, Links, Record, Records, SmallInts
from crowdroute._jit import inline, kernel
from crowdroute.model.routes import Routes
from crowdroute.solvers.rng import Random, below, uniform
from crowdroute.solvers.search.k_opt.descent import CANDIDATE, descend, leg_pay
from crowdroute.solvers.search.k_opt.kicks import kick
from crowdroute.solvers.search.k_opt.sequences import (
    Sequences,
    enqueue,
    penalty,
    renumber,
    routes_in,
    sequences_of,
    settle,
)
from crowdroute.solvers.search.state import State
from crowdroute.solvers.search.workspace import ACCEPTED, K_OPT, TRIED, Workspace
from crowdroute.travel.metric import chord_km


def iterate(
    state: State,
    space: Workspace,
    routes: Routes,
    pay_near: Floats,
    schedule: Iterable[tuple[int, float, float]],
) -> Routes:
    """Go on from ``routes``, which ``state`` holds. The result may be slightly over its limits.

    The schedule gives batches of kicks, each with the share that is done and its temperature.
    """
    plan, parameters = sequences_of(state, routes), state.parameters
    count, terms = len(plan.nodes), plan.terms
    near = np.zeros((count, parameters["candidates"]), CANDIDATE)
    near["node"], near["pay"] = np.arange(count)[:, None], math.inf
    lists = space.near_nodes, space.near_count, space.tasks_of_worker, state.first_visit
    _prepare(plan, np.ascontiguousarray(state.nodes["next"]), near, lists, parameters)

    pay, km = pay_near.mean(), state.nodes["km"].sum() / len(routes.stops)
    missing = 1 - len(routes.stops) / (count - state.first_visit[0])
    # Where limits keep visits out, a km is worth the visits that it could buy, not just its pay.
    scarcity = min(missing / parameters["scarce_share"], 1) if terms["limited"] else 0
    worth = parameters["scarce_km_worth"] ** scarcity
    terms["prize"] = parameters["prize"] * pay + plan.nodes["base"].max()
    terms["least_gain"] = 1e-7 * pay
    pay_at = np.where(plan.nodes["task"] >= 0, pay_near[plan.nodes["task"]], pay)
    # A kick among long legs has more to gain. Idle workers are reached from the visits near them.
    weights = np.ceil(4 * (pay_at / pay) ** parameters["kick_bias"]).astype(np.int64)
    weights[: state.first_visit[0]] *= np.column_stack(
        [routes.sizes() > 0, 0 * routes.sizes()]
    ).ravel()
    picks = np.repeat(np.arange(count), weights)
    for kicks, share, temperature in schedule:
        when = (0, parameters["soft_share"], 1)
        quota, length = (
            math.exp(np.interp(share, when, np.log([parameters[f"{at}_{name}"] for at in _STAGES])))
            for name in ("quota_weight", "km_weight")
        )
        terms["quota_weight"], terms["km_weight"] = (
            quota * pay,
            length * worth * pay / (km or 1) ** 2,
        )
        space.statistics[K_OPT, TRIED] += kicks
        space.statistics[K_OPT, ACCEPTED] += _iterate(
            plan, near, parameters, state.random, (picks, pay_at), kicks, temperature * worth
        )
    return routes_in(plan)


_STAGES = ("first", "middle", "last")


@kernel
def _iterate(
    plan: Sequences,
    near: Records,
    parameters: Record,
    random: Random,
    places: tuple[Ints, Floats],
    kicks: int,
    temperature: float,
) -> int:
    (picks, pay_at), move, accepted = places, plan.move, 0
    for route in plan.routes:
        route.penalty = penalty(plan.terms, route, route.size, route.excess_km)
    for _ in range(kicks):
        move.kick += 1
        index = picks[below(random, len(picks))]
        if move.descended < len(plan.nodes):  # first, a descent from every node
            for index in range(move.descended, min(move.descended + 4, len(plan.nodes))):
                enqueue(plan, index)
            move.descended += 4
        elif not kick(plan, near, parameters, random, index):
            continue
        descend(plan, near, parameters)
        keep = move.rise < -temperature * pay_at[index] * math.log(1 - uniform(random))
        settle(plan, keep)
        accepted += keep
    return accepted


@kernel
def _prepare(
    plan: Sequences,
    links: Links,
    near: Records,
    lists: tuple[Links, Ints, SmallInts, Ints],
    parameters: Record,
) -> None:
    near_nodes, near_count, tasks_of_worker, first_visit = lists
    for worker in range(len(plan.routes)):
        route, node = plan.routes[worker], 2 * worker
        plan.nodes[node].slot = route.start
        for slot in range(route.start, route.start + route.size + 1):
            plan.stops[slot] = plan.saved[slot] = node
            node = links[node]
        renumber(plan, worker, route.start + 1, route.start + route.size)
    for index in range(len(plan.nodes)):
        task, count = plan.nodes[index].task, 0
        for rank in range(near_count[task] if task >= 0 else tasks_of_worker.shape[1]):
            if task >= 0:
                other = near_nodes[task, rank]
            else:
                other = first_visit[tasks_of_worker[index >> 1, rank]]
            listed = other < len(plan.nodes) and plan.nodes[other].task != task
            if listed and count < near.shape[1]:
                count += _offer(plan, near, index, other, count, parameters)


@inline
def _offer(
    plan: Sequences, near: Records, index: int, other: int, count: int, parameters: Record
) -> bool:
    """After the nearest few, a node is listed only if it lies in a new direction.

    Otherwise no leg that leaves a cluster would ever be tried.
    """
    node, new, pay = plan.nodes[index], plan.nodes[other], leg_pay(plan, index, other)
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
