"""Obstacles in words, with the numbers that a manager would have to change."""

import math

import numpy as np

from crowdroute._arrays import Floats, Ints, Objects, Records
from crowdroute._words import counted
from crowdroute.model.problem import Problem
from crowdroute.model.shortfalls import obstacles

# {1} is the obstacle's figure, and {2} its limit.
_WORDS = {
    obstacles.OUTSIDE_RADIUS: "is {1} km away, with a radius of {2} km",
    obstacles.NO_WAY: "has no way {1}",
    obstacles.TOO_FAR: "would travel {1} km for it alone, with a max_km of {2}",
    obstacles.STARTS_LATE: "could start at {1} at the soonest, but it must start by {2}",
    obstacles.ENDS_LATE: "would be done at {1} at the soonest, but is available until {2}",
    obstacles.BARRED: "has already done it, declined it or let it lapse",
    obstacles.FULL: "has reached their max_tasks of {1}",
    obstacles.NO_LINK: "has no way to it and on from anywhere on their route of {1}",
    obstacles.NO_KM_LEFT: "would travel {1} km with it, with a max_km of {2}",
    obstacles.NO_TIME_LEFT: "has no time for it on their route of {1}",
}


def described(problem: Problem, found: Records, tasks: Ints) -> Objects:
    """The end of a clause for each obstacle: who it stops and how. Empty where there is none."""
    texts = np.full(len(found), "", object)
    for kind in set(np.unique(found["kind"]).tolist()) - {0}:
        rows = np.flatnonzero(found["kind"] == kind)
        names = problem.workers.ids[found["worker"][rows]].tolist()
        if kind == obstacles.NOTHING:
            texts[rows] = [f": worker {name} could add it to their route" for name in names]
            continue
        words = ": the nearest candidate, {0}, " + _WORDS[kind]
        figures = _figures(problem, kind, found["figure"][rows], found["limit"][rows])
        texts[rows] = list(map(words.format, names, *figures))
    if problem.clock is not None:
        posted, latest = problem.tasks.posted_at[tasks], problem.tasks.latest[tasks]
        rows = np.flatnonzero((found["kind"] == obstacles.STARTS_LATE) & (posted > latest))
        times = map(problem.clock.texts, (posted[rows], latest[rows]))
        texts[rows] = list(map(": it is posted at {}, but must start by {}".format, *times))
    return texts


def _figures(
    problem: Problem, kind: int, figures: Floats, limits: Floats
) -> tuple[list[str], list[str]]:
    if kind in (obstacles.STARTS_LATE, obstacles.ENDS_LATE) and problem.clock is not None:
        # Rounded up to the second, so that late never reads as on time.
        return problem.clock.texts(np.ceil(figures * 60 - 1e-9) / 60), problem.clock.texts(limits)
    if kind in (obstacles.OUTSIDE_RADIUS, obstacles.TOO_FAR, obstacles.NO_KM_LEFT):
        allowed = limits.round(6).tolist()
        return list(map(_km_above, figures.tolist(), allowed)), [f"{km:g}" for km in allowed]
    unused = [""] * len(figures)
    if kind == obstacles.NO_WAY:
        return ["there" if math.isinf(km) else "home" for km in figures.tolist()], unused
    if kind in (obstacles.NO_LINK, obstacles.NO_TIME_LEFT):
        return [counted(int(stops), "stop") for stops in figures.tolist()], unused
    if kind == obstacles.FULL:
        return list(map(str, figures.astype(int).tolist())), unused
    return unused, unused


def _km_above(km: float, limit: float) -> str:
    """With as many decimals as it takes to show that it is over the limit."""
    digits = next((digits for digits in range(1, 9) if round(km, digits) > limit), 9)
    return f"{km:,.{digits}f}"
