"""Loads or compiles a solver's kernels before the clock of the time limit starts."""

import warnings

from crowdroute._jit import on_compile
from crowdroute._progress import OnProgress, Progress
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.model.tables import Tasks, Workers
from crowdroute.solvers.interface import Settings, Solver

COMPILING = "Compiling for this machine, which only the first run has to do"

# Numba says this while it compiles, of a signature that it weighs and does not choose.
warnings.filterwarnings("ignore", r".*Record\(x\[.* has been considered a subtype of Record")

_warm: set[tuple[Solver, bool]] = set()


def warm_up(solver: Solver, progress: OnProgress, *, bound: bool = False) -> None:
    if (solver, bound) in _warm:
        return
    problem, settings = _rehearsal(), Settings(iterations=4)
    with on_compile(lambda: progress(Progress(stage=COMPILING))):
        solution = solver(problem, settings)
        explain_shortfalls(problem, solution.routes)
        if bound:
            from crowdroute.solvers.bound import bounded

            bounded(problem, solution, settings)
    _warm.add((solver, bound))


def _rehearsal() -> Problem:
    """A tiny problem with shortfalls and quota to spare, so that a solver calls every kernel."""
    tasks = Tasks.of(
        [(1, 0), (2, 1), (0, 2), (3, 3), (1, 4), (90, 90)],
        workers_needed=[2, 1, 1, 1, 3, 1],
        latest=600,
    )
    workers = Workers.of([(0, 0), (4, 4)], max_tasks=[6, 2], radius_km=10)
    return Problem(tasks=tasks, workers=workers, clock=Clock())
