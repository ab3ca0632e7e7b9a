"""Runs the annealing in passes. Each pass cuts the plan anew and searches the parts at once."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from crowdroute._progress import Progress
from crowdroute.solvers.partition_crossover import blend
from crowdroute.solvers.search.annealing import Job, Outcome, Result, run_job
from crowdroute.solvers.search.regions import Part, Region, cut_regions, join_routes, part_of
from crowdroute.solvers.search.schedule import Stage
from crowdroute.solvers.signature import Settings

_LATEST_ANSWER_SECONDS = 2  # after a job's time is up, before a cluster is no longer waited for


@dataclass
class Passes:
    whole: Part
    best: Result
    settings: Settings
    pool: Executor
    threads: int
    stop: threading.Event
    _share_done: float = 0.0
    _share_of_pass: float = 0.0

    def run(self, stages: list[Stage]) -> None:
        """Improve ``best`` until the work is done, or until ``stop`` is set."""
        deadline = time.perf_counter()
        for number, stage in enumerate(stages):
            deadline += stage.seconds
            self._share_of_pass = 1 / max(len(stages) * stage.passes, 1)
            self._run_stage(stage, (self.settings.seed % 2**64, number), deadline)

    def _run_stage(self, stage: Stage, seeds: tuple[int, ...], deadline: float) -> None:
        rng, routes = np.random.default_rng(seeds), self.best.routes
        for number in range(stage.passes):
            seconds = (deadline - time.perf_counter()) / (stage.passes - number)
            if seconds <= 0 or self.stop.is_set():
                return
            part, moves = self.whole._replace(routes=routes), stage.moves / stage.passes
            job = Job(part, (*seeds, number), stage.temperatures(number), moves, seconds)
            last, best = self._race(job) if stage.regions == 1 else self._share(job, stage, rng)
            if not stage.trials:
                routes = last.routes
            self.best = self._blend(self.best, best)
            self._share_done += self._share_of_pass

    def _blend(self, one: Result, other: Result) -> Result:
        return blend(self.whole.rules, one, other)

    def _race(self, job: Job) -> Outcome:
        """Every thread searches the whole problem, and the best goes on."""

        def search(thread: int) -> Outcome:
            seeds = (*job.seeds, thread)
            return self._run(job._replace(seeds=seeds, moves=job.moves / self.threads))

        lasts, bests = self._run_all(search, self.threads)
        return Outcome(min(lasts, key=Result.rank), reduce(self._blend, bests))

    def _share(self, job: Job, stage: Stage, rng: np.random.Generator) -> Outcome:
        """Each region is searched by one thread."""
        deadline = time.perf_counter() + job.seconds
        regions = cut_regions(job.part, stage.regions, rng)

        def search(number: int) -> Outcome:
            part, tasks = part_of(job.part, regions[number])
            turns_left = math.ceil((len(regions) - number) / self.threads)
            seconds = (deadline - time.perf_counter()) / turns_left
            moves = job.moves / len(regions)
            outcome = self._run(Job(part, (*job.seeds, number), job.temperatures, moves, seconds))
            return Outcome(*(result.renumbered(tasks) for result in outcome))

        lasts, bests = self._run_all(search, len(regions))
        return Outcome(_join(regions, lasts), _join(regions, bests))

    def _run_all(
        self, search: Callable[[int], Outcome], count: int
    ) -> tuple[list[Result], list[Result]]:
        outcomes: list[Outcome] = []
        pay = self.best.pay
        for outcome in (self.pool.map if self.threads > 1 else map)(search, range(count)):
            outcomes.append(outcome)
            done = min(self._share_done + self._share_of_pass * len(outcomes) / count, 1)
            self.settings.progress(Progress(stage="Searching", fraction=done, total_pay=pay))
        return [last for last, _ in outcomes], [best for _, best in outcomes]

    def _run(self, job: Job) -> Outcome:
        """On the cluster if there is one, and here if it fails."""
        cluster, deadline = self.settings.cluster, time.perf_counter() + job.seconds

        def give_up() -> bool:
            return self.stop.is_set() or time.perf_counter() > deadline + _LATEST_ANSWER_SECONDS

        outcome = cluster and cluster.run(partial(run_job, job), give_up)
        return outcome or run_job(
            job._replace(seconds=deadline - time.perf_counter()), self.stop.is_set
        )


def _join(regions: list[Region], results: list[Result]) -> Result:
    routes, *figures = zip(*results, strict=True)
    return Result(join_routes(regions, list(routes)), *map(sum, figures))
