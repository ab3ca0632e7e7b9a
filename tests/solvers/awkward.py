"""Problems made to trip the greedy methods: ties, twins, lists, factors and one-way tables."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crowdroute._arrays import offsets_of, records
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs, StraightLines
from crowdroute.travel.places import straight_km
from tests.problems import random_problem


@dataclass(frozen=True)
class RandomTable:
    """Some legs are listed, at any length or as impassable. The rest are a detour."""

    km: np.ndarray  # NaN where unlisted
    detour: float
    task_count: int
    name = "table"

    def rows(self, places):
        """By id, since a round's problem has only some of the places, in an order of its own."""
        return places.ids.astype(int) - 1 + self.task_count * ~places.of_task

    def legs(self, origins, destinations):
        a, b = self.rows(origins), self.rows(destinations)
        straight = straight_km(origins, destinations)
        unlisted = straight * self.detour if self.detour < math.inf else math.inf
        km = np.where(np.isnan(self.km[a, b]), unlisted, self.km[a, b])
        return Legs(km, np.full(len(km), np.nan))

    def metric(self, places, task_count):
        among = self.km[np.ix_(self.rows(places), self.rows(places))]
        listed = ~np.isnan(among)
        to, km = np.nonzero(listed)[1], among[listed]
        legs = records(len(to), LEG, to=to, km=km, minutes=np.nan)
        first_leg = offsets_of(listed.sum(axis=1))
        return Metric(places.geographic, False, True, first_leg, legs, self.detour)


def awkward_problem(seed):
    """No quota is above 10, so that every matching can be found by exhaustion."""
    rng = np.random.default_rng(seed)
    tasks, workers = rng.integers(0, 40), rng.integers(0, 30)
    if seed % 2:
        problem = random_problem(seed, tasks, workers)
        quotas = np.minimum(problem.workers.max_tasks, 10)
        problem = replace(problem, workers=replace(problem.workers, max_tasks=quotas))
    else:
        problem = _crowded(rng, tasks, workers)
    if rng.random() < 0.2:
        problem = replace(problem, barred=np.argwhere(rng.random((tasks, workers)) < 0.2))
    problem = _with_lists_and_factors(problem, np.random.default_rng([seed, 1]))
    if rng.random() < 0.3:
        km = rng.integers(0, 12, (tasks + workers, tasks + workers)).astype(float)
        km[rng.random(km.shape) < rng.choice([0, 0.2])] = math.inf
        km[rng.random(km.shape) < rng.choice([0, 0.7])] = np.nan
        return replace(problem, travel=RandomTable(km, rng.choice([1.5, math.inf]), tasks))
    return replace(problem, travel=StraightLines(rounded=bool(rng.random() < 0.15)))


def _with_lists_and_factors(problem, rng):
    tasks, workers = problem.tasks, problem.workers
    for name, share in [("allowed_workers", 0.7), ("barred_workers", 0.2)]:
        if rng.random() < 0.2:
            named = rng.random((len(tasks), len(workers) + 1)) < share
            named[rng.random(len(tasks)) < 0.8] = False
            lists = [frozenset(np.append(workers.ids, "gone")[row]) for row in named]
            tasks = replace(tasks, **{name: np.array(lists, object)})
    if rng.random() < 0.3:
        workers = replace(workers, rate_factor=rng.choice([0, 0.5, 1, 3], len(workers)))
    return replace(problem, tasks=tasks, workers=workers)


def _crowded(rng, tasks, workers):
    """Only k and d bind, on a grid that may be as small as one place."""

    def places(count):
        return rng.integers(0, rng.choice([1, 2, 5, 1000]), (count, 2))

    def mixed(count, values):
        return rng.choice(values, count if rng.random() < 0.5 else 1)

    return Problem(
        tasks=Tasks.of(
            places(tasks),
            workers_needed=mixed(tasks, [1, 2, 3]),
            base_reward=mixed(tasks, [0, 2, 30]),
            rate_per_km=mixed(tasks, [0.5, 1, 3]),
        ),
        workers=Workers.of(places(workers), max_tasks=mixed(workers, [1, 3, 6, 10])),
        return_trip=bool(rng.random() < 0.4),
    )
