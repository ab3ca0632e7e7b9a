"""Prices that keep a little room in every route while annealing is hot.

Where nearly all routes are full, a route can take a visit only as it gives one up, and few moves
succeed. So the last places in a quota carry a charge, which annealing counts as if it were pay.
Each worker's price rises while their route has too little room, and falls while it has too much.
It settles near what quota is worth there, so spare quota drifts to where it saves the most.
The prices fade as the plan cools, and the room is then filled. There are none where visits are
missing, since cover comes first, nor where all routes are short, since they gain nothing there.
"""

import math

from crowdroute._arrays import Floats
from crowdroute._jit import kernel
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.state import State


def strength_at(temperature: float, parameters: Parameters) -> float:
    """Of prices: 1 while it is hot, and 0 once it has cooled."""
    heat = math.log(temperature / parameters.priced_above)
    return max(heat / math.log(parameters.hot / parameters.priced_above), 0.0)


@kernel
def reprice(state: State, prices: Floats, unit: float, moves: int, strength: float) -> None:
    """Adjust ``prices``, which are by worker, and put them in force for the next ``moves``."""
    parameters = state.parameters
    pace = min(
        parameters.price_pace * moves / len(state.rules.tasks), parameters.fastest_price_pace
    )
    for worker in range(len(prices)):
        route = state.routes[worker]
        root = math.sqrt(max(route.room + route.size, 1))
        route.price_step = parameters.price_step * unit / root
        wanted = strength * parameters.wanted_room * root
        price = prices[worker] + pace * route.price_step * (wanted - route.room)
        route.price = min(max(price, 0.0), strength * parameters.highest_price * unit)
        prices[worker] = route.price
