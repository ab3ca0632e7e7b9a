"""The solvers by name. Each is loaded only when it is asked for."""

from importlib import import_module

from crowdroute._errors import InputError
from crowdroute.solvers.signature import Solver

SOLVER_NAMES = ("search", "pta", "gga", "nearest", "exact")


def solver_named(name: str) -> Solver:
    if name not in SOLVER_NAMES:
        raise InputError(f"there is no solver {name!r}: choose from {', '.join(SOLVER_NAMES)}")
    solver: Solver = import_module(f"crowdroute.solvers.{name}").solve
    return solver
