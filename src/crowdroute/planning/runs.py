"""Several runs of a solver that share one time limit, or one number of iterations."""

from dataclasses import dataclass, replace
from typing import Any

from crowdroute._jit import clock
from crowdroute._progress import Progress
from crowdroute.model.objective import rank, worth_of
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.planning.lazy_routing import solve_with_lazy_routing
from crowdroute.planning.pricing import total_pay_of
from crowdroute.solvers.interface import Settings, Solution


@dataclass(frozen=True)
class Found:
    """What one run gave."""

    solution: Solution
    worth: int
    pay: float

    @property
    def routes(self) -> Routes:
        return self.solution.routes

    def rank(self) -> tuple[int, float]:
        return rank(self.worth, self.pay)


def found_by(solver: str, problem: Problem, settings: Settings, **options: Any) -> Found:
    return priced(problem, solve_with_lazy_routing(solver, problem, settings, **options))


def priced(problem: Problem, solution: Solution) -> Found:
    worth = worth_of(problem.tasks.visit_value, problem.tasks.workers_needed)
    routes = solution.routes
    return Found(solution, int(worth[routes.stops].sum()), total_pay_of(problem, routes))


class Allowance:
    """The work that ``settings`` allow, handed out in parts."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._iterations = settings, settings.iterations
        self.is_limited = settings.time_limit is not None or settings.iterations is not None

    def take(self, share: float, start: Routes | None, stage: str | None = None) -> Settings:
        """For a run with this share of what is left. Its progress goes by the name of ``stage``."""
        whole = self._settings
        part = replace(whole, start=start, started=clock.now())
        if stage is not None:
            part = replace(
                part,
                progress=lambda told: whole.progress(Progress(stage=stage, fraction=told.fraction)),
            )
        if whole.time_limit is not None:
            return replace(part, time_limit=share * max(whole.seconds_left(), 0))
        if self._iterations is not None:
            part = replace(part, iterations=int(share * self._iterations))
            self._iterations -= int(share * self._iterations)
        return part


def usual_iterations(problem: Problem) -> int:
    """What the search takes where it is given no limit."""
    from crowdroute.solvers.search.stages import default_moves

    return default_moves(int(problem.tasks.workers_needed.sum()))
