"""Runs HiGHS's branch and bound so that the effort and Ctrl-C can stop it."""

import math
from threading import Event
from typing import NamedTuple

import highspy
import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._waiting import Threads, awaited
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.highs import run_highs

_STEPS_PER_NODE = 200_000
_STEPS_PER_NODE_AND_ENTRY = 20
_TRUSTED = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kSolutionLimit,  # which is how it reports the limit on nodes
    highspy.HighsModelStatus.kInterrupt,
)


class Branched(NamedTuple):
    values: Ints | None
    bound: float  # infinite if nothing is feasible
    steps: float
    interrupted: bool


def branch(program: highspy.Highs, start: Floats | None, margin: float, effort: Effort) -> Branched:
    """Improve on a feasible ``start``, if any, until nothing is better by more than ``margin``."""
    count = program.getNumCol()
    node_steps = _STEPS_PER_NODE + _STEPS_PER_NODE_AND_ENTRY * program.getNumNz()
    options: dict[str, bool | float | str] = {
        "mip_rel_gap": 0.0,  # by default "optimal" means only within 0.01%
        "mip_abs_gap": margin,
        "mip_max_nodes": int(min(effort.steps_left() / node_steps + 1, 2**31 - 1)),
        "time_limit": max(effort.seconds_left(), 0.0),
        # These take long over many columns, without a look at the clock.
        "presolve": "off",
        "mip_heuristic_run_feasibility_jump": False,
    }
    for name, value in options.items():
        program.setOptionValue(name, value)
    program.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    if start is not None:
        program.setSolution(count, np.arange(count), start)
    interrupted = _run(program)
    info = program.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    best = program.getSolution().col_value if found else start
    values = None if best is None else np.rint(best).astype(np.int64)
    bound = info.mip_dual_bound if program.getModelStatus() in _TRUSTED else -math.inf
    if start is None and program.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        bound = math.inf
    return Branched(values, bound, (max(info.mip_node_count, 0) + 1) * node_steps, interrupted)


def _run(program: highspy.Highs) -> bool:
    """Returns whether Ctrl-C stopped it. Python hears that only while HiGHS has another thread."""
    stop = Event()
    program.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with Threads(1) as thread:
        try:
            awaited(thread.submit(run_highs, program))
        except KeyboardInterrupt:
            return True
        finally:
            stop.set()
    return False
