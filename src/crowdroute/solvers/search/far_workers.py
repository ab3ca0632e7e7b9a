"""Brings in an idle worker with a large quota, to replace several who each come far for little.

    before   U ------> a      V ------> b -> c      W
    after    U                V                     W ---------> a -> b -> c

Small moves never do this, since the new first leg pays off only once the route is long. The routes
are simply joined end to end, and annealing then hands the visits between them to whoever is near.
"""

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.solvers.search.parameters import Parameters


def with_far_workers(rules: Rules, routes: Routes, parameters: Parameters) -> Routes | None:
    """The same visits, some in new routes that may break rules. Distances are straight lines."""
    sizes, quotas, homes = routes.sizes(), rules.workers["quota"], points_of(rules.workers)
    busy, places = np.flatnonzero(sizes), points_of(rules.tasks)[routes.stops]
    if len(busy) < 2:
        return None
    idle = np.flatnonzero((sizes == 0) & (quotas > 2 * np.median(sizes[busy])))
    if not len(idle):
        return None
    entries = places[routes.offsets[busy]]
    legs = _km(places[1:], places[:-1])[np.diff(routes.workers()) == 0]
    saving = _km(homes[busy], entries) - parameters.joining_legs * (legs.mean() if len(legs) else 0)
    dear = np.argsort(-saving / sizes[busy], kind="stable")[: parameters.most_replaced]
    dear = dear[saving[dear] > 0]
    givers, entries, saving = busy[dear], entries[dear], saving[dear]
    if not len(givers):
        return None
    idle = idle[np.argsort(-quotas[idle], kind="stable")[: parameters.most_far_workers]]
    # A route is entered at any of its stops, but the km from there to the others count too.
    way = np.linalg.norm(homes[idle, None] - entries, axis=2)
    offers = {}
    owners = np.arange(len(sizes))
    for row in np.argsort(way.min(axis=1) / quotas[idle], kind="stable"):
        gain, taken = _best_offer(
            way[row], quotas[idle[row]], entries, saving, sizes[givers], parameters
        )
        if gain > 0:
            offers[idle[row]] = givers[taken]
            saving[taken] = -np.inf
    if not offers:
        return None
    order = np.concatenate(
        [np.setdiff1d(owners, np.concatenate([*offers.values()])), *offers.values()]
    )
    for taker, taken in offers.items():
        owners[taken] = taker
    moved = routes.take(order)
    return Routes.of_visits(len(sizes), owners[order][moved.workers()], moved.stops)


def _best_offer(
    way: Floats, quota: int, entries: Floats, saving: Floats, sizes: Ints, parameters: Parameters
) -> tuple[float, Ints]:
    """The km saved and the routes to take over, around one of the dearest or the nearest."""
    best = 0.0, np.zeros(0, np.int64)
    open_to = np.flatnonzero((saving > 0) & (sizes <= quota))
    if len(open_to) < 2:
        return best
    for centre in {open_to[0], open_to[np.argmin(way[open_to])]}:
        net = saving[open_to] - parameters.passing_share * _km(entries[open_to], entries[centre])
        order = np.argsort(-net / sizes[open_to], kind="stable")
        order = order[(np.cumsum(sizes[open_to[order]]) <= quota) & (net[order] > 0)]
        taken = open_to[order]
        gain = net[order].sum() - way[taken].min(initial=np.inf)
        if len(taken) > 1 and gain > best[0]:
            best = gain, taken[np.argsort(way[taken], kind="stable")]
    return best


def _km(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.linalg.norm(one - other, axis=1))
