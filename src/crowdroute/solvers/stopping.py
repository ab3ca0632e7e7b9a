"""Lets Ctrl-C and the time limit end a solver in good order, between batches of its work."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from crowdroute._progress import Progress
from crowdroute.solvers.interface import Settings

BATCH_WORK = 100_000  # tasks looked at


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets instead of raising. A second one raises as usual.

    A program that handles the signal itself, or searches outside its main thread, is left alone.
    """
    stop = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield stop
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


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
