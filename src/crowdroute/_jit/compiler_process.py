"""One of the processes that fill the cache. It learns what to compile from dry runs.

A dry run is a rehearsal that skips every kernel from the first that is not compiled yet, and notes
their types. What follows a skipped kernel works on nonsense and may fail, so after each kernel that
it compiles, the process tries again and gets further.
"""

import faulthandler
import functools
import gc
import itertools
import os
import pickle
import secrets
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, NamedTuple
from unittest.mock import patch

import numpy as np
from numba.core.bytecode import FunctionIdentity
from numba.core.registry import cpu_target
from numba.np import numpy_support

from crowdroute._jit.cache import Entry, unwritten
from crowdroute._jit.dispatchers import MOST_WAIT_SECONDS, Cached, Kernel, Signature, signature_of
from crowdroute._jit.listeners import on_each_compile
from crowdroute._jit.locks import locked
from crowdroute._jit.processes import BEGUN, FOUND, Rehearsal

_MOST_SKIPPED_CALLS = 100  # a loop may be waiting for what a skipped kernel would have done
_MOST_DRY_RUN_SECONDS = 20
_IDLE_SECONDS = 0.1


class _Job(NamedTuple):
    kernel: Kernel
    signature: Signature

    def entry(self) -> Entry:
        return self.kernel.entry(self.signature)


def main() -> None:
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, waiting on it would block imports
    gc.disable()
    is_scout, rehearsals = pickle.load(orders)
    threading.Thread(target=_end_with_the_parent, args=(orders,), daemon=True).start()
    # Numba numbers its symbols from 1 in each process, and these will be linked with others'.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
    # Each dry run asks for the same few types of records hundreds of times.
    numpy_support.from_dtype = functools.cache(numpy_support.from_dtype)  # type: ignore[assignment]
    cpu_target.target_context.refresh()  # so that Numba knows NumPy as it is outside dry runs
    with on_each_compile(lambda name: _report(BEGUN, name)):
        _work(rehearsals, is_scout)
    os._exit(0)


def _end_with_the_parent(orders: BinaryIO) -> None:
    orders.read()
    os._exit(1)


def _work(rehearsals: list[Rehearsal], is_scout: bool) -> None:
    """Large kernels first. The scout takes those that hold up a dry run, to find the rest soon."""
    busy_at = time.monotonic()
    while time.monotonic() < busy_at + MOST_WAIT_SECONDS:
        found = {rehearsal: _dry_run(rehearsal) for rehearsal in rehearsals}
        rehearsals = [rehearsal for rehearsal in found if found[rehearsal]]
        if not rehearsals:
            return
        parts = {job: _parts_of(job.kernel) for jobs in found.values() for job in jobs}
        for part in set().union(*parts.values()):
            _report(FOUND, part.full_name)
        jobs = sorted(parts, key=lambda job: len(parts[job]), reverse=True)
        if is_scout:
            jobs = [found[rehearsal][0] for rehearsal in rehearsals] + jobs
        if any(map(_compile_if_free, jobs)):
            busy_at = time.monotonic()
        else:
            time.sleep(_IDLE_SECONDS)


def _dry_run(rehearsal: Rehearsal) -> list[_Job]:
    skipped: list[_Job] = []

    def call(kernel: Kernel, *arguments: Any) -> Any:
        signature = signature_of(arguments)
        if not skipped and kernel.is_compiled(signature):
            return kernel.compile(signature)(*arguments)
        skipped.append(_Job(kernel, signature))
        if len(skipped) > _MOST_SKIPPED_CALLS:
            raise RuntimeError("the rehearsal does not end")
        return 0

    Kernel.__call__ = call  # nothing else in this process calls kernels
    with _guarded():
        rehearsal()
    return [job for job in dict.fromkeys(skipped) if not job.kernel.is_compiled(job.signature)]


@contextmanager
def _guarded() -> Iterator[None]:
    """What a skipped kernel would fill holds zeros, since garbage could be taken for a size."""
    faulthandler.dump_traceback_later(_MOST_DRY_RUN_SECONDS, exit=True)
    with patch.multiple(np, empty=np.zeros, empty_like=np.zeros_like), suppress(Exception):
        yield
    faulthandler.cancel_dump_traceback_later()


def _compile_if_free(job: _Job) -> bool:
    with locked(job.entry().path.with_suffix(".claim"), 0) as is_ours:
        if is_ours:
            job.kernel.compile(job.signature)
            if unwritten:  # the disk is full, say, so all work here would be lost
                os._exit(1)
            for part in _parts_of(job.kernel):
                _report(BEGUN, part.full_name)
        return is_ours


def _parts_of(kernel: Cached) -> list[Cached]:
    """The kernel and what it calls, directly or not."""
    parts = [kernel]
    for part in parts:
        named = map(part.py_func.__globals__.get, part.py_func.__code__.co_names)
        parts.extend(one for one in named if isinstance(one, Cached) and one not in parts)
    return parts


def _report(kind: str, name: str) -> None:
    os.write(sys.stdout.fileno(), f"{kind}{name}\n".encode())
