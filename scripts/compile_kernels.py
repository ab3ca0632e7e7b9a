"""Fills the kernel cache, so that the tests' processes do not each compile the same kernels."""

from concurrent.futures import ProcessPoolExecutor

from crowdroute._progress import silent
from crowdroute.planning.warm_up import warm_up
from crowdroute.solvers.interface import SOLVER_NAMES, solver_named


def compile_solver(name: str) -> None:
    warm_up(solver_named(name), silent, bound=name == "pta")


if __name__ == "__main__":
    compile_solver("nearest")  # first, for the kernels that all solvers share
    with ProcessPoolExecutor(2) as processes:
        list(processes.map(compile_solver, SOLVER_NAMES))
