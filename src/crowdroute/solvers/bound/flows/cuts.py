"""Cuts: sets of tasks that every plan has to enter a number of times.

A set is entered by as many workers as any one of its tasks needs (a subtour cut), and by enough to
make all its visits within the largest quota (a capacity cut). Missing visits waive some entries.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from crowdroute._arrays import Floats, Ints
from crowdroute.solvers.bound.flows.near_legs import NearLegs


class Cuts(NamedTuple):
    """For each: the legs that enter it + ``waivers`` @ missing visits >= ``entries``."""

    members: sparse.csr_array  # by cut and task
    waivers: sparse.csr_array  # by cut and task
    entries: Floats

    @classmethod
    def none(cls, task_count: int) -> "Cuts":
        empty = sparse.csr_array((0, task_count))
        return cls(empty, empty, np.zeros(0))

    @classmethod
    def around(cls, members: sparse.csr_array, needed: Floats, made: Floats, quota: int) -> "Cuts":
        """For each set, the cut that asks for most entries when the ``made`` visits are made."""
        cut_of = np.repeat(np.arange(members.shape[0]), np.diff(members.indptr))
        tasks, visits = members.indices, members @ needed
        # A subtour cut holds for each task, and so for the mean of the most visited.
        busiest = made[tasks] == np.maximum.reduceat(made[tasks], members.indptr[:-1])[cut_of]
        weights = busiest / np.bincount(cut_of, busiest)[cut_of]
        # One route fewer will do once the visits of the last, emptiest route are missing.
        routes = np.ceil(visits / quota)
        last_route = visits - quota * (routes - 1)
        entries = np.array([np.bincount(cut_of, weights * needed[tasks]), routes, visits / quota])
        waivers = np.array([weights, 1 / last_route[cut_of], np.full(len(tasks), 1 / quota)])
        waived = [np.bincount(cut_of, row * (needed - made)[tasks]) for row in waivers]
        best = np.argmax(entries - waived, axis=0)
        chosen = np.choose(best[cut_of], waivers), tasks, members.indptr
        return cls(members, sparse.csr_array(chosen, members.shape), np.choose(best, entries))

    def take(self, rows: Ints) -> "Cuts":
        return Cuts(self.members[rows], self.waivers[rows], self.entries[rows])

    def followed_by(self, others: "Cuts") -> "Cuts":
        return Cuts(
            sparse.vstack([self.members, others.members], format="csr"),
            sparse.vstack([self.waivers, others.waivers], format="csr"),
            np.concatenate([self.entries, others.entries]),
        )

    def without(self, others: "Cuts") -> "Cuts":
        """Cuts are told apart by a sum of random marks. A clash only loses one."""
        marks = np.random.default_rng(0).random(self.members.shape[1])
        own, known = ((cuts.members + cuts.waivers) @ marks for cuts in (self, others))
        return self.take(np.flatnonzero(~np.isin(own, known)))

    def by_task(self) -> sparse.csr_array:
        return self.members.T.tocsr()

    def inner_legs(self, legs: NearLegs) -> sparse.csr_array:
        """By leg from a task, and by cut: 1 where both of the leg's ends are in the set."""
        by_task, count = self.by_task(), legs.first[self.members.shape[1]]
        return by_task[legs.origin[:count]].multiply(by_task[legs.to[:count]]).tocsr()
