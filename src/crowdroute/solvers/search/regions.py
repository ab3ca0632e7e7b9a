"""Cuts a plan into regions that can be searched at once, and joins their routes again.

A region is some workers with the visits that they make. No worker is in two, so whatever each
region does with its own visits, a task still gets different workers. For that, and to share a limit
on their visits, a person's shifts stay together.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from crowdroute._arrays import Floats, Ints, SmallInts
from crowdroute._jit import kernel
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.search.neighbours import Neighbours
from crowdroute.solvers.search.parameters import Parameters


class Region(NamedTuple):
    workers: Ints
    missing: Ints  # a task for each missing visit that the region may fill


class Part(NamedTuple):
    """A problem with its routes and neighbours, in its own numbering: the whole, or a region."""

    rules: Rules
    near: Neighbours
    routes: Routes


def cut_regions(whole: Part, count: int, parameters: Parameters, rng: Generator) -> list[Region]:
    """About ``count`` regions with equal numbers of visits, along new seams at each call."""
    routes, worker_count = whole.routes, len(whole.rules.workers)
    needed = whole.rules.tasks["needed"]
    missing = np.repeat(
        np.arange(len(needed)), needed - np.bincount(routes.stops, None, len(needed))
    )
    if whole.rules.whole_tasks:  # all of a task's missing visits go to one region
        missing = np.unique(missing)
    # A missing visit goes with one of the near workers who could make it, or with anyone.
    choices = whole.near.workers[missing]
    picks = (rng.random(len(missing)) ** 2 * (choices >= 0).sum(axis=1)).astype(np.int64)
    hosts = choices[np.arange(len(missing)), picks].astype(np.int64)
    hosts = np.where(hosts >= 0, hosts, rng.integers(worker_count, size=len(missing)))
    if whole.rules.whole_tasks:
        hosts, missing = (np.repeat(column, needed[missing]) for column in (hosts, missing))
    hosted = Routes.of_visits(worker_count, hosts, missing)
    weights = routes.sizes() + np.minimum(hosted.sizes(), 1) + parameters.idle_weight
    anchors = _anchors(whole, rng)

    def bisect(workers: Ints, count: int) -> list[Ints]:
        if count == 1 or len(workers) == 1:
            return [workers]
        workers = workers[_order_across(anchors[workers], parameters.circle_chance, rng)]
        running, share = np.cumsum(weights[workers]), count // 2
        split = int(np.searchsorted(running, running[-1] * share / count))
        one, other = np.split(workers, [min(max(split, 1), len(workers) - 1)])
        return [*bisect(np.sort(one), share), *bisect(np.sort(other), count - share)]

    if whole.rules.has_shifts and (needed.max() > 1 or whole.rules.most_visits < NO_LIMIT):
        people = np.unique(whole.rules.workers["person"], return_inverse=True)[1]
        shown = np.lexsort((rng.random(worker_count) * routes.sizes(), people))
        weights, anchors = (
            np.bincount(people, weights),
            anchors[shown[np.cumsum(np.bincount(people)) - 1]],
        )
        groups = [
            np.flatnonzero(np.isin(people, each)) for each in bisect(np.arange(len(weights)), count)
        ]
    else:
        groups = bisect(np.arange(worker_count), count)
    return [Region(workers, hosted.take(workers).stops) for workers in groups]


def part_of(whole: Part, region: Region) -> tuple[Part, Ints]:
    """A region as a problem of its own, and the whole's row of each of its tasks."""
    rules, near, routes = whole.rules, whole.near, whole.routes.take(region.workers)
    tasks, needed = np.unique(np.concatenate([routes.stops, region.missing]), return_counts=True)
    task_number = _numbering(tasks, len(rules.tasks))
    worker_number = _numbering(region.workers, len(rules.workers))
    rules = rules._replace(
        tasks=rules.tasks.take(tasks), workers=rules.workers.take(region.workers)
    )
    if rules.whole_tasks:  # a task that is shared with another region must not be dropped here
        rules.tasks["is_fixed"] = rules.tasks["needed"] > needed
    rules.tasks["needed"] = needed
    near = Neighbours(near.tasks[tasks], near.workers[tasks], near.tasks_of_worker[region.workers])
    for lists, number in zip(near, (task_number, worker_number, task_number), strict=True):
        _renumber(lists, number)
    stops = task_number[routes.stops].astype(np.int64) - 1
    return Part(rules, near, Routes(routes.offsets, stops)), tasks


def join_routes(regions: list[Region], routes: list[Routes]) -> Routes:
    workers = np.concatenate([region.workers for region in regions])
    position = np.empty_like(workers)
    position[workers] = np.arange(len(workers))
    return Routes.joined(routes).take(position)


def _anchors(whole: Part, rng: Generator) -> Floats:
    """Where each worker counts as being: at one of their stops, or at home if they have none."""
    anchors, sizes = points_of(whole.rules.workers), whole.routes.sizes()
    busy = np.flatnonzero(sizes)
    stops = whole.routes.offsets[busy] + (rng.random(len(busy)) * sizes[busy]).astype(np.int64)
    anchors[busy] = points_of(whole.rules.tasks)[whole.routes.stops[stops]]
    return anchors


def _order_across(points: Floats, circle_chance: float, rng: Generator) -> Ints:
    """By the distance from a random one of the points, or along the line between two."""
    one, other = points[rng.integers(len(points), size=2)]
    towards = points - one
    if rng.random() < circle_chance:
        key = np.einsum("ij,ij->i", towards, towards)
    else:
        key = np.einsum("ij,j->i", towards, other - one)
    return np.argsort(key) if key.any() else rng.permutation(len(key))


def _numbering(rows: Ints, count: int) -> SmallInts:
    """From 1 up, and 0 for the other rows: untouched zeros cost nothing, however large the city."""
    number = np.zeros(count, np.int32)
    number[rows] = np.arange(1, len(rows) + 1)
    return number


@kernel
def _renumber(lists: SmallInts, number: SmallInts) -> None:
    for row in range(len(lists)):
        kept = 0
        for rank in range(lists.shape[1]):
            old, lists[row, rank] = lists[row, rank], -1
            if old >= 0 and number[old]:
                lists[row, kept] = number[old] - 1
                kept += 1
