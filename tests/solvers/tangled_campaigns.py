"""Small campaigns with every rule at once, on every kind of travel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crowdroute._arrays import offsets_of, records
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs
from tests.problems import random_campaign


@dataclass(frozen=True)
class LegsByName:
    """Of any length and time. Kernels see the ``known`` ones, and a wrong estimate of the rest."""

    names: list
    km: np.ndarray
    minutes: np.ndarray
    known: np.ndarray
    name = "streets"

    def _rows(self, places):
        return np.array([*map(self.names.index, _names_of(places))], int)

    def legs(self, origins, destinations):
        cells = self._rows(origins), self._rows(destinations)
        return Legs(self.km[cells], self.minutes[cells])

    def metric(self, places, task_count):
        among = np.ix_(self._rows(places), self._rows(places))
        known = self.known[among]
        km, minutes, to = self.km[among][known], self.minutes[among][known], np.nonzero(known)[1]
        legs = records(len(to), LEG, to=to, km=km, minutes=minutes)
        detour = math.inf if self.known.all() else 1.3
        return Metric(places.geographic, False, True, offsets_of(known.sum(axis=1)), legs, detour)


def _names_of(places):
    return list(zip(places.of_task.tolist(), places.ids.tolist(), strict=True))


def tangled_campaign(seed, tasks=5, workers=4, estimates=False):
    """With ``estimates``, it is the same but kernels may lack legs."""
    rng, problem = np.random.default_rng([seed, 2]), random_campaign(seed, tasks, workers)
    if rng.random() < 0.3:
        problem = replace(problem, most_visits=int(rng.integers(1, 4)))
    if rng.random() < 0.4:  # so that it matters who is who
        needed = rng.integers(1, 4, tasks)
        problem = replace(problem, tasks=replace(problem.tasks, workers_needed=needed))
    if workers and not problem.days and rng.random() < 0.25:  # twins, who are routed as one kind
        twins = problem.workers.take(rng.integers(0, (workers + 1) // 2, workers))
        return replace(problem, workers=replace(twins, ids=problem.workers.ids))
    if rng.random() < 0.6:
        return problem
    names = sorted(set(_names_of(problem.places)))
    shape = (len(names), len(names))
    km, minutes = rng.integers(0, 9, shape).astype(float), rng.uniform(0, 60, shape)
    impassable = rng.random(shape) < rng.choice([0, 0.3])
    km[impassable] = minutes[impassable] = math.inf
    known = rng.random(shape) < (0.3 if estimates else 1)
    return replace(problem, travel=LegsByName(names, km, minutes, known))
