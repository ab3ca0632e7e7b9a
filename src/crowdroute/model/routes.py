"""Who goes where, in row numbers: what solvers return and pricing reads."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, offsets_of


class Routes(NamedTuple):
    """Worker w visits ``stops[offsets[w] : offsets[w + 1]]`` in that order. Kernels take it too."""

    offsets: Ints
    stops: Ints

    @classmethod
    def of(cls, tasks_by_worker: Sequence[Sequence[int]]) -> "Routes":
        sizes = np.array([len(tasks) for tasks in tasks_by_worker], np.int64)
        return cls(offsets_of(sizes), np.fromiter(chain.from_iterable(tasks_by_worker), np.int64))

    @classmethod
    def of_visits(cls, worker_count: int, workers: Ints, tasks: Ints) -> "Routes":
        """From pairs of worker and task. Each worker's tasks keep their order."""
        sizes = np.bincount(workers, minlength=worker_count)
        return cls(offsets_of(sizes), tasks[np.argsort(workers, kind="stable")].astype(np.int64))

    @classmethod
    def idle(cls, worker_count: int) -> "Routes":
        return cls(np.zeros(worker_count + 1, np.int64), np.zeros(0, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        """The workers of each part, after those of the part before."""
        sizes = np.concatenate([part.sizes() for part in parts])
        return cls(offsets_of(sizes), np.concatenate([part.stops for part in parts]))

    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    def workers(self) -> Ints:
        """The worker of each stop."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.sizes())

    def origins(self, task_count: int) -> Ints:
        """The place that each stop is reached from, where the workers' come after the tasks'."""
        origins, busy = np.roll(self.stops, 1), np.flatnonzero(self.sizes())
        origins[self.offsets[busy]] = busy + task_count
        return origins

    def by_worker(self, of_stops: Floats) -> Floats:
        """Each worker's sum of a figure that is given for each stop."""
        return np.bincount(self.workers(), of_stops, len(self.offsets) - 1).astype(np.float64)

    def by_task(self, of_stops: Floats, task_count: int) -> Floats:
        return np.bincount(self.stops, of_stops, task_count).astype(np.float64)

    def lists(self) -> list[list[int]]:
        stops = self.stops.tolist()
        return [stops[start:end] for start, end in pairwise(self.offsets.tolist())]

    def take(self, workers: Ints) -> "Routes":
        """The routes of just these workers, in their order."""
        sizes = self.offsets[workers + 1] - self.offsets[workers]
        offsets = offsets_of(sizes)
        shift = np.repeat(self.offsets[workers] - offsets[:-1], sizes)
        return Routes(offsets, self.stops[shift + np.arange(offsets[-1])])
