"""Locks on files, so that processes share out the compiling. A lock ends with its process.

They only save work: an entry that two processes compile at once is still right.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_POLL_SECONDS = 0.005


@contextmanager
def locked(path: Path, most_seconds: float) -> Iterator[bool]:
    """Yields False if another process still holds the lock after so long."""
    deadline = time.monotonic() + most_seconds
    with ExitStack() as stack:
        is_ours = True
        with suppress(OSError):  # a folder that cannot be written, or one without locks
            path.parent.mkdir(parents=True, exist_ok=True)
            file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, file)
            while not (is_ours := _try_lock(file)) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
        yield is_ours


def _try_lock(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # unlike flock, not shared by a fork
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        raise
    return True
