"""Runs the stages in passes. Each cuts the plan anew, and searches the parts at once."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import clock
from crowdroute._progress import Progress
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.solvers.cluster import Cluster
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.partition_crossover import crossover
from crowdroute.solvers.search.jobs import Job, Outcome, Result, pay_of_routes, run_job
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.regions import Part, Region, cut_regions, join_routes, part_of
from crowdroute.solvers.search.shape import Shape, shape_of
from crowdroute.solvers.search.stages import Stage, Work, work_left
from crowdroute.solvers.search.workspace import MOVES, TRIED

# How long a cluster is still waited for, after a job's time is up and after the time limit.
_LATEST_ANSWER_SECONDS, _LATEST_LAST_ANSWER_SECONDS = 2, 0.5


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
    samples: list[Routes] = field(default_factory=list)  # plans that annealing passed through
    _stages_run: int = 0
    _report: Callable[[float], None] = lambda _: None  # the share of the pass that is done

    def run(
        self, stages: list[Stage], title: str, samples: int = 0, start: Part | None = None
    ) -> Iterator[float]:
        """Improve ``best`` until ``stop`` is set, giving the share that is done after each pass.

        The first passes work on ``start``, if it is given. ``samples`` is for each stage.
        """
        deadline, done = clock.now(), 0.0
        expected = sum(stage.work.expected for stage in stages)

        def report(before: float, step: float, share: float) -> None:
            fraction = min(before + step * share, 1)
            self.settings.progress(
                Progress(stage=title, fraction=fraction, total_pay=self.best.pay)
            )

        for stage in stages:
            deadline += stage.work.seconds
            seeds = (self.settings.seed % 2**64, self._stages_run)
            self._stages_run += 1
            rng, routes = np.random.default_rng(seeds), (start or self.best).routes
            prices = np.zeros(len(self.whole.rules.workers))
            for number in range(stage.passes):
                seconds = (deadline - clock.now()) / (stage.passes - number)
                if seconds <= 0 or self.stop.is_set():
                    break
                step = stage.work.expected / expected / stage.passes
                self._report = partial(report, done, step)
                start = (
                    start if number < stage.passes * self.parameters.fewer_routes_share else None
                )
                job = Job(
                    part=(start or self.whole)._replace(routes=routes),
                    parameters=self.parameters,
                    method=stage.method,
                    seeds=(*seeds, number),
                    temperatures=stage.temperatures(number),
                    moves=stage.work.moves / stage.passes,
                    seconds=seconds,
                    pricing=stage.pricing,
                    prices=prices,
                    samples=math.ceil(samples / stage.passes / self.threads),
                )
                last, best, new_prices = (
                    self._race(job) if stage.regions == 1 else self._share(job, stage, rng)
                )
                if not stage.restarts:
                    routes, prices = last.routes, new_prices
                self.best, done = self._merge(self.best, best), done + step
                yield done
            start = None

    def shape(self) -> Shape:
        return shape_of(self.whole.rules, self.best.routes, self.parameters)

    def work(self, shape: Shape | None = None) -> Work:
        """What is left of it."""
        moves_made = int(self.statistics[:, TRIED].sum())
        return work_left(
            self.settings, shape or self.shape(), self.parameters, self.threads, moves_made
        )

    def _merge(self, one: Result, other: Result) -> Result:
        return merged(self.whole.rules, one, other)

    def _race(self, job: Job) -> tuple[Result, Result, Floats]:
        """Every thread searches the whole problem, and the best goes on."""

        def search(thread: int) -> Outcome:
            seeds = (*job.seeds, thread)
            return self._run(job._replace(seeds=seeds, moves=job.moves / self.threads))

        outcomes = self._run_all(search, self.threads)
        ahead = min(outcomes, key=lambda outcome: outcome.last.rank())
        return ahead.last, reduce(self._merge, [each.best for each in outcomes]), ahead.prices

    def _share(
        self, job: Job, stage: Stage, rng: np.random.Generator
    ) -> tuple[Result, Result, Floats]:
        """Each region is searched by one thread."""
        deadline = clock.now() + job.seconds
        regions = cut_regions(job.part, stage.regions, self.parameters, rng)
        prices, budgets = np.empty_like(job.prices), _budgets(job.part, regions)

        def search(number: int) -> Outcome:
            part, tasks = part_of(job.part, regions[number])
            part = part._replace(rules=part.rules._replace(budget=budgets[number]))
            turns_left = math.ceil((len(regions) - number) / self.threads)
            seconds = (deadline - clock.now()) / turns_left
            workers, moves = regions[number].workers, job.moves / len(regions)
            own = job._replace(part=part, seeds=(*job.seeds, number), prices=job.prices[workers])
            last, best, prices[workers], statistics, _ = self._run(
                own._replace(moves=moves, seconds=seconds)
            )
            return Outcome(last.renumbered(tasks), best.renumbered(tasks), prices, statistics, [])

        outcomes = self._run_all(search, len(regions))
        lasts, bests = [each.last for each in outcomes], [each.best for each in outcomes]
        return _join(regions, lasts), _join(regions, bests), prices

    def _run_all(self, search: Callable[[int], Outcome], count: int) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for outcome in (self.pool.map if self.threads > 1 else map)(search, range(count)):
            outcomes.append(outcome)
            self.statistics += outcome.statistics
            self.samples += outcome.samples
            self._report(len(outcomes) / count)
        return outcomes

    def _run(self, job: Job) -> Outcome:
        """On the cluster if there is one, and here if it fails."""
        cluster, deadline = self.cluster, clock.now() + job.seconds
        patience = min(
            job.seconds + _LATEST_ANSWER_SECONDS,
            self.settings.seconds_left() + _LATEST_LAST_ANSWER_SECONDS,
        )
        outcome = cluster and cluster.run(partial(run_job, job), patience, self.stop)
        return outcome or run_job(job._replace(seconds=deadline - clock.now()), self.stop.is_set)


def merged(rules: Rules, one: Result, other: Result) -> Result:
    """A plan that is no worse than either."""
    one, other = sorted([one, other], key=Result.rank)
    workers = np.arange(len(rules.workers))
    ours, theirs = (pay_of_routes(rules, workers, plan.routes) for plan in (one, other))
    with np.errstate(invalid="ignore"):  # rounding can put a route just over a limit in both
        more_pay = theirs - ours
    spare = rules.budget - one.pay
    routes, taken = crossover(one.routes, other.routes, more_pay, sys.float_info.min, rules, spare)
    worth = int(rules.tasks["worth"][routes.stops].sum())
    return Result(routes, one.pay + float(more_pay[taken].sum()), worth)


def _budgets(whole: Part, regions: list[Region]) -> list[float]:
    """What each region pays now, and an equal share of the rest."""
    rules, routes = whole.rules, whole.routes
    if rules.budget == math.inf:
        return [math.inf] * len(regions)
    paid = [pay_of_routes(rules, each.workers, routes.take(each.workers)).sum() for each in regions]
    return [float(own + (rules.budget - sum(paid)) / len(regions)) for own in paid]


def _join(regions: list[Region], results: list[Result]) -> Result:
    routes, pay, worth = zip(*results, strict=True)
    return Result(join_routes(regions, list(routes)), sum(pay), sum(worth))
