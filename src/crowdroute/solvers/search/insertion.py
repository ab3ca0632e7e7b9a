"""Where in a route a visit adds the least pay."""

import math

from crowdroute._arrays import Record
from crowdroute._jit import inline, step
from crowdroute.solvers.rng import uniform
from crowdroute.solvers.search.state import (
    State,
    cut_out,
    insert,
    may_take,
    next_charge,
    open_from,
    opening_pay,
    shift_charge,
)
from crowdroute.travel.metric import leg_km, leg_minutes

# The travel pay, shift pay and charge that an insertion adds, and the node that it follows.
Spot = tuple[float, int]
NO_SPOT = (math.inf, -1)


@inline
def better_spot(state: State, visit: int, after: int, legs: int, best: Spot, blink: float) -> Spot:
    """The cheapest of ``best`` and the spots on up to ``legs`` legs from node ``after`` onward.

    A spot is overlooked with probability ``blink``, so that the same choice is not always made.
    """
    metric, new, a = state.rules.metric, state.nodes[visit], state.nodes[after]
    route = state.routes[a.worker]
    charge, factor = next_charge(route), route.factor
    if state.counts_more:
        charge += opening_pay(route) + shift_charge(state, route)
    least, chosen = best[0] - charge, -1
    km_in = leg_km(metric, a, new)
    for _ in range(legs):
        b = state.nodes[a.next]
        km_out = leg_km(metric, new, b) if b.place >= 0 else 0.0
        added = new.rate * km_in + (b.rate if b.task >= 0 else new.rate) * km_out - b.rate * b.km
        added *= factor
        if added < least and _fits(state, a, new, km_in, km_out) and uniform(state.random) >= blink:
            least, chosen = added, after
        if b.task < 0:
            break
        km_in = leg_km(metric, b, new) if metric.tabled else km_out
        after, a = a.next, b
    return (least + charge, chosen) if chosen >= 0 else best


@step
def spot_in_route(state: State, visit: int, worker: int, first: int, legs: int, best: Spot) -> Spot:
    """Like ``better_spot``, but it first asks whether the worker can take the visit at all."""
    task = state.nodes[visit].task
    if state.routes[worker].room > 0 and may_take(state, worker, task):
        return better_spot(state, visit, first, legs, best, 0.0)
    return best


@step
def insert_at(state: State, visit: int, spot: Spot) -> bool:
    """Insert a visit if a spot was found. Outside the annealing loop, one compiled copy serves."""
    if spot[1] >= 0:
        insert(state, visit, spot[1])
    return spot[1] >= 0


@step
def remove(state: State, first: int, last: int) -> bool:
    """The one compiled copy of ``cut_out``, likewise."""
    return cut_out(state, first, last)


@inline
def _fits(state: State, a: Record, new: Record, km_in: float, km_out: float) -> bool:
    b, route, metric = state.nodes[a.next], state.routes[a.worker], state.rules.metric
    if km_in + km_out - b.km > route.spare_km:
        return False
    if not state.timed:
        return True
    start = max(a.done + leg_minutes(metric, a, new, km_in, route.pace), new.opens)
    if state.rules.calendar.days:
        start = open_from(state, new.place, start)
    arrival = start + new.duration
    if b.place >= 0:
        arrival += leg_minutes(metric, new, b, km_out, route.pace)
    return bool(start <= new.closes and arrival <= b.due)
