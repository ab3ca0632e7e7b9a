"""Schedules the annealing in passes. Each cuts the plan anew, and searches the parts at once."""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import kernel
from crowdroute._progress import Progress
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, route_pay
from crowdroute.solvers.cluster import Cluster
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.partition_crossover import crossover
from crowdroute.solvers.search.jobs import Job, Method, Outcome, Result, run_job
from crowdroute.solvers.search.parameters import TUNED, Parameters
from crowdroute.solvers.search.regions import Part, Region, cut_regions, join_routes, part_of
from crowdroute.solvers.search.workspace import MOVES

_LATEST_ANSWER_SECONDS = 2  # after a job's time is up, before a cluster is no longer waited for


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Passes that cool from the first temperature to the last, together or each by itself."""

    moves: float  # one of these two is infinite
    seconds: float
    passes: int
    regions: int  # 1: every thread searches the whole problem, and the best goes on
    first_temperature: float
    last_temperature: float
    restarts: bool = False  # each pass starts afresh and cools all the way
    method: Method = "annealing"

    def temperatures(self, number: int) -> tuple[float, float]:
        """At the start and the end of a pass."""
        first, last = self.first_temperature, self.last_temperature
        if self.restarts:
            return first, last
        cooling = (last / first) ** (1 / self.passes)
        return first * cooling**number, first * cooling ** (number + 1)


def plan_work(
    settings: Settings, parameters: Parameters, sizes: Ints, missing: int, threads: int
) -> list[Stage]:
    """The stages that follow a first plan with so many visits, made and missing."""
    visits = int(sizes.sum())
    moves: float = default_moves(visits + missing, parameters)
    if settings.iterations is not None:
        moves = settings.iterations
    seconds, expected = math.inf, moves
    if settings.time_limit is not None:
        reserve = visits * parameters.seconds_to_price + missing * parameters.seconds_to_explain
        seconds = max(settings.seconds_left() - reserve, 0)
        moves, expected = math.inf, seconds * threads * parameters.moves_per_second
    size = max(visits + missing, 1)
    stops = math.log(max(sizes @ sizes / max(visits, 1), 1))
    lengths = np.log([parameters.k_opt_from, parameters.k_opt_in_full])
    share = float(np.interp(stops, lengths, [0, parameters.k_opt_share]))
    stages = []
    if missing and parameters.cover_share:
        c, t = parameters.cover_share, parameters.cover_temperature
        stages.append(
            Stage(
                moves=moves * c,
                seconds=seconds * c,
                passes=1,
                regions=1,
                method="cover",
                first_temperature=t,
                last_temperature=t,
            )
        )
        moves, seconds, expected = moves * (1 - c), seconds * (1 - c), expected * (1 - c)
    if share < 1:
        stages += _annealing(
            moves * (1 - share),
            seconds * (1 - share),
            expected * (1 - share),
            size,
            threads,
            parameters,
        )
    if share:
        stages += _k_opt(
            moves * share, seconds * share, expected * share, size, threads, parameters
        )
    return stages


def _k_opt(moves, seconds, expected, size, threads, parameters):
    passes = expected / threads / (parameters.k_opt_pass * size)
    regions = threads * math.ceil(size / (threads * parameters.most_region_visits))
    whole = Stage(
        moves=moves,
        seconds=seconds,
        passes=min(math.ceil(passes), parameters.most_passes),
        regions=1,
        method="k_opt",
        first_temperature=parameters.k_opt_hot,
        last_temperature=parameters.k_opt_cold,
    )
    import os

    if os.environ.get("REG"):
        return [
            replace(
                whole,
                regions=regions,
                passes=min(math.ceil(passes * threads), parameters.most_passes),
            )
        ]
    r = parameters.k_opt_restarts
    if passes < 2 or not r:
        return [whole]
    return [
        replace(
            whole,
            moves=moves * r,
            seconds=seconds * r,
            passes=math.ceil(whole.passes * r),
            restarts=True,
        ),
        replace(
            whole,
            moves=moves * (1 - r),
            seconds=seconds * (1 - r),
            passes=math.ceil(whole.passes * (1 - r)),
            first_temperature=parameters.k_opt_warm,
        ),
    ]


def _annealing(moves, seconds, expected, size, threads, parameters):
    pass_moves = max(parameters.pass_moves_per_visit * size, parameters.fewest_job_moves * threads)
    passes = min(parameters.most_passes, expected / pass_moves)
    regions = threads * math.ceil(size / (threads * parameters.most_region_visits))
    whole = Stage(
        moves=moves,
        seconds=seconds,
        passes=math.ceil(passes),
        regions=max(min(regions, size // parameters.fewest_region_visits), 1),
        first_temperature=parameters.hot,
        last_temperature=parameters.cold,
    )
    # Which workers serve which part of a city is settled while it is hot, and by chance. With work
    # to spare, the best of many quick restarts, gently warmed again, beats one slow cooling.
    restart_moves = max(parameters.restart_moves_per_visit * size, parameters.fewest_job_moves)
    restarts = min(expected / 2 / restart_moves, parameters.most_restarts)
    if restarts < parameters.fewest_restarts:
        return [whole]
    half = replace(whole, moves=moves / 2, seconds=seconds / 2)
    return [
        replace(half, passes=math.ceil(restarts / threads), regions=1, restarts=True),
        replace(half, passes=math.ceil(passes / 2), first_temperature=parameters.warm),
    ]


def default_moves(visits: int, parameters: Parameters = TUNED) -> int:
    linear = parameters.least_moves + parameters.moves_per_visit * visits
    return int(min(linear, parameters.moves_per_cube_root * visits ** (1 / 3)))


@dataclass
class Passes:
    whole: Part
    best: Result
    settings: Settings
    parameters: Parameters
    cluster: Cluster | None
    pool: Executor
    threads: int
    stop: threading.Event
    statistics: Ints = field(default_factory=lambda: np.zeros((len(MOVES), 3), np.int64))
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
            temperatures = stage.temperatures(number)
            job = Job(
                part,
                self.parameters,
                (*seeds, number),
                temperatures,
                moves,
                seconds,
                stage.method,
                stage.method == "annealing"
                and 0 < number < stage.passes * self.parameters.far_passes,
            )
            last, best = self._race(job) if stage.regions == 1 else self._share(job, stage, rng)
            if not stage.restarts:
                routes = last.routes
            self.best = self._merge(self.best, best)
            self._share_done += self._share_of_pass

    def _merge(self, one: Result, other: Result) -> Result:
        return merged(self.whole.rules, one, other)

    def _race(self, job: Job) -> tuple[Result, Result]:
        """Every thread searches the whole problem, and the best goes on."""

        def search(thread: int) -> Outcome:
            seeds = (*job.seeds, thread)
            return self._run(job._replace(seeds=seeds, moves=job.moves / self.threads))

        lasts, bests = self._run_all(search, self.threads)
        return min(lasts, key=Result.rank), reduce(self._merge, bests)

    def _share(self, job: Job, stage: Stage, rng: np.random.Generator) -> tuple[Result, Result]:
        """Each region is searched by one thread."""
        deadline = time.perf_counter() + job.seconds
        regions = cut_regions(job.part, stage.regions, self.parameters, rng)

        def search(number: int) -> Outcome:
            part, tasks = part_of(job.part, regions[number])
            turns_left = math.ceil((len(regions) - number) / self.threads)
            seconds = (deadline - time.perf_counter()) / turns_left
            own = job._replace(part=part, seeds=(*job.seeds, number), seconds=seconds)
            last, best, statistics = self._run(own._replace(moves=job.moves / len(regions)))
            return Outcome(last.renumbered(tasks), best.renumbered(tasks), statistics)

        lasts, bests = self._run_all(search, len(regions))
        return _join(regions, lasts), _join(regions, bests)

    def _run_all(
        self, search: Callable[[int], Outcome], count: int
    ) -> tuple[list[Result], list[Result]]:
        outcomes: list[Outcome] = []
        pay = self.best.pay
        for outcome in (self.pool.map if self.threads > 1 else map)(search, range(count)):
            outcomes.append(outcome)
            self.statistics += outcome.statistics
            done = min(self._share_done + self._share_of_pass * len(outcomes) / count, 1)
            self.settings.progress(Progress(stage="Searching", fraction=done, total_pay=pay))
        return [outcome.last for outcome in outcomes], [outcome.best for outcome in outcomes]

    def _run(self, job: Job) -> Outcome:
        """On the cluster if there is one, and here if it fails."""
        cluster, deadline = self.cluster, time.perf_counter() + job.seconds

        def give_up() -> bool:
            return self.stop.is_set() or time.perf_counter() > deadline + _LATEST_ANSWER_SECONDS

        outcome = cluster and cluster.run(partial(run_job, job), give_up)
        return outcome or run_job(
            job._replace(seconds=deadline - time.perf_counter()), self.stop.is_set
        )


def merged(rules: Rules, one: Result, other: Result) -> Result:
    """A plan that is no worse than either."""
    one, other = sorted([one, other], key=Result.rank)
    with np.errstate(invalid="ignore"):  # rounding can put a route just over a limit in both
        more_pay = _pay_by_worker(rules, other.routes) - _pay_by_worker(rules, one.routes)
    routes, taken = crossover(one.routes, other.routes, more_pay, sys.float_info.min)
    return Result(routes, one.pay + float(more_pay[taken].sum()))


@kernel
def _pay_by_worker(rules: Rules, routes: Routes) -> Floats:
    pay = np.zeros(len(rules.workers))
    for worker in range(len(pay)):
        stops = routes.stops[routes.offsets[worker] : routes.offsets[worker + 1]]
        pay[worker] = route_pay(rules, worker, stops)
    return pay


def _join(regions: list[Region], results: list[Result]) -> Result:
    routes, pay = zip(*results, strict=True)
    return Result(join_routes(regions, list(routes)), sum(pay))
