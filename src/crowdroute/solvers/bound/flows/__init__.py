"""Lagrangian bounds from flows along legs, for any size and any length of route.

The proof rests on ``network``, ``shift_pay``, ``cuts``, ``all_legs`` and ``Dual.proven``. The other
files only look for good multipliers.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.flows.annealing import Annealing, Schedule
from crowdroute.solvers.bound.flows.network import demand_of, network_of
from crowdroute.travel.metric import Metric

_SINGLE_LEGS = Schedule(hottest=0.15, coldest=0.007, rounds=30, most_trials=100)
_WHOLE_ROUTES = Schedule(hottest=0.15, coldest=0.01, rounds=30, most_trials=40)
# Single legs are given up after this share of the effort, if they promise too little of the pay.
_FAIR_TRY, _LOOSE = 0.2, 0.75
_MOST_LAYERED_TASKS = 4_000_000  # tasks times the largest quota


def flow_bounds(
    problem: Problem, metric: Metric, plan: Routes, effort: Effort, *, whole_routes: bool
) -> Iterator[float]:
    """Bounds for plans that are worth as much as ``plan``. ``metric`` must estimate no leg."""
    with suppress(Spent):
        network = network_of(problem, metric, plan, effort)
        annealing = Annealing(network, demand_of(network, problem, plan), plan, effort)
        count = len(network.needed)
        whole_routes = whole_routes and count * network.quotas[-1] <= _MOST_LAYERED_TASKS
        for bound in annealing.bounds(_for_size(_SINGLE_LEGS, count), effort):
            yield bound
            if whole_routes and effort.share_used() > _FAIR_TRY and annealing.promise < _LOOSE:
                break
        if whole_routes:
            annealing.turn_to_whole_routes(effort)
            yield from annealing.bounds(_for_size(_WHOLE_ROUTES, count), effort.part(1))


def _for_size(schedule: Schedule, tasks: int) -> Schedule:
    return schedule._replace(rounds=min(schedule.rounds, 2 + math.isqrt(tasks)))
