"""A problem as a network: legs lead from origins to tasks, and only quotas and needs are rules.

The origins are the tasks and then the starts. Workers with one place and quota share a start.
No leg pays more here than it does in a plan.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records, offsets_of, records
from crowdroute._jit import inline, kernel
from crowdroute.model.problem import Problem
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.nearest import nearest
from crowdroute.travel.metric import LEG, Metric, chord_km, leg_km
from crowdroute.travel.tree import build_tree

_ROUNDING_KM = 1e-9
# Not in the order of a task's fields, or Numba would take a task for a subtype of it, and warn.
_ORIGIN = np.dtype([(name, "f8") for name in ("rate", "home", "x", "y", "z")] + [("place", "i8")])


class Network(NamedTuple):
    """On return trips each visit pays for a way home, and the next leg refunds that."""

    origins: Records  # neighbours in space are close in it; ``home`` is the pay for the way home
    origin_at: Ints  # by place; -1 for tasks that need nobody and workers who take nothing
    metric: Metric
    boxes: Records  # of a k-d tree, whose items are the tasks in their order here
    needed: Floats  # by task
    visit_pay: Floats  # by task
    quotas: Ints  # by start, rising
    headcount: Floats  # by start


def network_of(problem: Problem, metric: Metric, effort: Effort) -> Network:
    """``metric`` must estimate no leg."""
    tasks, points = problem.tasks, problem.places.points()
    sites = np.flatnonzero(tasks.workers_needed)
    tree = build_tree(points[sites])
    sites = sites[tree.items["row"]]
    workers = np.flatnonzero(problem.workers.max_tasks)
    quotas, homes = np.minimum(problem.workers.max_tasks[workers], len(sites)), workers + len(tasks)
    firsts, start_of = _starts(points[homes], quotas, by_place=not metric.tabled)
    places, origin_at = np.concatenate([sites, homes[firsts]]), np.full(len(points), -1)
    origin_at[sites], origin_at[homes] = np.arange(len(sites)), len(sites) + start_of
    x, y, z = points[places].T
    origins = records(len(places), _ORIGIN, x=x, y=y, z=z, place=places)
    origins["rate"][: len(sites)] = tasks.rate_per_km[sites]
    network = Network(
        origins=origins,
        origin_at=origin_at,
        metric=metric,
        boxes=tree.boxes,
        needed=np.minimum(tasks.workers_needed[sites], len(workers)).astype(np.float64),
        visit_pay=tasks.base_reward[sites].astype(np.float64),
        quotas=quotas[firsts].astype(np.int64),
        headcount=np.bincount(start_of).astype(np.float64),
    )
    if problem.return_trip:
        origins["home"][: len(sites)] = tasks.rate_per_km[sites] * _km_home(network, effort)
    return network._replace(visit_pay=network.visit_pay + origins["home"][: len(sites)])


def has_estimates(metric: Metric) -> bool:
    """An estimate proves nothing: a leg that has not been routed may have any length."""
    return metric.tabled and metric.detour < math.inf


def measured_metric(problem: Problem, dense: DenseProblem) -> Metric:
    """The legs of ``dense``, for streets whose own metric has estimates."""
    ways_home = dense.home.km[dense.kind_of].T[:, : len(problem.workers) * problem.return_trip]
    tables = np.hstack([dense.between.km, ways_home]), dense.out.km[dense.kind_of]
    to = np.concatenate([np.tile(np.arange(table.shape[1]), len(table)) for table in tables])
    sizes = np.concatenate([np.full(len(table), table.shape[1]) for table in tables])
    legs = records(len(to), LEG, to=to, km=np.concatenate(tables, axis=None))
    return Metric(False, tabled=True, first_leg=offsets_of(sizes), legs=legs, detour=math.inf)


def km_between(network: Network, origins: Ints, destinations: Ints) -> Floats:
    km = np.empty(len(origins))
    _measure(network.metric, network.origins, origins, destinations, km)
    return km


def table_row(network: Network, origin: int) -> tuple[Ints, Floats]:
    """The other origins that a table has a way to from this one, and the km."""
    metric, place = network.metric, network.origins["place"][origin]
    legs = metric.legs[metric.first_leg[place] : metric.first_leg[place + 1]]
    to = network.origin_at[legs["to"]]
    usable = (to >= 0) & (to != origin) & (legs["km"] < math.inf)
    return to[usable], legs["km"][usable]


@inline
def straight_floor(metric: Metric, chord: float) -> float:
    """No straight line with this chord is paid as fewer km."""
    km = max(chord - _ROUNDING_KM, 0.0)
    return float(np.floor(km + 0.5)) if metric.rounded else km


@inline
def _km(metric: Metric, origin: Record, destination: Record) -> float:
    if metric.tabled:
        return leg_km(metric, origin, destination)
    return straight_floor(metric, chord_km(origin, destination))


@kernel
def _measure(metric: Metric, places: Records, origins: Ints, ends: Ints, km: Floats) -> None:
    for leg in range(len(km)):
        km[leg] = _km(metric, places[origins[leg]], places[ends[leg]])


def _starts(points: Floats, quotas: Ints, by_place: bool) -> tuple[Ints, Ints]:
    """A worker of each start, and the start of each worker. A table names workers, not places."""
    order = build_tree(points).items["row"]
    keys = np.column_stack([quotas, points if by_place else np.arange(len(points))])
    order = order[np.argsort(quotas[order], kind="stable")]
    new = np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1)])
    start_of = np.empty(len(order), np.int64)
    start_of[order] = np.cumsum(new) - 1
    return order[new], start_of


def _km_home(network: Network, effort: Effort) -> Floats:
    """From each task to the nearest start, or 0 if there is no way to any."""
    count = len(network.needed)
    if not network.metric.tabled:
        homes = nearest(network.origins[:count], network.origins[count:], 1, effort)
        return km_between(network, np.arange(count), count + homes[:, 0])
    nearest_km = np.zeros(count)
    for task in range(count):
        to, km = table_row(network, task)
        nearest_km[task] = km[to >= count].min(initial=math.inf)
        effort.spend(len(to))
    return np.where(nearest_km < math.inf, nearest_km, 0)
