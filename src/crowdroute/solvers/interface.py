"""The one signature that every solver has, and the solvers by name, each loaded when asked for."""

import math
from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol

from crowdroute._errors import InputError
from crowdroute._jit import clock
from crowdroute._progress import OnProgress, silent
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes


@dataclass(frozen=True, kw_only=True)
class Settings:
    """When to stop and how to run. With neither limit, a solver picks an amount of work itself.

    Unless there is a time limit, the same problem and settings must give the same routes.
    """

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    start: Routes | None = None  # may break rules: a solver keeps what it can
    progress: OnProgress = silent
    started: float = field(default_factory=lambda: clock.now())

    def seconds_used(self) -> float:
        return clock.now() - self.started

    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds_used()


@dataclass(frozen=True)
class Solution:
    routes: Routes
    lower_bound: float | None = None
    proven_optimal: bool | None = None
    proven_cover: bool = False  # no plan makes more visits, though one may pay less
    interrupted: bool = False  # by Ctrl-C: these are the best routes so far


class Solver(Protocol):
    """Options that only one solver has are keyword arguments of its own."""

    def __call__(self, problem: Problem, settings: Settings, /) -> Solution: ...


SOLVER_NAMES = ("search", "pta", "gga", "nearest", "exact")


def solver_named(name: str) -> Solver:
    if name not in SOLVER_NAMES:
        raise InputError(f"there is no solver {name!r}: choose from {', '.join(SOLVER_NAMES)}")
    solver: Solver = import_module(f"crowdroute.solvers.{name}").solve
    return solver
