"""How ``search`` looks after later rounds when workers are short.

A solver sees one round. Left alone it would spend the quota of workers who stay, while that of
workers who leave goes unused, and serve new tasks while old ones run out of time.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import NO_LIMIT

_TIGHT = 1.8  # below this supply ratio, quota is kept for later
_FIRST_TO_LEAVE = 0.2  # the share of workers who are then asked first, at the least

# An hour less to a deadline is worth up to this many legs between neighbouring tasks.
_LEGS_AN_HOUR = 12.0
_FAR_OFF = 120.0  # minutes: deadlines beyond this are all alike
_HOPELESS = 0.55  # up to this inflow of workers, a backlog would never be cleared


def with_urgency(problem: Problem, inflow: float) -> Problem:
    """Base rewards replaced by prices that, at equal worth, favour those due soonest.

    A visit left out now is still owed, so its own base reward is no reason to leave it out.
    Saving the others for later pays only as far as enough workers are arriving to serve them.
    """
    tasks = problem.tasks
    hope = np.clip((inflow - _HOPELESS) / (1 - _HOPELESS), 0.05, 1)
    points = np.unique(tasks.places.points(), axis=0)
    leg_km = np.median(KDTree(points).query(points, [2])[0]) if len(points) > 1 else 1.0
    an_hour = (
        hope
        * _LEGS_AN_HOUR
        * leg_km
        * tasks.rate_per_km.mean()
        * problem.workers.rate_factor.mean()
    )
    prices = an_hour * np.minimum(tasks.latest, _FAR_OFF) / 60
    return replace(problem, tasks=replace(tasks, base_reward=prices))


def sparing_those_who_stay(
    problem: Problem, offered: Routes, supply_ratio: float
) -> Problem | None:
    """If it is called for, the problem in which only the first to leave get more stops."""
    if supply_ratio >= _TIGHT:
        return None
    workers = problem.workers
    order = np.argsort(workers.available_until, kind="stable")
    enough = np.searchsorted(
        np.cumsum(workers.max_tasks[order]), problem.tasks.workers_needed.sum()
    )
    last_asked = order[min(max(int(len(order) * _FIRST_TO_LEAVE), int(enough)), len(order) - 1)]
    spared = workers.available_until > workers.available_until[last_asked]
    spared &= workers.max_tasks < NO_LIMIT  # without a quota there is nothing to keep
    if not spared.any():
        return None
    quotas = np.minimum(workers.max_tasks, np.where(spared, offered.sizes(), NO_LIMIT))
    return replace(problem, workers=replace(workers, max_tasks=quotas))
