"""The best of two plans, taken piece by piece.

Workers belong to one piece if the plans differ in which of them visit some task. No task is
disputed by two pieces, so each piece can come from whichever plan does it better.
"""

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import inline, kernel
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, route_pay
from crowdroute.solvers.search.annealing import Result


def blend(rules: Rules, one: Result, other: Result) -> Result:
    """A plan that is no worse than either."""
    one, other = sorted([one, other], key=Result.rank)
    count = len(rules.workers)
    piece, rise = np.arange(len(rules.workers) + len(rules.tasks)), np.zeros(count)
    _compare(rules, one.routes, other.routes, piece, np.full(len(rules.tasks), -1), rise)
    piece = piece[:count]
    gain = other.routes.sizes() - one.routes.sizes()
    piece_gain, piece_rise = (np.bincount(piece, change)[piece] for change in (gain, rise))
    taken = np.isfinite(piece_rise) & np.where(piece_gain == 0, piece_rise < 0, piece_gain > 0)
    if not taken.any():
        return one
    routes = Routes.joined([one.routes, other.routes]).take(np.arange(count) + count * taken)
    return Result(routes, len(routes.stops), one.pay + float(rise[taken].sum()))


@kernel
def _compare(
    rules: Rules, one: Routes, other: Routes, piece: Ints, visitor: Ints, rise: Floats
) -> None:
    """Find each worker's piece, by union and find, and how much more ``other`` pays them."""
    first_task = len(rules.workers)
    for worker in range(len(rules.workers)):
        ours = one.stops[one.offsets[worker] : one.offsets[worker + 1]]
        theirs = other.stops[other.offsets[worker] : other.offsets[worker + 1]]
        for stops, others in ((ours, theirs), (theirs, ours)):
            for task in others:
                visitor[task] = worker
            for task in stops:
                if visitor[task] != worker:
                    piece[_root(piece, first_task + task)] = _root(piece, worker)
            for task in others:
                visitor[task] = -1
        rise[worker] = route_pay(rules, worker, theirs) - route_pay(rules, worker, ours)
    for worker in range(len(rules.workers)):
        piece[worker] = _root(piece, worker)


@inline
def _root(piece: Ints, member: int) -> int:
    while piece[member] != member:
        piece[member] = piece[piece[member]]
        member = piece[member]
    return member
