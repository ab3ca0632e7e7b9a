"""How much work the search does, in how many passes and regions, and how hot."""

import math
from dataclasses import dataclass, replace

from crowdroute.solvers.signature import Settings

# Temperatures are shares of what a typical leg pays.
_HOT, _WARM, _COLD = 1.4, 0.25, 0.02
_FEWEST_REGION_VISITS, _MOST_REGION_VISITS = 150, 2500  # a region should fit a core's cache
# Setting up a pass costs time, so each must have enough to do.
_MOST_PASSES, _PASS_MOVES_A_VISIT, _FEWEST_JOB_MOVES = 100, 15, 1500
_FEWEST_TRIALS, _MOST_TRIALS, _TRIAL_MOVES_A_VISIT = 8, 100, 200

# Only for choosing the passes and the leg_pay under a time limit, so it need not be close.
_MOVES_A_SECOND = 150_000
# Pricing the routes and explaining shortfalls come after the search, but within the time limit.
_SECONDS_TO_PRICE_A_VISIT = 3e-6
_SECONDS_TO_EXPLAIN_A_VISIT = 5e-6


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Passes that cool from the first temperature to the last, together or each by itself."""

    moves: float  # one of these two is infinite
    seconds: float
    passes: int
    regions: int  # 1: every thread searches the whole problem, and the best goes on
    first_temperature: float
    last_temperature: float
    trials: bool = False  # each pass starts afresh and cools all the way

    def temperatures(self, number: int) -> tuple[float, float]:
        """At the start and the end of a pass."""
        first, last = self.first_temperature, self.last_temperature
        if self.trials:
            return first, last
        cooling = (last / first) ** (1 / self.passes)
        return first * cooling**number, first * cooling ** (number + 1)


def plan_work(settings: Settings, visits: int, missing: int, threads: int) -> list[Stage]:
    """The stages that follow a first plan with so many visits, made and missing."""
    moves: float = default_moves(visits + missing)
    if settings.iterations is not None:
        moves = settings.iterations
    seconds, expected = math.inf, moves
    if settings.time_limit is not None:
        reserve = visits * _SECONDS_TO_PRICE_A_VISIT + missing * _SECONDS_TO_EXPLAIN_A_VISIT
        seconds = max(settings.seconds_left() - reserve, 0)
        moves, expected = math.inf, seconds * threads * _MOVES_A_SECOND
    size = max(visits + missing, 1)
    passes = min(
        _MOST_PASSES, expected / max(_PASS_MOVES_A_VISIT * size, _FEWEST_JOB_MOVES * threads)
    )
    whole = Stage(
        moves=moves,
        seconds=seconds,
        passes=math.ceil(passes),
        regions=_region_count(size, threads),
        first_temperature=_HOT,
        last_temperature=_COLD,
    )
    # Which workers serve which part of a city is settled while it is hot, and by chance. With work
    # to spare, the best of many quick trials, gently warmed again, beats one slow cooling.
    trials = min(expected / 2 / max(_TRIAL_MOVES_A_VISIT * size, _FEWEST_JOB_MOVES), _MOST_TRIALS)
    if trials < _FEWEST_TRIALS:
        return [whole]
    half = replace(whole, moves=moves / 2, seconds=seconds / 2)
    return [
        replace(half, passes=math.ceil(trials / threads), regions=1, trials=True),
        replace(half, passes=math.ceil(passes / 2), first_temperature=_WARM),
    ]


def default_moves(visits: int) -> int:
    """About a second for 200 tasks, and under a minute for a million."""
    return int(min(1000 * visits + 4000, 80_000 * visits ** (1 / 3)))


def _region_count(visits: int, threads: int) -> int:
    regions = threads * math.ceil(visits / (threads * _MOST_REGION_VISITS))
    return max(min(regions, visits // _FEWEST_REGION_VISITS), 1)
