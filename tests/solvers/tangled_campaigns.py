"""Small campaigns with every rule at once, on every kind of travel."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from crowdroute._arrays import offsets_of, records
from crowdroute.model.routes import Routes
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs
from tests.problems import _pay, eligible_tasks, random_campaign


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


@lru_cache(1)
def _all_legs(problem):
    count = len(problem.places)
    ends = np.divmod(np.arange(count * count), count)
    legs = problem.travel.legs(*map(problem.places.take, ends))
    return Legs(*(table.reshape(count, count) for table in legs))


def pay_of_route(problem, worker, stops):
    """As exhaustion has it: with the shift's pay, and infinite if it breaks a limit."""
    legs = _all_legs(problem)
    minutes = legs.minutes_at(problem.workers.speed_kmh[worker])
    return _pay(problem, worker, stops, legs.km, minutes) if stops else 0.0


def plans_by_value(problem):
    """Plans that keep every rule, of many values. They are drawn at random, so most are poor."""
    rng, plans = np.random.default_rng(0), {}
    for _ in range(20):
        for routes, pay in _growing_plans(problem, rng):
            made = np.bincount(routes.stops, minlength=len(problem.tasks))
            is_whole = ((made == 0) | (made == problem.tasks.workers_needed)).all()
            if pay <= problem.budget and (is_whole or not problem.whole_tasks):
                plans[round(float(made @ problem.tasks.visit_value), 9)] = routes
    return plans


def _growing_plans(problem, rng):
    """Task by task, so that many have only whole tasks."""
    workers, stops, pays = problem.workers, [[] for _ in problem.people], {}
    eligible = [eligible_tasks(problem, worker) for worker in range(len(workers))]
    for task in rng.permutation(len(problem.tasks)).tolist():
        for worker in rng.permutation(len(workers)).tolist():
            own = [
                t for row in np.flatnonzero(workers.ids == workers.ids[worker]) for t in stops[row]
            ]
            wanted = sum(task in some for some in stops) < problem.tasks.workers_needed[task]
            has_room = (
                len(own) < problem.most_visits and len(stops[worker]) < workers.max_tasks[worker]
            )
            may = wanted and has_room and task in eligible[worker] and task not in own
            if may and (pay := pay_of_route(problem, worker, [*stops[worker], task])) < math.inf:
                stops[worker].append(task)
                pays[worker] = pay
                yield Routes.of(stops), sum(pays.values())
