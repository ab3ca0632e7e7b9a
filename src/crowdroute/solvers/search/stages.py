"""Shares the work out: which methods run, in how many passes and regions, and how hot."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crowdroute.solvers.interface import Settings
from crowdroute.solvers.search.jobs import Method
from crowdroute.solvers.search.parameters import TUNED, Parameters
from crowdroute.solvers.search.shape import Shape


class Work(NamedTuple):
    moves: float  # one of these two is infinite
    seconds: float
    expected: float  # moves, in either case
    threads: int

    def share(self, share: float) -> "Work":
        return Work(share * self.moves, share * self.seconds, share * self.expected, self.threads)


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Passes that cool from the first temperature to the last, together or each by itself."""

    method: Method
    work: Work
    passes: int
    regions: int  # 1: every thread searches the whole problem, and the best goes on
    first_temperature: float
    last_temperature: float
    pricing: float = 0.0  # from 0 to 1: how strongly quota is priced
    restarts: bool = False  # each pass starts afresh and cools all the way

    def temperatures(self, number: int) -> tuple[float, float]:
        """At the start and the end of a pass."""
        first, last = self.first_temperature, self.last_temperature
        if self.restarts:
            return first, last
        cooling = (last / first) ** (1 / self.passes)
        return first * cooling**number, first * cooling ** (number + 1)


def default_moves(visits: int, parameters: Parameters = TUNED) -> int:
    linear = parameters.least_moves + parameters.moves_per_visit * visits
    return int(min(linear, parameters.moves_per_cube_root * visits ** (1 / 3)))


def work_left(
    settings: Settings, shape: Shape, parameters: Parameters, threads: int, moves_made: int
) -> Work:
    """The default amount comes on top of the moves that were made."""
    if settings.time_limit is not None:
        reserve = shape.made * parameters.seconds_to_price
        reserve += shape.missing * parameters.seconds_to_explain
        seconds = max(settings.seconds_left() - reserve, 0)
        return Work(math.inf, seconds, seconds * threads * parameters.moves_per_second, threads)
    moves = default_moves(shape.visits, parameters)
    if settings.iterations is not None:
        moves = max(settings.iterations - moves_made, 0)
    return Work(moves, math.inf, moves, threads)


def cover_stage(work: Work, shape: Shape, parameters: Parameters) -> Stage:
    """The most that the search for cover may take. On long routes k-opt gains visits sooner."""
    is_nearly_full = shape.missing < parameters.nearly_full * shape.visits
    work = work.share(max(1 - shape.long, is_nearly_full, 1e-9))
    passes = math.ceil(work.expected / (parameters.cover_moves_per_visit * shape.visits))
    is_enough = work.expected >= _pass_moves(work, shape, parameters)
    return Stage(
        method="cover",
        work=work,
        passes=min(passes, parameters.most_passes) * is_enough,
        regions=_regions(work, shape, parameters)
        if shape.visits > parameters.most_region_visits
        else 1,
        first_temperature=parameters.cover_temperature,
        last_temperature=parameters.cover_temperature,
    )


def stages_for(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    share, alone, stages = shape.k_opt_share, shape.k_opt_alone, []
    if share < 1:
        cold = np.interp(share, [0, parameters.polishing_share], [parameters.cold, parameters.cool])
        stages += _annealing(work.share(1 - share), shape, float(cold), parameters)
    if share > 0:
        heat = parameters.k_opt_hot**alone * parameters.k_opt_polishing ** (1 - alone)
        stages += _k_opt(work.share(share), shape, heat, parameters)
    return stages


def is_worth_partitioning(work: Work, shape: Shape, parameters: Parameters) -> bool:
    """Only short routes recur often enough, and only a small problem's program is quick."""
    return (
        shape.visits <= parameters.most_partitioned_visits
        and work.expected >= parameters.partitioning_moves_per_visit * shape.visits
        and not shape.long
    )


def sampling_stages(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    """They meet many different routes, each in a whole plan."""
    restarting = replace(
        parameters, fewest_restarts=0, restart_moves_per_visit=parameters.sampling_moves_per_visit
    )
    return [replace(stage, regions=1) for stage in stages_for(work, shape, restarting)]


def warm_stages(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    """They go on from a good plan."""
    warm = {"annealing": parameters.warm, "k_opt": parameters.k_opt_polishing}
    return [
        replace(stage, first_temperature=warm[stage.method])
        for stage in stages_for(work, shape, parameters)
        if not stage.restarts
    ]


def choosing_stages(work: Work, shape: Shape, parameters: Parameters, is_warm: bool) -> list[Stage]:
    own = replace(
        parameters,
        hot=parameters.choosing_warm if is_warm else parameters.choosing_hot,
        warm=parameters.choosing_warm,
        restart_moves_per_visit=parameters.choosing_restart_moves,
        fewest_restarts=2 * work.threads,
    )
    stages = _annealing(work, shape._replace(some_long=0), parameters.choosing_cold, own)
    return [replace(stage, method="choosing") for stage in stages]


def settling_stages(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    """They spend what is left, and lower the pay at equal worth."""
    stages = warm_stages(work, shape._replace(some_long=0, k_opt_share=0), parameters)
    return [replace(stage, method="settling") for stage in stages]


def _annealing(work: Work, shape: Shape, cold: float, parameters: Parameters) -> list[Stage]:
    passes = min(parameters.most_passes, work.expected / _pass_moves(work, shape, parameters))
    ample = min(work.expected / shape.visits / parameters.hotter_moves_per_visit, 1)
    whole = Stage(
        method="annealing",
        work=work,
        passes=math.ceil(passes),
        regions=_regions(work, shape, parameters),
        first_temperature=parameters.hot
        + ample * shape.some_long * (parameters.hotter - parameters.hot),
        last_temperature=cold,
        pricing=shape.some_long,
    )
    moves = max(parameters.restart_moves_per_visit * shape.visits, parameters.fewest_job_moves)
    restarts = min(work.expected / 2 / moves, parameters.most_restarts)
    if restarts < parameters.fewest_restarts:
        return [whole]
    return _with_restarts(whole, math.ceil(restarts / work.threads), parameters.warm)


def _k_opt(work: Work, shape: Shape, heat: float, parameters: Parameters) -> list[Stage]:
    regions = _regions(work, shape, parameters)
    if shape.routes < regions * parameters.fewest_region_routes:
        regions = 1  # the few routes must be free to trade with each other
    moves = max(parameters.k_opt_moves_per_visit * shape.visits, parameters.fewest_job_moves)
    runs = min(work.expected / moves, parameters.most_passes)
    whole = Stage(
        method="k_opt",
        work=work,
        passes=math.ceil(runs / work.threads if regions == 1 else runs),
        regions=regions,
        first_temperature=heat,
        last_temperature=heat * parameters.k_opt_cooling,
    )
    if regions > 1 or whole.passes < parameters.fewest_k_opt_restarts:
        return [whole]
    return _with_restarts(whole, math.ceil(whole.passes / 2), heat * parameters.k_opt_warm)


def _with_restarts(whole: Stage, passes: int, warm: float) -> list[Stage]:
    """With work to spare, the best of many quick restarts, warmed again, beats one slow cooling.

    Which workers serve which part of a city is settled while it is hot, and by chance.
    """
    half = replace(whole, work=whole.work.share(0.5))
    return [
        replace(half, passes=passes, regions=1, restarts=True),
        replace(half, passes=math.ceil(whole.passes / 2), first_temperature=warm),
    ]


def _pass_moves(work: Work, shape: Shape, parameters: Parameters) -> int:
    fewest = parameters.fewest_job_moves * work.threads
    return max(parameters.pass_moves_per_visit * shape.visits, fewest)


def _regions(work: Work, shape: Shape, parameters: Parameters) -> int:
    turns = math.ceil(shape.visits / (work.threads * parameters.most_region_visits))
    return max(min(work.threads * turns, shape.visits // parameters.fewest_region_visits), 1)
