"""Spreads each shift's pay over its visits while annealing is hot.

Only the last visit to leave a route saves its shift pay, so small moves never empty a long route,
nor begin one. While it is hot, the first visits of a route are charged most of that pay, and those
that fill it almost none. Visits then drift from short routes to long ones.
"""

import numpy as np

from crowdroute.solvers.search.state import State


def spread_shift_pay(state: State, strength: float) -> None:
    """``strength`` is the share of the pay that is spread."""
    routes = state.routes
    sizes = routes["size"][routes["size"] > 0]
    if len(sizes):
        typical = np.quantile(sizes, state.parameters["full_route_quantile"])
        full = np.clip(routes["size"] + routes["room"], 1, state.parameters["full_route"] * typical)
        state.spread[:] = np.column_stack([min(strength, 1) * routes["shift_pay"], full])
