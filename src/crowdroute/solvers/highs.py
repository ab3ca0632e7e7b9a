"""Runs a HiGHS program safely on any thread."""

import threading

import highspy


def run_highs(program: highspy.Highs) -> None:
    """HiGHS starts helpers for each thread that calls it.

    On Windows, a thread that ends before it has dismissed them can deadlock. The main thread keeps
    its helpers, as in highspy's own ``solve``.
    """
    try:
        program.run()
    finally:
        if threading.current_thread() is not threading.main_thread():
            _dismiss_helpers()


def _dismiss_helpers() -> None:
    """Only this thread's, under either name: older releases of highspy have just the second."""
    reset = getattr(highspy.Highs, "resetThreadScheduler", None)
    (reset or highspy.Highs.resetGlobalScheduler)(False)
