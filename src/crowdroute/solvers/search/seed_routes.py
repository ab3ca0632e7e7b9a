"""First routes for those workers with large quotas who are worth their way.

Small moves never bring in a far worker, since that pays off only once the route is long. So who
comes is settled first, in a transport problem from all workers to cells of tasks. There a visit
costs its worker's way to the cell, in a straight line, divided by the visits that share that way.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.first_legs import km_between
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.state import new_state, routes_in

_MOST_EXPONENT = 200  # so that no cell is out of everyone's reach, and no price overflows


class _Cells(NamedTuple):
    middles: Floats
    radii: Floats
    needed: Ints
    leg_km: float  # a typical one


def seed_routes(whole: Part, parameters: Parameters) -> Routes:
    """Each is a compact district in a rough order. The tasks must be in their order in space."""
    rules = whole.rules
    quotas = np.minimum(rules.workers["quota"], len(rules.tasks))
    quotas[whole.near.tasks_of_worker[:, 0] < 0] = 0
    large = max(parameters.times_median_quota * np.median(quotas), parameters.large_quota)
    seeded = np.flatnonzero(quotas > large)
    seeded = seeded[np.argsort(-quotas[seeded], kind="stable")[: parameters.most_seeds]]
    if not len(seeded):
        return Routes.idle(len(quotas))
    cells, places = _cells(rules, parameters), points_of(rules.tasks)
    between, left = km_between(cells.middles[:, None], cells.middles), rules.tasks["needed"].copy()
    districts = [np.zeros(0, np.int64)] * len(seeded)
    for row, visits in enumerate(_transport(whole, cells, quotas, seeded, parameters)):
        if (count := round(visits.sum())) > large:
            km = km_between(places, cells.middles[(between * visits).sum(axis=1).argmin()])
            nearest = np.argpartition(np.where(left, km, np.inf), count - 1)[:count]
            districts[row] = np.sort(nearest[left[nearest] > 0])
            left[districts[row]] -= 1
    workers = np.repeat(seeded, [len(district) for district in districts])
    routes = Routes.of_visits(len(quotas), workers, np.concatenate(districts))
    return _workable(rules, routes, parameters)


def _cells(rules: Rules, parameters: Parameters) -> _Cells:
    groups = np.array_split(rules.tasks, min(parameters.cells, len(rules.tasks)))
    places = [points_of(tasks) for tasks in groups]
    middles = np.array([np.median(points, axis=0) for points in places])
    radii = np.array([np.median(km_between(*pair)) for pair in zip(places, middles, strict=True)])
    leg_km = float(np.median(radii)) / math.sqrt(len(groups[0]))
    return _Cells(
        middles, radii, np.array([tasks["needed"].sum() for tasks in groups]), leg_km or 1
    )


def _transport(
    whole: Part, cells: _Cells, quotas: Ints, seeded: Ints, parameters: Parameters
) -> Floats:
    """The visits of each seeded worker in each cell, by Sinkhorn's scaling of a soft problem.

    At first a way is shared by a whole quota. Later only by the visits that its worker has near
    its end, which gathers each worker in one district and sends home those who have little to do.
    """
    unseeded = quotas.copy()
    unseeded[seeded] = 0
    others, supply = _sample(unseeded, parameters)
    workers, supply = np.append(seeded, others), np.append(quotas[seeded], supply)
    homes, own = points_of(whole.rules.workers[workers]), slice(len(seeded))
    nearest = points_of(whole.rules.tasks[whole.near.tasks_of_worker[workers, 0]])
    ways = km_between(homes[:, None], cells.middles) - parameters.cell_reach * cells.radii
    ways = np.maximum(ways, km_between(homes, nearest)[:, None])
    between = km_between(cells.middles[:, None], cells.middles)
    on_the_way = np.maximum(1 - between / (2 * (ways[own, :, None] + cells.leg_km)), 0)
    needed = cells.needed.astype(float) * min(0.99 * supply.sum() / cells.needed.sum(), 1)
    sharing, prices = quotas[workers, None] * np.ones(len(needed)), np.ones(len(needed))
    for number in range(-parameters.softer_rounds, parameters.gathering_rounds):
        softness = parameters.softness * cells.leg_km * 2 ** max(-number, 0)
        appeal = np.exp(-np.minimum(ways / np.maximum(sharing, 1) / softness, _MOST_EXPONENT))
        prices = _scaled(appeal, supply, needed, prices**2 if number <= 0 else prices, parameters)
        visits = appeal[own] * prices
        visits *= (supply[own] / np.maximum(visits.sum(axis=1), 1))[:, None]
        if number >= 0:
            near = np.einsum("wcd,wd->wc", on_the_way, visits)
            sharing[own] += parameters.gathering_pace * (near - sharing[own])
    return np.asarray(visits)


def _scaled(
    appeal: Floats, supply: Ints, needed: Floats, prices: Floats, parameters: Parameters
) -> Floats:
    """Factors by cell that draw about the needed visits. ``einsum`` starts no threads."""
    for _ in range(parameters.scalings):
        offered = supply / np.maximum(np.einsum("wc,c->w", appeal, prices), 1)
        drawn = np.einsum("w,wc->c", offered, appeal) * prices
        prices = np.clip(prices * (needed / drawn) ** parameters.overshoot, 1e-50, 1e50)
    return prices


def _sample(quotas: Ints, parameters: Parameters) -> tuple[Ints, Ints]:
    """Workers who stand for the whole crowd, and the quota that each stands for."""
    step = max(math.ceil(quotas.sum() / parameters.sampled_quota), 1)
    picks = np.searchsorted(np.cumsum(quotas), np.arange(step // 2, quotas.sum(), step), "right")
    workers, counts = np.unique(picks, return_counts=True)
    return workers, counts * step


def _workable(rules: Rules, routes: Routes, parameters: Parameters) -> Routes:
    """Without the routes that other rules cut down to less than half."""
    state = new_state(rules, parameters, new_random(0))
    adopt(state, routes)
    kept = routes_in(state)
    stays = (2 * kept.sizes() >= routes.sizes())[kept.workers()]
    return Routes.of_visits(len(rules.workers), kept.workers()[stays], kept.stops[stays])
