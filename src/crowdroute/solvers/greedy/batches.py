"""Runs a kernel in short batches, so that the time limit, Ctrl-C and progress get their turn."""

from collections.abc import Callable

from crowdroute._progress import Progress
from crowdroute.solvers.interrupts import stop_on_interrupt
from crowdroute.solvers.signature import Settings

BATCH_WORK = 100_000  # tasks looked at


def run_batches(
    settings: Settings,
    stage: str,
    batch: Callable[[], float],
    best_pay: Callable[[], float | None] = lambda: None,
) -> bool:
    """Call ``batch`` until it says that the share done is 1. Returns whether Ctrl-C stopped it."""
    with stop_on_interrupt() as stop:
        while (share := batch()) < 1 and settings.seconds_left() > 0 and not stop.is_set():
            settings.progress(Progress(stage=stage, fraction=share, total_pay=best_pay()))
    return stop.is_set()
