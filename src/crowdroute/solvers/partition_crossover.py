"""Partition crossover: the best of two plans, taken component by component.

Workers belong to one component if the plans differ in which of them visit some task. No task is
disputed by two components, so each can come from whichever plan does it better.
"""

import math

import numpy as np

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute._jit import inline, kernel
from crowdroute.model.objective import improves
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.model.tables import NO_LIMIT


def crossover(
    one: Routes,
    other: Routes,
    more_pay: Floats,
    saving: float,
    rules: Rules,
    spare: float = math.inf,
) -> tuple[Routes, Bools]:
    """The merged routes, and for each worker whether theirs comes from ``other``.

    ``more_pay`` is how much more ``other`` pays each worker. At equal worth, a component is taken
    from ``other`` only if that saves at least ``saving``. Pay rises by ``spare`` at most.
    """
    count = len(more_pay)
    task_count = 1 + max(one.stops.max(initial=0), other.stops.max(initial=0))
    parent = np.arange(count + task_count)
    if rules.most_visits < NO_LIMIT:  # a person's shifts share it
        _, firsts, people = np.unique(
            rules.workers["person"], return_index=True, return_inverse=True
        )
        parent[:count] = firsts[people]
    _join_components(one, other, parent, np.full(task_count, -1))
    ours, theirs = (plan.by_worker(rules.tasks["worth"][plan.stops]) for plan in (one, other))
    changes = theirs - ours, more_pay
    worth, pay = (np.bincount(parent[:count], change)[parent[:count]] for change in changes)
    taken = np.isfinite(pay) & improves(worth, pay, -saving)
    if more_pay[taken].sum() > spare:
        taken &= pay <= 0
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
