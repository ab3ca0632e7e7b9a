"""The thread that runs a session, and the calls by which other threads wait for it."""

import asyncio
import logging
import math
import pickle
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import wait
from typing import Any, TypeVar

from crowdroute._jit import clock
from crowdroute.solvers.cluster.session import CLOSE_SECONDS, Session, summary

Answer = TypeVar("Answer")

_POLL_SECONDS = 0.1
_THREAD = "crowdroute-cluster"

_logger = logging.getLogger("crowdroute.cluster")


class Link:
    threads = 0

    def __init__(self, address: str) -> None:
        for handler in logging.getLogger("distributed").handlers:
            handler.addFilter(_is_not_ours)
        self._address, self._session = address, Session(address)
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        self._warning = threading.Lock()
        self._thread = threading.Thread(target=self._serve, name=_THREAD, daemon=True)
        self._thread.start()

    def open(self, prepare: Callable[[], object]) -> None:
        self.threads = self._wait(self._session.open(prepare), math.inf, lambda: False)

    def run(
        self, call: Callable[[], Answer], seconds: float, stop: threading.Event
    ) -> Answer | None:
        if seconds <= 0 or stop.is_set():
            return None
        try:
            pickled = self._wait(self._session.run(pickle.dumps(call)), seconds, stop.is_set)
            answer: Answer = pickle.loads(pickled)
        except Exception as error:  # a fault of the call's own will show when it is made here
            if not stop.is_set():
                self._warn(summary(error))
            return None
        return answer

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(2 * CLOSE_SECONDS)

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._closing.wait())
            runner.run(self._session.close())

    def _wait(
        self, work: Coroutine[Any, Any, Answer], seconds: float, is_stopped: Callable[[], bool]
    ) -> Answer:
        future, deadline = asyncio.run_coroutine_threadsafe(work, self._loop), clock.now() + seconds
        try:
            while not wait([future], _POLL_SECONDS).done:
                if clock.now() > deadline or is_stopped() or not self._thread.is_alive():
                    raise TimeoutError("an answer did not come in time")
            return future.result()
        finally:
            future.cancel()

    def _warn(self, cause: str) -> None:
        if self._warning.acquire(blocking=False):  # only the first time
            _logger.warning(
                "warning: this machine is doing work that was meant for the cluster at %s: %s",
                self._address,
                cause,
            )


def _is_not_ours(record: logging.LogRecord) -> bool:
    """Dask logs tracebacks for a lost scheduler, of which one line will do."""
    return record.threadName != _THREAD
