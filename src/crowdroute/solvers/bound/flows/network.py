"""A problem as a network: legs lead from origins to tasks, and only quotas and needs are rules.

The origins are the tasks and then the starts. Workers with one place, quota and pay share a start.
No route pays more here than it does in a plan.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records, offsets_of, records
from crowdroute._jit import inline, kernel, shared
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.nearest import nearest
from crowdroute.solvers.bound.flows.shift_pay import spread_shift_pay
from crowdroute.travel.metric import LEG, Metric, chord_km, leg_km
from crowdroute.travel.tree import build_tree

_ROUNDING_KM = 1e-9
# Not in the order of a task's fields, or Numba would take a task for a subtype of it, and warn.
_ORIGIN = np.dtype(
    [(name, "f8") for name in ("rate", "factor", "home", "x", "y", "z")] + [("place", "i8")]
)


class Network(NamedTuple):
    """Where all routes have an end, each visit pays for a way there, and the next leg refunds that.

    An origin's ``home`` is this refund; that of a start is minus its shift pay. Its ``factor`` is
    on the pay for legs from it. Anyone might leave a task, so there it is the lowest of all.
    """

    origins: Records  # neighbours in space are close in it
    origin_at: Ints  # by place; -1 for ends, tasks that need nobody and workers who take nothing
    first_start: int  # among the places
    metric: Metric
    boxes: Records  # of a k-d tree, whose items are the tasks in their order here
    needed: Floats  # by task
    visit_pay: Floats  # by task
    km_pay: float  # beside the task's rate
    quotas: Ints  # by start, rising
    headcount: Floats  # by start


def network_of(problem: Problem, metric: Metric, plan: Routes, effort: Effort) -> Network:
    """``metric`` must estimate no leg. ``plan`` only suggests how to spread shift pay."""
    tasks, points = problem.tasks, problem.places.points()
    sites = np.flatnonzero(tasks.workers_needed)
    tree, count = build_tree(points[sites]), len(sites)
    sites, workers = sites[tree.items["row"]], np.flatnonzero(problem.workers.max_tasks)
    quotas = np.minimum(problem.workers.max_tasks[workers], min(count, problem.most_visits))
    homes, factors = workers + len(tasks), problem.workers.rate_factor[workers]
    spread = spread_shift_pay(problem, workers, quotas, plan, metric.tabled)
    firsts, start_of = _starts(points[homes], quotas, [factors, spread.rest], not metric.tabled)
    places = np.concatenate([sites, homes[firsts]])
    origin_at = np.full(len(points), -1)
    origin_at[sites], origin_at[homes] = np.arange(count), count + start_of
    origins = _origins_at(points, places)
    origins["rate"][:count], origins["factor"][:count] = tasks.rate_per_km[sites], factors.min()
    origins["factor"][count:], origins["home"][count:] = factors[firsts], -spread.rest[firsts]
    people = np.count_nonzero(np.bincount(problem.people[workers]))
    network = Network(
        origins=origins,
        origin_at=origin_at,
        first_start=len(tasks),
        metric=metric,
        boxes=tree.boxes,
        needed=np.minimum(tasks.workers_needed[sites], people).astype(np.float64),
        visit_pay=tasks.base_reward[sites] + spread.by_visit[sites],
        km_pay=spread.by_km,
        quotas=quotas[firsts].astype(np.int64),
        headcount=np.bincount(start_of).astype(np.float64),
    )
    if (ends := problem.route_ends[workers]).min() >= 0:
        km = _km_to_nearest(network, _origins_at(points, ends), effort)
        origins["home"][:count] = leg_rate(network, factors.min(), tasks.rate_per_km[sites]) * km
    return network._replace(visit_pay=network.visit_pay + origins["home"][:count])


def demand_of(network: Network, problem: Problem, plan: Routes) -> Demand:
    """To be worth as much as ``plan``, by the network's tasks."""
    sites = network.origins["place"][: len(network.needed)]
    return Demand.of(problem, plan).among(sites, network.needed.astype(np.int64))


@shared
def leg_rate(network: Network, factor: Any, rate: Any) -> Any:
    """The pay for a km, from an origin with this factor to a task with this rate."""
    return factor * rate + network.km_pay


def has_estimates(metric: Metric) -> bool:
    """An estimate proves nothing: a leg that has not been routed may have any length."""
    return metric.tabled and metric.detour < math.inf


def measured_metric(problem: Problem, dense: DenseProblem) -> Metric:
    """The legs of ``dense``, for streets whose own metric has estimates."""
    sites, ends = np.arange(len(problem.tasks)), problem.route_ends
    ending = np.argsort(ends)[np.count_nonzero(ends < 0) :]
    from_tasks = np.hstack([dense.between.km, dense.home.km[dense.kind_of[ending]].T])
    tables = from_tasks, dense.out.km[dense.kind_of]
    heads = np.concatenate([sites, ends[ending]])
    to = np.concatenate([np.tile(heads, len(sites)), np.tile(sites, len(ends))])
    sizes = np.zeros(len(problem.places), np.int64)
    sizes[: len(sites) + len(ends)] = np.repeat([len(heads), len(sites)], [len(sites), len(ends)])
    legs = records(len(to), LEG, to=to, km=np.concatenate(tables, axis=None))
    return Metric(False, tabled=True, first_leg=offsets_of(sizes), legs=legs, detour=math.inf)


def km_between(network: Network, origins: Ints, destinations: Ints) -> Floats:
    km = np.empty(len(origins))
    _measure(network.metric, network.origins, origins, destinations, km)
    return km


def table_row(network: Network, origin: int) -> tuple[Ints, Floats]:
    """The other origins that a table has a way to from this one, and the km."""
    legs = _legs_from(network, origin)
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


def _origins_at(points: Floats, places: Ints) -> Records:
    x, y, z = points[places].T
    return records(len(places), _ORIGIN, x=x, y=y, z=z, place=places)


def _legs_from(network: Network, origin: int) -> Records:
    metric, place = network.metric, network.origins["place"][origin]
    return metric.legs[metric.first_leg[place] : metric.first_leg[place + 1]]


def _starts(points: Floats, quotas: Ints, pay: list[Floats], by_place: bool) -> tuple[Ints, Ints]:
    """A worker of each start, and the start of each worker. A table names workers, not places."""
    order = build_tree(points).items["row"]
    keys = np.column_stack([quotas, *pay, points if by_place else np.arange(len(points))])
    order = order[np.argsort(quotas[order], kind="stable")]
    new = np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1)])
    start_of = np.empty(len(order), np.int64)
    start_of[order] = np.cumsum(new) - 1
    return order[new], start_of


def _km_to_nearest(network: Network, ends: Records, effort: Effort) -> Floats:
    """From each task, or 0 if there is no way to any end."""
    count = len(network.needed)
    if not network.metric.tabled:
        tasks = network.origins[:count]
        nearest_ends = count + nearest(tasks, ends, 1, effort)[:, 0]
        both = network._replace(origins=np.concatenate([tasks, ends]))
        return km_between(both, np.arange(count), nearest_ends)
    nearest_km, is_end = np.zeros(count), np.zeros(len(network.origin_at), np.bool_)
    is_end[ends["place"]] = True
    for task in range(count):
        legs = _legs_from(network, task)
        nearest_km[task] = legs["km"][is_end[legs["to"]]].min(initial=math.inf)
        effort.spend(len(legs))
    return np.where(nearest_km < math.inf, nearest_km, 0)
