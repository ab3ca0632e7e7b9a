"""Fills the cache on all cores, with a process for each: Numba compiles on one thread at a time.

They are new interpreters that run ``compiler_process``. Multiprocessing would run the user's script
again in each, and is closed to daemons such as Dask's workers.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from crowdroute._jit.cache import cache_folder, can_be_written
from crowdroute._jit.locks import locked
from crowdroute._machine import core_quota, free_bytes
from crowdroute._waiting import Threads, awaited

# Calls kernels with the types of real work, on very little data. It must be fit for pickling.
Rehearsal = Callable[[], object]

FOUND, BEGUN = "+", "-"  # a process reports each function with one of these before its name

_MOST_PROCESSES = 8  # more would only wait for the largest kernel
_BYTES_A_PROCESS = 500_000_000
_MAIN = "from crowdroute._jit.compiler_process import main; main()"


def fill_cache(rehearsals: Sequence[Rehearsal], cores: int, tell: Callable[[float], None]) -> None:
    """Compile what the rehearsals call, and ``tell`` the share that is done.

    This may do nothing at all, as on one core. Whatever is left is compiled when it is called.
    """
    count = int(min(cores, core_quota(), free_bytes() / _BYTES_A_PROCESS, _MOST_PROCESSES))
    if count < 2 or not _can_start_python() or not can_be_written():
        return
    with ExitStack() as stack:
        # Runs that start together share these places, so that they do not each fill the machine.
        places = [n for n in range(count) if stack.enter_context(locked(_lock_of(n), 0))]
        read_end, write_end = os.pipe()
        reports = stack.enter_context(os.fdopen(read_end, errors="replace"))
        reader = stack.enter_context(Threads(1))  # on Windows, Ctrl-C cannot end a read of a pipe
        with os.fdopen(write_end), suppress(OSError):
            for place in places:
                stack.enter_context(_running(pickle.dumps((place == 0, rehearsals)), write_end))
        for share in _shares_done(iter(lambda: awaited(reader.submit(reports.readline)), "")):
            tell(share)


def _lock_of(place: int) -> Path:
    return cache_folder() / f"process-{place}.lock"


def _can_start_python() -> bool:
    """Not in a frozen program or one that embeds Python: ``sys.executable`` is then the program."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and not getattr(sys, "frozen", False)


@contextmanager
def _running(orders: bytes, reports: int) -> Iterator[None]:
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in sys.path),  # noqa: PTH100
        "NUMBA_CACHE_DIR": str(cache_folder()),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _MAIN],
        stdin=subprocess.PIPE,
        stdout=reports,
        stderr=subprocess.DEVNULL,  # a real error comes again when this process calls the kernel
        env=environment,
        bufsize=0,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        try:
            assert process.stdin
            process.stdin.write(orders)
            yield
        finally:
            process.kill()


def _shares_done(reports: Iterable[str]) -> Iterator[float]:
    """Never falling, although more functions are found on the way. It ends with the processes."""
    names: dict[str, set[str]] = {FOUND: set(), BEGUN: set()}
    shown = 0.0
    for line in reports:
        names.get(line[0], set()).add(line[1:])
        share = len(names[BEGUN] & names[FOUND]) / (len(names[FOUND]) + 1)
        if share > shown:
            yield (shown := share)
