"""What it costs workers to reach their routes, in straight lines, and routes that are not worth it.

Small moves never empty a long route that the others have room for, since only its last visit saves
the first leg. Dropping it leaves rough routes, so that is done while annealing is hot.
"""

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt, fill
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.state import new_state, routes_in


class FirstLegs:
    """Of the routes that have a stop. The way home, or to an end place, counts too."""

    def __init__(self, rules: Rules, routes: Routes):
        self.workers = np.flatnonzero(routes.sizes())
        self.sizes, self.quotas = routes.sizes()[self.workers], rules.workers["quota"][self.workers]
        places, homes = points_of(rules.tasks)[routes.stops], points_of(rules.workers)[self.workers]
        self.km = km_between(homes, places[routes.offsets[self.workers]])
        ends, lasts = rules.workers["end"][self.workers], routes.offsets[self.workers + 1] - 1
        self.km += km_between(points_of(ends), places[lasts]) * (ends["place"] >= 0)
        self.reach_km = km_between(homes, places[routes.offsets[self.workers] + self.sizes // 2])
        others = km_between(places[1:], places[:-1])[np.diff(routes.workers()) == 0]
        self.other_km, self.typical_km = others.sum(), others.sum() / max(len(others), 1)

    @property
    def quota_price(self) -> float:
        """The share of all km that full routes spend on coming and going: what quota is worth."""
        return float(
            self.km[self.sizes == self.quotas].sum() / (self.km.sum() + self.other_km or 1)
        )


def with_fewer_routes(whole: Part, parameters: Parameters) -> Part | None:
    """Without the far routes of large quota whose visits the other such routes have room for.

    Their workers get no quota, nor do idle ones at any far route's home: heat would bring them in.
    """
    rules, near, routes = whole
    if routes.sizes().max() <= parameters.fewer_routes_above:
        return None
    legs = FirstLegs(rules, routes)
    is_far = legs.reach_km > parameters.far_legs * legs.typical_km
    far = np.flatnonzero(is_far & (legs.quotas > parameters.fewer_routes_above))
    far = far[np.argsort(legs.sizes[far], kind="stable")]
    room = (legs.quotas - legs.sizes)[far].sum()
    dropped = legs.workers[far[np.cumsum(legs.quotas[far]) <= room]]
    rules = rules._replace(workers=rules.workers.copy())
    x = rules.workers["x"]
    is_beside = np.isin(x, x[legs.workers[far]]) & (routes.sizes() == 0)
    rules.workers["quota"][is_beside] = rules.workers["quota"][dropped] = 0
    if not (len(dropped) or is_beside.any()):
        return None
    state = new_state(rules, parameters, new_random(0))
    adopt(state, routes)
    fill(state, near, routes.take(dropped).stops)
    fewer = routes_in(state)
    return Part(rules, near, fewer) if len(fewer.stops) >= len(routes.stops) else None


def km_between(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.linalg.norm(one - other, axis=-1))
