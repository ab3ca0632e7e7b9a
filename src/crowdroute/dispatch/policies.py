"""The policies: which solver plans a round, and with how much work."""

from dataclasses import dataclass, replace

import numpy as np

from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, silent
from crowdroute.dispatch.steadiness import without_trivial_moves
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.planning.true_legs import solve_on_true_legs, surveyed
from crowdroute.planning.warm_up import warm_up
from crowdroute.solvers.registry import solver_named
from crowdroute.solvers.signature import Settings

POLICY_NAMES = ("search", "pta", "nearest")

_STEPS_PER_VISIT = 40
_MOST_STEPS = 50_000


@dataclass(frozen=True)
class Policy:
    name: str
    seed: int
    iterations: int | None

    def __post_init__(self) -> None:
        if self.name not in POLICY_NAMES:
            choices = ", ".join(POLICY_NAMES)
            raise InputError(f"there is no policy {self.name!r}: choose from {choices}")

    @property
    def replans(self) -> bool:
        """Whether it may move offered stops. The others give work to idle workers only."""
        return self.name == "search"

    def warm_up(self, progress: OnProgress = silent) -> None:
        warm_up(solver_named(self.name), progress)

    def plan(self, problem: Problem, start: Routes, now: float) -> Routes:
        self.warm_up()
        seed = self.seed + round(now * 60)
        problem = surveyed(problem, self.name)
        if not self.replans:
            return self._solve(problem, Settings(seed=seed))
        # A visit left out now is still owed, so its base reward is no reason to leave it out.
        free_of_base = replace(problem.tasks, base_reward=np.zeros(len(problem.tasks)))
        problem = replace(problem, tasks=free_of_base)
        steady = self._solve(problem, Settings(iterations=0, seed=seed, start=start))
        steps = self.iterations
        if steps is None:
            steps = min(_STEPS_PER_VISIT * len(steady.stops), _MOST_STEPS)
        if not steps:
            return steady
        best = self._solve(problem, Settings(iterations=steps, seed=seed, start=steady))
        return without_trivial_moves(problem, start, steady, best)

    def _solve(self, problem: Problem, settings: Settings) -> Routes:
        solution = solve_on_true_legs(self.name, problem, settings)
        if solution.interrupted:
            raise KeyboardInterrupt  # a round that was cut short would not repeat
        return solution.routes
