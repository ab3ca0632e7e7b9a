"""Cuts a plan into regions that can be searched at once, and joins their routes again.

A region is some workers with the visits that they make. No worker is in two, so whatever each
region does with its own visits, a task still gets different workers.
"""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, SmallInts
from crowdroute._jit import kernel
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of
from crowdroute.solvers.search.neighbours import Neighbours

_IDLE_WEIGHT = 0.05  # of a worker, in visits


class Region(NamedTuple):
    workers: Ints
    missing: Ints  # a task for each missing visit that the region may fill


class Part(NamedTuple):
    """A problem with its routes and neighbours, in its own numbering: the whole, or a region."""

    rules: Rules
    near: Neighbours
    routes: Routes


def cut_regions(whole: Part, count: int, rng: np.random.Generator) -> list[Region]:
    """About ``count`` regions with equal numbers of visits, along new seams at each call."""
    routes, worker_count = whole.routes, len(whole.rules.workers)
    needed = whole.rules.tasks["needed"]
    missing = np.repeat(
        np.arange(len(needed)), needed - np.bincount(routes.stops, None, len(needed))
    )
    # A missing visit goes with one of the near workers who could make it, or with anyone.
    choices = whole.near.workers[missing]
    picks = (rng.random(len(missing)) ** 2 * (choices >= 0).sum(axis=1)).astype(np.int64)
    hosts = choices[np.arange(len(missing)), picks].astype(np.int64)
    hosts = np.where(hosts >= 0, hosts, rng.integers(worker_count, size=len(missing)))
    hosted = Routes.of_visits(worker_count, hosts, missing)
    weights = routes.sizes() + np.minimum(hosted.sizes(), 1) + _IDLE_WEIGHT
    groups = _bisect(
        np.arange(worker_count), _anchors(whole, rng), weights.astype(float), count, rng
    )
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


def _anchors(whole: Part, rng: np.random.Generator) -> Floats:
    """Where each worker counts as being: at one of their stops, or at home if they have none."""
    anchors, sizes = points_of(whole.rules.workers), whole.routes.sizes()
    busy = np.flatnonzero(sizes)
    stops = whole.routes.offsets[busy] + (rng.random(len(busy)) * sizes[busy]).astype(np.int64)
    anchors[busy] = points_of(whole.rules.tasks)[whole.routes.stops[stops]]
    return anchors


def _bisect(
    workers: Ints, anchors: Floats, weights: Floats, count: int, rng: np.random.Generator
) -> list[Ints]:
    if count == 1 or len(workers) == 1:
        return [workers]
    points = anchors[workers]
    one, other = points[rng.integers(len(points), size=2)]
    # Straight cuts all pass near the middle, so some cuts are circles.
    towards = points - one
    key = (
        np.einsum("ij,ij->i", towards, towards)
        if rng.random() < 0.3
        else np.einsum("ij,j->i", towards, other - one)
    )
    order = np.argsort(key) if key.any() else rng.permutation(len(key))
    running = np.cumsum(weights[workers[order]])
    share = count // 2
    split = min(max(int(np.searchsorted(running, running[-1] * share / count)), 1), len(order) - 1)
    return [
        *_bisect(np.sort(workers[order[:split]]), anchors, weights, share, rng),
        *_bisect(np.sort(workers[order[split:]]), anchors, weights, count - share, rng),
    ]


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
