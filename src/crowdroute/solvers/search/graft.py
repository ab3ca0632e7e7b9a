"""Graft: a worker takes over one end of a near route, and gives their own tail in exchange.

Single insertions hardly ever rebuild a route under another worker, least of all where every
route is full. A graft is weighed by the few legs that it changes, so many can be looked at.
"""

from crowdroute._arrays import Record
from crowdroute._jit import inline, step
from crowdroute.solvers.chance import below, uniform
from crowdroute.solvers.search.insertion import NO_SPOT, insert_at, remove, spot_in_route
from crowdroute.solvers.search.state import State, is_on_task, nobody
from crowdroute.solvers.search.workbench import MOST_LOOSE, Workbench
from crowdroute.travel.metric import leg_km

_TRIES = 24
_MOST_MISFITS = 2  # visits that their new worker cannot take, and that are inserted elsewhere


@step
def find_graft(state: State, bench: Workbench, task: int, allowance: float) -> bool:
    """Look around a task for a graft that seems to cost at most ``allowance``, and list it.

    The *scion*, a visit of the task, is to follow the *stock*, a near node of another route.
    """
    nodes, random = state.nodes, state.random
    visits = state.first_visit[task + 1] - state.first_visit[task]
    if not visits:
        return False
    scion = nodes[state.first_visit[task] + below(random, visits)]
    if scion.worker == nobody(state):
        return False
    for _ in range(_TRIES):
        stock = nodes[bench.near_nodes[task, int(uniform(random) ** 2 * bench.near_count[task])]]
        if (
            stock.worker != nobody(state)
            and stock.worker != scion.worker
            and stock.task != task
            and _list_graft(state, bench, stock, scion, uniform(random) < 0.5, allowance)
        ):
            return True
    return False


@step
def graft(state: State, bench: Workbench) -> bool:
    """Make the listed graft, leaving loose what does not fit. False if a cut broke a rule."""
    counts, nodes = bench.counts[0], state.nodes
    for side in range(2):
        first, last = nodes[bench.gaps[side]].next, nodes[bench.gap_ends[side]].previous
        if first != bench.gap_ends[side] and not remove(state, first, last):
            return False
    listed, counts.loose, after = counts.loose, 0, bench.gaps[0]
    for at in range(listed):
        visit, after = bench.loose[at], bench.gaps[1] if at == counts.taken else after
        spot = spot_in_route(state, visit, nodes[after].worker, after, 1, NO_SPOT)
        if insert_at(state, visit, spot):
            after = visit
        else:
            bench.loose[counts.loose] = visit
            counts.loose += 1
    return True


@inline
def _list_graft(
    state: State, bench: Workbench, stock: Record, scion: Record, backward: bool, allowance: float
) -> bool:
    """The scion brings along all that comes after it or, ``backward``, all that comes before."""
    nodes, counts = state.nodes, bench.counts[0]
    # The scion's string lies between left and right, and the stock's tail runs up to its tip.
    left = nodes[2 * scion.worker if backward else scion.previous]
    right = nodes[scion.next if backward else 2 * scion.worker + 1]
    far, end = nodes[left.next if backward else right.previous], nodes[2 * stock.worker + 1]
    tail, tip = nodes[stock.next], nodes[end.previous]
    rise = _pay(state, stock, scion) + _pay(state, far, end)
    rise -= _paid(nodes[left.next]) + _paid(right) + _paid(end)
    turned = False
    if tail.task < 0:
        rise += _pay(state, left, right)
    else:
        straight = _pay(state, left, tail) + _pay(state, tip, right)
        reverse = _pay(state, left, tip) + _pay(state, tail, right)
        rise, turned = rise + min(straight, reverse) - _paid(tail), reverse < straight
    # Workers who walk together could swap tails for ever, to no end.
    if rise > allowance or abs(rise) < 1e-9:
        return False
    counts.loose = counts.wished = 0
    _list_string(state, bench, scion.index, left.index if backward else right.index, backward)
    counts.taken = counts.loose
    first, stop = (tip, stock) if turned else (tail, end)
    _list_string(state, bench, first.index, stop.index, turned)
    bench.gaps[0], bench.gaps[1], counts.gaps = stock.index, left.index, 2
    bench.gap_ends[0], bench.gap_ends[1] = end.index, right.index
    return bool(
        counts.loose < MOST_LOOSE
        and _misfits(state, bench, stock.worker, scion.worker) <= _MOST_MISFITS
    )


@inline
def _list_string(state: State, bench: Workbench, visit: int, stop: int, backward: bool) -> None:
    counts = bench.counts[0]
    while visit != stop and counts.loose < MOST_LOOSE:
        bench.loose[counts.loose] = visit
        counts.loose += 1
        visit = state.nodes[visit].previous if backward else state.nodes[visit].next


@inline
def _misfits(state: State, bench: Workbench, taker: int, giver: int) -> int:
    """How many of the listed visits would overfill a route, or bring a worker to a task twice."""
    counts = bench.counts[0]
    gain = 2 * counts.taken - counts.loose
    misfits = max(gain - state.routes[taker].room, -gain - state.routes[giver].room, 0)
    if misfits > _MOST_MISFITS:
        return int(misfits)
    for at in range(counts.loose):
        task = state.nodes[bench.loose[at]].task
        if is_on_task(state, taker if at < counts.taken else giver, task):
            misfits += 2  # unless that other visit changes hands too
            for other in range(counts.loose):
                misfits -= state.nodes[bench.loose[other]].task == task
    return int(misfits)


@inline
def _pay(state: State, origin: Record, destination: Record) -> float:
    if destination.task < 0 and not (state.rules.return_trip and origin.task >= 0):
        return 0.0
    rate = destination.rate if destination.task >= 0 else origin.rate
    return float(rate * leg_km(state.rules.metric, origin, destination))


@inline
def _paid(node: Record) -> float:
    return float(node.rate * node.km)
