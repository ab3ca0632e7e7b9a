"""Runs the annealing in passes. Each pass cuts the plan anew and searches the parts at once."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from crowdroute._progress import Progress
from crowdroute.model.routes import Routes
from crowdroute.solvers.search.job import Job, Outcome, Result, run_job
from crowdroute.solvers.search.regions import Part, Region, cut_regions, join_routes, part_of
from crowdroute.solvers.search.schedule import Schedule
from crowdroute.solvers.signature import Settings


@dataclass
class Passes:
    whole: Part
    best: Result
    settings: Settings
    pool: Executor
    threads: int
    remote: Callable[[Job], Outcome] | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    def run(self, schedule: Schedule) -> None:
        """Improve ``best`` until the work is done, or until ``stop`` is set."""
        rng = np.random.default_rng(self.settings.seed % 2**64)
        deadline = time.perf_counter() + schedule.seconds
        for number in range(schedule.passes):
            seconds = (deadline - time.perf_counter()) / (schedule.passes - number)
            if seconds <= 0 or self.stop.is_set():
                return
            shares = number / schedule.passes, (number + 1) / schedule.passes
            job = Job(
                self.whole,
                (self.settings.seed, number),
                (schedule.temperature(shares[0]), schedule.temperature(shares[1])),
                schedule.moves / schedule.passes,
                seconds,
            )
            last, best = (
                self._race(job)
                if schedule.regions == 1 and self.threads > 1
                else self._share(job, schedule, rng)
            )
            self.whole = self.whole._replace(routes=last.routes)
            self.best = min(self.best, best, key=Result.rank)
            pay = self.best.travel_pay + self.best.base_pay
            self.settings.progress(Progress(stage="Searching", fraction=shares[1], total_pay=pay))

    def _race(self, job: Job) -> Outcome:
        """Every thread searches the whole problem, and the best goes on."""

        def search(thread: int) -> Outcome:
            return self._run(
                job._replace(seeds=(*job.seeds, thread), moves=job.moves / self.threads)
            )

        lasts, bests = zip(*self._map(search, self.threads), strict=True)
        return Outcome(min(lasts, key=Result.rank), min(bests, key=Result.rank))

    def _share(self, job: Job, schedule: Schedule, rng: np.random.Generator) -> Outcome:
        """Each region is searched by one thread."""
        deadline = time.perf_counter() + job.seconds
        regions = cut_regions(self.whole, schedule.regions, rng)

        def search(number: int) -> Outcome:
            part, tasks = part_of(self.whole, regions[number])
            turns_left = math.ceil((len(regions) - number) / self.threads)
            seconds = (deadline - time.perf_counter()) / turns_left
            outcome = self._run(
                Job(part, (*job.seeds, number), job.temperatures, job.moves / len(regions), seconds)
            )
            return Outcome(
                *(
                    r._replace(routes=Routes(r.routes.offsets, tasks[r.routes.stops]))
                    for r in outcome
                )
            )

        lasts, bests = zip(*self._map(search, len(regions)), strict=True)
        return Outcome(_join(regions, lasts), _join(regions, bests))

    def _run(self, job: Job) -> Outcome:
        if self.remote is None or self.stop.is_set():
            return run_job(job, self.stop.is_set)
        return self.remote(job)

    def _map(self, search: Callable[[int], Outcome], count: int) -> list[Outcome]:
        if self.threads == 1:
            return [search(number) for number in range(count)]
        return list(self.pool.map(search, range(count)))


def _join(regions: list[Region], results: tuple[Result, ...]) -> Result:
    routes, *figures = zip(*results, strict=True)
    return Result(join_routes(regions, list(routes)), *map(sum, figures))
