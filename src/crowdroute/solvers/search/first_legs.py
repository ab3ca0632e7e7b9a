"""Changes who comes at all, where workers come from far. Distances here are straight lines.

Small moves never bring in a far worker with a large quota, since that pays off only once the route
is long. Here such a worker replaces several who each come far for little:

    before   U ------> a      V ------> b -> c      W
    after    U                V                     W ---------> a -> b -> c

Nor do they empty a long route that the others have room for, since only its last visit saves the
first leg. Both changes leave rough routes, so they are made while annealing is hot.
"""

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt, fill
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.state import new_state, routes_in


class FirstLegs:
    """Of the routes that have a stop. With return trips, the way home counts too."""

    def __init__(self, rules: Rules, routes: Routes):
        self.workers = np.flatnonzero(routes.sizes())
        self.sizes, self.quotas = routes.sizes()[self.workers], rules.workers["quota"][self.workers]
        places, homes = points_of(rules.tasks)[routes.stops], points_of(rules.workers)[self.workers]
        self.entries = places[routes.offsets[self.workers]]
        self.km = _km(homes, self.entries)
        if rules.return_trip:
            self.km += _km(homes, places[routes.offsets[self.workers + 1] - 1])
        self.reach_km = _km(homes, places[routes.offsets[self.workers] + self.sizes // 2])
        others = _km(places[1:], places[:-1])[np.diff(routes.workers()) == 0]
        self.other_km, self.typical_km = others.sum(), others.sum() / max(len(others), 1)

    @property
    def quota_price(self) -> float:
        """The share of all km that full routes spend on coming and going: what quota is worth."""
        return float(
            self.km[self.sizes == self.quotas].sum() / (self.km.sum() + self.other_km or 1)
        )


def with_fewer_routes(whole: Part, parameters: Parameters) -> Part | None:
    """Without the long, far routes whose visits the other such routes have room for, if any.

    Their workers, and idle ones at the same place, get no quota: or they would be back at once.
    """
    rules, near, routes = whole
    if routes.sizes().max() <= parameters.longest_string:
        return None
    legs = FirstLegs(rules, routes)
    is_far = legs.reach_km > parameters.far_legs * legs.typical_km
    far = np.flatnonzero(is_far & (legs.sizes > parameters.longest_string))
    far = far[np.argsort(legs.sizes[far], kind="stable")]
    room = (legs.quotas - legs.sizes)[far].sum()
    dropped = legs.workers[far[np.cumsum(legs.quotas[far]) <= room]]
    if not len(dropped):
        return None
    rules = rules._replace(workers=rules.workers.copy())
    is_beside = np.isin(rules.workers["x"], rules.workers["x"][dropped]) & (routes.sizes() == 0)
    rules.workers["quota"][is_beside] = rules.workers["quota"][dropped] = 0
    state = new_state(rules, parameters, new_random(0))
    adopt(state, routes)
    fill(state, near, routes.take(dropped).stops)
    fewer = routes_in(state)
    return Part(rules, near, fewer) if len(fewer.stops) >= len(routes.stops) else None


def with_far_workers(rules: Rules, routes: Routes, parameters: Parameters) -> Routes | None:
    """The same visits, some in new routes that may break rules. None if nothing would be saved."""
    sizes, quotas = routes.sizes(), rules.workers["quota"]
    if np.count_nonzero(sizes) < 2:
        return None
    idle = np.flatnonzero((sizes == 0) & (quotas > 2 * np.median(sizes[sizes > 0])))
    if not len(idle):
        return None
    legs = FirstLegs(rules, routes)
    saving = legs.km - parameters.joining_legs * legs.typical_km
    dear = np.argsort(-saving / legs.sizes, kind="stable")[: parameters.most_replaced]
    givers, entries, saving = legs.workers[dear], legs.entries[dear], saving[dear]
    idle = idle[np.argsort(-quotas[idle], kind="stable")[: parameters.most_far_workers]]
    ways = _km(points_of(rules.workers)[idle, None], entries) * (1 + rules.return_trip)
    owners, ranks = np.arange(len(sizes)), np.zeros(len(sizes))
    for row in np.argsort(ways.min(axis=1) / quotas[idle], kind="stable"):
        taken = _best_offer(
            ways[row], quotas[idle[row]], entries, saving, sizes[givers], parameters
        )
        owners[givers[taken]], ranks[givers[taken]] = idle[row], ways[row, taken]
        saving[taken] = 0
    if (owners == np.arange(len(sizes))).all():
        return None
    order = np.argsort(ranks, kind="stable")
    moved = routes.take(order)
    return Routes.of_visits(len(sizes), owners[order][moved.workers()], moved.stops)


def _best_offer(
    way: Floats, quota: int, entries: Floats, saving: Floats, sizes: Ints, parameters: Parameters
) -> Ints:
    """The routes for one worker to take over, around the dearest or the nearest. Often none."""
    most, best = 0.0, np.zeros(0, np.int64)
    rows = np.flatnonzero((saving > 0) & (sizes <= quota))
    for centre in (rows[0], rows[way[rows].argmin()]) if len(rows) else ():
        net = saving[rows] - parameters.passing_share * _km(entries[rows], entries[centre])
        order = np.argsort(-net / sizes[rows], kind="stable")
        order = order[(np.cumsum(sizes[rows[order]]) <= quota) & (net[order] > 0)]
        gain = net[order].sum() - way[rows[order]].min(initial=np.inf)
        if len(order) > 1 and gain > most:
            most, best = gain, rows[order]
    return best


def _km(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.linalg.norm(one - other, axis=-1))
