"""Partition crossover: the best of two plans, taken component by component.

Workers belong to one component if the plans differ in which of them visit some task. No task is
disputed by two components, so each can come from whichever plan does it better.
"""

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._jit import inline, kernel
from crowdroute.model.objective import improves
from crowdroute.model.routes import Routes


def crossover(one: Routes, other: Routes, more_pay: Floats, saving: float) -> tuple[Routes, Bools]:
    """The merged routes, and for each worker whether theirs comes from ``other``.

    ``more_pay`` is how much more ``other`` pays each worker. At equal cover, a component is taken
    from ``other`` only if that saves at least ``saving``.
    """
    count = len(more_pay)
    task_count = 1 + max(one.stops.max(initial=0), other.stops.max(initial=0))
    parent = np.arange(count + task_count)
    _join_components(one, other, parent, np.full(task_count, -1))
    changes = other.sizes() - one.sizes(), more_pay
    visits, pay = (np.bincount(parent[:count], change)[parent[:count]] for change in changes)
    taken = np.isfinite(pay) & improves(visits, pay, -saving)
    return Routes.joined([one, other]).take(np.arange(count) + count * taken), taken


@kernel
def _join_components(one: Routes, other: Routes, parent: Ints, visitor: Ints) -> None:
    """By union and find, over the workers and then the tasks."""
    count = len(one.offsets) - 1
    for worker in range(count):
        ours = one.stops[one.offsets[worker] : one.offsets[worker + 1]]
        theirs = other.stops[other.offsets[worker] : other.offsets[worker + 1]]
        for stops, others in ((ours, theirs), (theirs, ours)):
            for task in others:
                visitor[task] = worker
            for task in stops:
                if visitor[task] != worker:
                    parent[_root(parent, count + task)] = _root(parent, worker)
            for task in others:
                visitor[task] = -1
    for worker in range(count):
        parent[worker] = _root(parent, worker)


@inline
def _root(parent: Ints, member: int) -> int:
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member
