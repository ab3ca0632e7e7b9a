"""Workers in a heap, least key first, with ties to the earlier row. Keys can change in place."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records
from crowdroute._jit import inline, step
from crowdroute.model.rules import Rules

_ENTRY = np.dtype([("key", "f8"), ("worker", "i8")])
_FEWEST_WORTH_PAIRING = 16


class Queue(NamedTuple):
    heap: Records  # a worker who is not waiting has an infinite key
    position: Ints
    # Workers who differ in nothing wait one behind another, or a depot's would all be looked at
    # again after every step. This is each one's next twin, or -1.
    twin: Ints


def new_queue(rules: Rules, ranks: Floats | None = None) -> Queue:
    """Those who can take a task wait with a key of 0, but only the first of a set of twins.

    Workers with a finite rank are twins wherever they stand, and wait in order of it.
    """
    count, twin = len(rules.workers), _next_twins(rules, ranks)
    absent = rules.workers["quota"] == 0
    absent[twin[twin >= 0]] = True
    order = np.argsort(absent, kind="stable")
    heap, position = np.empty(count, _ENTRY), np.empty(count, np.int64)
    heap["key"], heap["worker"] = np.where(absent[order], math.inf, 0.0), order
    position[order] = np.arange(count)
    return Queue(heap, position, twin)


@inline
def first_worker(queue: Queue) -> int:
    """-1 if nobody waits."""
    return int(queue.heap[0].worker) if len(queue.heap) and queue.heap[0].key < math.inf else -1


@inline
def key_of(queue: Queue, worker: int) -> float:
    return float(queue.heap[queue.position[worker]].key)


@inline
def admit_twin(queue: Queue, worker: int) -> None:
    if queue.twin[worker] >= 0:
        set_key(queue, queue.twin[worker], 0.0)


@step
def set_key(queue: Queue, worker: int, key: float) -> None:
    heap, at = queue.heap, queue.position[worker]
    while True:
        other = (at - 1) >> 1
        if not (at and _precedes(key, worker, heap[other])):
            other = 2 * at + 1
            if other + 1 < len(heap):
                other += _precedes(heap[other + 1].key, heap[other + 1].worker, heap[other])
            if other >= len(heap) or _precedes(key, worker, heap[other]):
                break
        heap[at] = heap[other]
        queue.position[heap[at].worker], at = at, other
    heap[at].key, heap[at].worker, queue.position[worker] = key, worker, at


@inline
def _precedes(key: float, worker: int, entry: Record) -> bool:
    return bool(key < entry.key or (key == entry.key and worker < entry.worker))


def _next_twins(rules: Rules, ranks: Floats | None) -> Ints:
    twin = np.full(len(rules.workers), -1)
    told_apart_by_row = rules.metric.tabled or len(rules.listed) or rules.more_skills.shape[1]
    if told_apart_by_row or len(twin) < _FEWEST_WORTH_PAIRING:
        return twin
    nameless = rules.workers.copy()
    nameless["end"][nameless["end"]["place"] == nameless["place"]] = 0  # they go home
    nameless["place"] = nameless["person"] = 0
    order = np.arange(len(twin))
    if ranks is not None:
        for field in ("x", "y", "z", "centre", "radius"):
            nameless[field][np.isfinite(ranks)] = math.inf
        order = np.argsort(ranks, kind="stable")
    rows = nameless.view(f"S{nameless.itemsize}")
    order = order[np.argsort(rows[order], kind="stable")]
    alike = rows[order[1:]] == rows[order[:-1]]
    twin[order[:-1][alike]] = order[1:][alike]
    return twin
