"""The clock of time limits, which stands still while a kernel is compiled or loaded."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

# The seconds lost so far, and the reading if it stands still. One tuple, as any thread may read it.
_state: tuple[float, float | None] = (0.0, None)


def now() -> float:
    """Like ``time.perf_counter``."""
    lost, stopped_at = _state
    return time.perf_counter() - lost if stopped_at is None else stopped_at


@contextmanager
def clock_stopped() -> Iterator[None]:
    """The caller holds the compiler's lock."""
    global _state
    was_running, reading = _state[1] is None, now()
    try:
        _state = (0.0, reading)
        yield
    finally:
        if was_running:
            _state = (time.perf_counter() - reading, None)
