"""Small problems with every rule at once, on every kind of travel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from crowdroute.travel.models import Legs, StraightLines
from tests.problems import random_problem
from tests.solvers.awkward import RandomTable


@dataclass(frozen=True)
class PartlyKnownStreets:
    """Legs of any length and time. Kernels see some, and for the rest an estimate that is wrong."""

    km: np.ndarray
    minutes: np.ndarray
    known: np.ndarray
    task_count: int
    name = "streets"

    def legs(self, origins, destinations):
        km, minutes = (
            RandomTable(table, math.inf, self.task_count).legs(origins, destinations).km
            for table in (self.km, self.minutes)
        )
        return Legs(km, minutes)

    def metric(self, places, task_count):
        detour = math.inf if self.known.all() else 1.3
        table = RandomTable(np.where(self.known, self.km, np.nan), detour, self.task_count)
        metric = table.metric(places, task_count)
        among = np.ix_(table.rows(places), table.rows(places))
        metric.legs["minutes"] = self.minutes[among][self.known[among]]
        return metric


def tangled_problem(seed, tasks=6, workers=4, estimates=False):
    """Sizes are upper limits. With ``estimates``, it is the same but kernels may lack legs."""
    rng = np.random.default_rng(seed)
    tasks, workers = (max(most - int(rng.geometric(0.5)) + 1, 0) for most in (tasks, workers))
    problem = random_problem(seed, tasks, workers)
    if workers and rng.random() < 0.25:  # twins, who are routed as one kind
        twins = problem.workers.take(rng.integers(0, (workers + 1) // 2, workers))
        problem = replace(problem, workers=replace(twins, ids=problem.workers.ids))
        return replace(problem, travel=StraightLines(rounded=bool(rng.random() < 0.3)))
    if rng.random() < 0.2:
        problem = replace(problem, barred=np.argwhere(rng.random((tasks, workers)) < 0.2))
    if rng.random() < 0.5:
        return problem
    shape = (tasks + workers, tasks + workers)
    km, minutes = rng.integers(0, 12, shape).astype(float), rng.uniform(0, 90, shape)
    impassable = rng.random(shape) < rng.choice([0, 0.3])
    km[impassable] = minutes[impassable] = math.inf
    if rng.random() < 0.3:
        km[rng.random(shape) < rng.choice([0, 0.5])] = np.nan
        return replace(problem, travel=RandomTable(km, rng.choice([1.5, math.inf]), tasks))
    known = rng.random(shape) < (0.3 if estimates else 1)
    return replace(problem, travel=PartlyKnownStreets(km, minutes, known, tasks))
