"""How much work the search does, in how many passes and regions, and how hot."""

import math
from dataclasses import dataclass

from crowdroute.solvers.signature import Settings

TUNE = {"T0": 0.8, "T1": 0.015, "small": 150, "large": 2500, "passes": 100, "job": 1500, "per": 15}

# Only for choosing the passes and the heat under a time limit, so it need not be close.
_MOVES_A_SECOND = 150_000
# Pricing the routes comes after the search, but within the time limit.
_PRICING_SECONDS_A_VISIT = 2e-6


@dataclass(frozen=True)
class Schedule:
    moves: float  # one of these two is infinite
    seconds: float
    passes: int
    regions: int  # 1: every thread searches the whole problem, and the best goes on
    first_temperature: float

    def temperature(self, share: float) -> float:
        last = TUNE["T1"]
        return float(self.first_temperature * (last / self.first_temperature) ** share)


def plan_work(settings: Settings, visits: int, threads: int) -> Schedule:
    """The schedule for ``visits`` wanted, once the first plan is there."""
    moves: float = default_moves(visits) if settings.iterations is None else settings.iterations
    seconds, expected = math.inf, moves
    if settings.time_limit is not None:
        seconds = max(settings.seconds_left() - visits * _PRICING_SECONDS_A_VISIT, 0)
        moves, expected = math.inf, seconds * threads * _MOVES_A_SECOND
    regions = threads * math.ceil(visits / (threads * TUNE["large"]))
    if visits < regions * TUNE["small"]:
        regions = max(int(visits // TUNE["small"]), 1)
    passes = min(
        TUNE["passes"], expected / (TUNE["per"] * visits), expected / (TUNE["job"] * threads)
    )
    return Schedule(moves, seconds, math.ceil(passes), regions, TUNE["T0"])


def default_moves(visits: int) -> int:
    """About a second for 200 tasks, and under a minute for a million."""
    return int(min(1000 * visits + 4000, 100_000 * visits ** (1 / 3)))
