"""Iterated local search for long routes: kick, descend, and keep the result or undo it.

A result is kept by the rule of ``annealing``. Routes may pass their limits on the way, at penalties
that start light and end prohibitive, and where visits are missing each one that is made earns a
prize. That lets workers trade whole districts, which no series of valid plans would.
"""

import math
from collections.abc import Iterable

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records
from crowdroute._jit import kernel
from crowdroute.model.routes import Routes
from crowdroute.solvers.rng import Random, below, uniform
from crowdroute.solvers.search.first_legs import FirstLegs
from crowdroute.solvers.search.k_opt.candidates import candidates_of
from crowdroute.solvers.search.k_opt.descent import descend
from crowdroute.solvers.search.k_opt.kicks import kick
from crowdroute.solvers.search.k_opt.sequences import (
    Sequences,
    enqueue,
    penalty,
    rise_in_cost,
    routes_in,
    sequences_of,
    settle,
)
from crowdroute.solvers.search.state import State, is_full, missing_worth
from crowdroute.solvers.search.workspace import ACCEPTED, K_OPT, TRIED, Workspace


def iterate(
    state: State,
    space: Workspace,
    pay_near: Floats,
    temperatures: tuple[float, float],
    batches: Iterable[tuple[int, float]],
) -> Routes:
    """Go on from the routes in ``state``. The result may be slightly over its limits.

    ``batches`` are numbers of kicks, each with the share of the work that is done.
    """
    parameters, (first, last), visits = state.parameters, temperatures, state.totals["visits"][0]
    pay, km = pay_near.mean() or 1.0, state.nodes["km"].sum() / max(visits, 1) or 1.0
    prize = parameters["prize"] * pay + np.ptp(state.rules.tasks["base"])
    plan = sequences_of(state, prize / missing_worth(state) * (not is_full(state)))
    near, terms = candidates_of(plan, state, space), plan.terms
    # Where limits keep visits out, a km is worth the visits that it could buy, not just its pay.
    missing = 1 - visits / (len(plan.nodes) - state.first_visit[0])
    scarcity = min(missing / parameters["scarce_share"], 1) if terms["limited"] else 0
    worth = parameters["scarce_km_worth"] ** scarcity
    terms["least_gain"] = 1e-7 * pay
    pay_at = np.where(plan.nodes["task"] >= 0, pay_near[plan.nodes["task"]], pay)
    places = _picks(plan, (pay_at / pay) ** parameters["kick_bias"]), pay_at
    # A cooler job starts from a better plan, which light penalties would only spoil.
    stiffness = max(parameters["k_opt_hot"] / first, 1) ** parameters["stiffening"]
    price = parameters["quota_price_weight"] * FirstLegs(state.rules, routes_in(plan)).quota_price
    for kicks, share in batches:
        weight = _weight(parameters, "quota_weight", stiffness, share)
        terms["quota_weight"] = pay * max(weight, price * (1 + 2 * share))
        terms["km_weight"] = (
            worth * pay / km**2 * _weight(parameters, "km_weight", stiffness, share)
        )
        temperature = worth * first * (last / first) ** share
        accepted = _iterate(plan, near, parameters, state.random, places, kicks, temperature)
        space.statistics[K_OPT, [TRIED, ACCEPTED]] += kicks, accepted
    return routes_in(plan)


def _picks(plan: Sequences, weights: Floats) -> Ints:
    """Each node that may be kicked, about as often as its weight says."""
    counts = np.floor(4 * weights + 1).astype(np.int64)
    ends = counts[: 2 * len(plan.routes)].reshape(-1, 2)
    ends[:, 1] = 0
    idle = np.flatnonzero(plan.routes["size"] == 0)
    ends[idle[len(plan.routes) - len(idle) :], 0] = 0  # or a crowd would take all the kicks
    return np.repeat(np.arange(len(counts)), counts)


def _weight(parameters: Record, name: str, stiffness: float, share: float) -> float:
    """It rises slowly for most of the job, and then steeply."""
    first, middle, last = (parameters[f"{when}_{name}"] for when in ("first", "middle", "last"))
    weights = np.log([min(first * stiffness, middle), middle, last])
    return math.exp(np.interp(share, (0, parameters["soft_share"], 1), weights))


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
        keep = rise_in_cost(plan) < -temperature * pay_at[index] * math.log(1 - uniform(random))
        settle(plan, keep)
        accepted += keep
    return accepted
