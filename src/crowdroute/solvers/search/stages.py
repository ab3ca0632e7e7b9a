"""Shares the work out: which methods run, in how many passes and regions, and how hot."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.search.jobs import Method
from crowdroute.solvers.search.parameters import TUNED, Parameters


class Work(NamedTuple):
    moves: float  # one of these two is infinite
    seconds: float
    expected: float  # moves, in either case

    def share(self, share: float) -> "Work":
        return Work(*(share * amount for amount in self))


class Shape(NamedTuple):
    """What matters here about a plan, and the threads that are to improve it."""

    sizes: Ints  # of the routes
    missing: int
    threads: int
    quota_price: float = 0.0  # see ``FirstLegs``

    @property
    def visits(self) -> int:
        return max(int(self.sizes.sum()) + self.missing, 1)


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Passes that cool from the first temperature to the last, together or each by itself."""

    method: Method
    work: Work
    passes: int
    regions: int  # 1: every thread searches the whole problem, and the best goes on
    first_temperature: float
    last_temperature: float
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


def work_left(settings: Settings, shape: Shape, parameters: Parameters, moves_made: int) -> Work:
    """The default amount comes on top of the moves that were made."""
    if settings.time_limit is not None:
        reserve = shape.sizes.sum() * parameters.seconds_to_price
        reserve += shape.missing * parameters.seconds_to_explain
        seconds = max(settings.seconds_left() - reserve, 0)
        return Work(math.inf, seconds, seconds * shape.threads * parameters.moves_per_second)
    moves = default_moves(shape.visits, parameters)
    if settings.iterations is not None:
        moves = max(settings.iterations - moves_made, 0)
    return Work(moves, math.inf, moves)


def cover_stage(work: Work, shape: Shape, parameters: Parameters) -> Stage:
    """The most that the search for cover may take. On long routes k-opt gains many visits sooner."""
    is_nearly_full = shape.missing < parameters.nearly_full * shape.visits
    work = work.share(max(1 - length_share(shape.sizes, parameters), is_nearly_full, 1e-9))
    return Stage(
        method="cover",
        work=work,
        passes=min(int(work.expected / _pass_moves(shape, parameters)), parameters.most_passes),
        regions=_regions(shape, parameters) if shape.visits > parameters.most_region_visits else 1,
        first_temperature=parameters.cover_temperature,
        last_temperature=parameters.cover_temperature,
    )


def stages_for(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    """k-opt does the search where routes are long and quota is cheap. Elsewhere it polishes."""
    alone = length_share(shape.sizes, parameters)
    alone *= np.interp(shape.quota_price, [parameters.cheap_quota, parameters.dear_quota], [1, 0])
    share = max(alone, parameters.polishing_share * length_share(shape.sizes, parameters, 2))
    stages = []
    if share < 1:
        stages += _annealing(work.share(1 - share), shape, parameters)
    if share > 0:
        heat = parameters.k_opt_hot**alone * parameters.k_opt_polishing ** (1 - alone)
        stages += _k_opt(work.share(share), shape, heat, parameters)
    return stages


def warm_stages(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    """They go on from a good plan."""
    warm = {"annealing": parameters.warm, "k_opt": parameters.k_opt_polishing}
    return [
        replace(stage, first_temperature=warm[stage.method])
        for stage in stages_for(work, shape, parameters)
        if not stage.restarts
    ]


def length_share(sizes: Ints, parameters: Parameters, power: float = 0.01) -> float:
    """Rises smoothly with the length of a visit's route, as a mean with this power."""
    length = (sizes @ sizes.astype(float) ** power / max(sizes.sum(), 1)) ** (1 / power)
    lengths = np.log([parameters.k_opt_from, parameters.k_opt_in_full])
    return float(np.interp(math.log(max(length, 1)), lengths, [0, parameters.k_opt_share]))


def _annealing(work: Work, shape: Shape, parameters: Parameters) -> list[Stage]:
    passes = min(parameters.most_passes, work.expected / _pass_moves(shape, parameters))
    whole = Stage(
        method="annealing",
        work=work,
        passes=math.ceil(passes),
        regions=_regions(shape, parameters),
        first_temperature=parameters.hot,
        last_temperature=parameters.cold,
    )
    moves = max(parameters.restart_moves_per_visit * shape.visits, parameters.fewest_job_moves)
    restarts = min(work.expected / 2 / moves, parameters.most_restarts)
    if restarts < parameters.fewest_restarts:
        return [whole]
    return _with_restarts(whole, math.ceil(restarts / shape.threads), parameters.warm)


def _k_opt(work: Work, shape: Shape, heat: float, parameters: Parameters) -> list[Stage]:
    regions = _regions(shape, parameters)
    if np.count_nonzero(shape.sizes) < regions * parameters.fewest_region_routes:
        regions = 1  # the few routes must be free to trade with each other
    moves = max(parameters.k_opt_moves_per_visit * shape.visits, parameters.fewest_job_moves)
    runs = min(work.expected / moves, parameters.most_passes)
    whole = Stage(
        method="k_opt",
        work=work,
        passes=math.ceil(runs / shape.threads if regions == 1 else runs),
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


def _pass_moves(shape: Shape, parameters: Parameters) -> int:
    fewest = parameters.fewest_job_moves * shape.threads
    return max(parameters.pass_moves_per_visit * shape.visits, fewest)


def _regions(shape: Shape, parameters: Parameters) -> int:
    turns = math.ceil(shape.visits / (shape.threads * parameters.most_region_visits))
    return max(min(shape.threads * turns, shape.visits // parameters.fewest_region_visits), 1)
