"""How much work the search does, in how many passes and regions, and how hot."""

import math
from dataclasses import dataclass, replace

from crowdroute.solvers.search.parameters import TUNED, Parameters
from crowdroute.solvers.signature import Settings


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

    def temperatures(self, number: int) -> tuple[float, float]:
        """At the start and the end of a pass."""
        first, last = self.first_temperature, self.last_temperature
        if self.restarts:
            return first, last
        cooling = (last / first) ** (1 / self.passes)
        return first * cooling**number, first * cooling ** (number + 1)


def plan_work(
    settings: Settings, parameters: Parameters, visits: int, missing: int, threads: int
) -> list[Stage]:
    """The stages that follow a first plan with so many visits, made and missing."""
    moves: float = default_moves(visits + missing, parameters)
    if settings.iterations is not None:
        moves = settings.iterations
    seconds, expected = math.inf, moves
    if settings.time_limit is not None:
        reserve = visits * parameters.seconds_to_price + missing * parameters.seconds_to_explain
        seconds = max(settings.seconds_left() - reserve, 0)
        moves, expected = math.inf, seconds * threads * parameters.moves_per_second
    size = max(visits + missing, 1)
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
