"""Loads or compiles a run's kernels before the clock of the time limit starts."""

import threading
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager

from crowdroute._jit import IS_CACHED, on_compile
from crowdroute._jit.listeners import on_each_compile
from crowdroute._jit.processes import Rehearsal, fill_cache
from crowdroute._machine import cores
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute._waiting import holding
from crowdroute.planning.rehearsals import Needs, rehearsals_for
from crowdroute.solvers.interface import SOLVER_NAMES

COMPILING = "Compiling for this machine, which only the first run has to do"
EVERYTHING = [Needs(name, bound=name == "exact") for name in SOLVER_NAMES]

# Numba says this while it compiles, of a signature that it weighs and does not choose.
warnings.filterwarnings("ignore", r".*Record\(x\[.* has been considered a subtype of Record")

_warm: set[Needs] = set()
_one_at_a_time = threading.RLock()


class _NotCompiled(Exception):
    pass


def warm_up(*needs: Needs, progress: OnProgress = silent, threads: int | None = None) -> None:
    if _warm.issuperset(needs):
        return
    rehearsals = [rehearsal for one in needs for rehearsal in rehearsals_for(one)]

    def tell(share: float | None = None) -> None:
        progress(Progress(stage=COMPILING, fraction=share))

    with holding(_one_at_a_time):
        if not _run_from_the_cache(rehearsals):
            tell()
            if IS_CACHED:
                fill_cache(rehearsals, threads or cores(), tell)
            for rehearsal in rehearsals:
                rehearsal()
    _warm.update(needs)


def telling_of_late_compiles(progress: OnProgress) -> AbstractContextManager[None]:
    """For a kernel that the run turns out to need after all."""
    return on_compile(lambda: progress(Progress(stage=COMPILING)) if IS_CACHED else None)


def _run_from_the_cache(rehearsals: Sequence[Rehearsal]) -> bool:
    """False, and nothing is compiled, if the cache lacks a kernel."""
    if not IS_CACHED:
        return False
    ours = threading.current_thread()

    def refuse(_: str) -> None:
        if threading.current_thread() is ours:
            raise _NotCompiled

    try:
        with on_each_compile(refuse):
            for rehearsal in rehearsals:
                rehearsal()
    except _NotCompiled:
        return False
    return True
