"""The policies: which solver plans a round, and with how much work."""

from dataclasses import dataclass, replace

from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, silent
from crowdroute.dispatch.lookahead import sparing_those_who_stay, with_urgency
from crowdroute.dispatch.reassignment import without_trivial_moves
from crowdroute.dispatch.supply import Supply
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.planning.lazy_routing import solve_with_lazy_routing, with_lazy_routing
from crowdroute.planning.rehearsals import Needs
from crowdroute.planning.warm_up import warm_up
from crowdroute.solvers.interface import Settings

POLICY_NAMES = ("search", "pta", "nearest")

# Few, since each round goes on from the last.
_STEPS_A_VISIT = 12
_VISITS_A_WORKER = 6  # of a backlog, no more than this many count
_MOST_STEPS = 20_000
_TASKS_SWEPT = 3_000  # in all: among deadlines, sweeping a large round for more cover takes seconds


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
        warm_up(Needs(self.name), progress=progress)

    def plan(self, problem: Problem, offered: Routes, supply: Supply, now: float) -> Routes:
        self.warm_up()
        problem = with_lazy_routing(problem, self.name)
        settings = self._settings(now)
        if not self.replans:
            return self._solve(problem, settings)
        problem = with_urgency(problem, supply.inflow)
        sparing = sparing_those_who_stay(problem, offered, supply.ratio(problem))
        routes = self._replan(sparing or problem, offered, settings)
        if sparing and len(routes.stops) < problem.tasks.workers_needed.sum():
            return self._solve(problem, replace(settings, iterations=0, start=routes))
        return routes

    def within(self, budget: float, problem: Problem, start: Routes, now: float) -> Routes:
        """A search for the most worth that the money buys. Pay is real here, with no urgency."""
        settings = replace(self._settings(now), iterations=self._steps(problem), start=start)
        return self._solve(replace(problem, budget=budget), settings, tasks_swept=0)

    def _settings(self, now: float) -> Settings:
        return Settings(seed=self.seed + round(now * 60))

    def _steps(self, problem: Problem) -> int:
        return _default_steps(problem) if self.iterations is None else self.iterations

    def _replan(self, problem: Problem, offered: Routes, settings: Settings) -> Routes:
        steps = self._steps(problem)
        if not len(offered.stops):
            return self._solve(problem, replace(settings, iterations=steps))
        kept = self._solve(problem, replace(settings, iterations=0, start=offered))
        best = self._solve(problem, replace(settings, iterations=steps, start=kept), tasks_swept=0)
        return without_trivial_moves(problem, offered, kept, best)

    def _solve(
        self, problem: Problem, settings: Settings, tasks_swept: int = _TASKS_SWEPT
    ) -> Routes:
        options = {"most_sweeps": tasks_swept // len(problem.tasks)} if self.replans else {}
        solution = solve_with_lazy_routing(self.name, problem, settings, **options)
        if solution.interrupted:
            raise KeyboardInterrupt  # a round that was cut short would not repeat
        return solution.routes


def _default_steps(problem: Problem) -> int:
    workers = problem.workers
    visits = min(
        int(problem.tasks.workers_needed.sum()),
        int(workers.max_tasks.sum()),
        _VISITS_A_WORKER * len(workers),
    )
    return min(_STEPS_A_VISIT * visits, _MOST_STEPS)
