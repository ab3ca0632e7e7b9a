"""Waits that Ctrl-C can end. On Windows it wakes no lock, so these wait in short turns."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Lock, RLock, Thread
from typing import Any, TypeVar

Value = TypeVar("Value")

_TURN_SECONDS = 0.1


def awaited(future: Future[Value]) -> Value:
    _wait_for(future)
    return future.result()


def join(thread: Thread) -> None:
    while thread.is_alive():
        thread.join(_TURN_SECONDS)


@contextmanager
def holding(lock: "Lock | RLock") -> Iterator[None]:
    while not lock.acquire(timeout=_TURN_SECONDS):
        pass
    try:
        yield
    finally:
        lock.release()


class Threads(ThreadPoolExecutor):
    """A pool whose ``map`` and ``with`` block hear Ctrl-C. For a single call, use ``awaited``."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._unfinished: set[Future[Any]] = set()

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        future = super().submit(fn, *args, **kwargs)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def map(self, fn: Callable[[Any], Value], items: Iterable[Any]) -> Iterator[Value]:  # type: ignore[override]
        futures = [self.submit(fn, item) for item in items]
        try:
            yield from map(awaited, futures)
        finally:
            for future in futures:
                future.cancel()

    def __exit__(self, *_: object) -> None:
        self.shutdown(wait=False, cancel_futures=True)
        for future in self._unfinished.copy():
            _wait_for(future)
        self.shutdown()


def _wait_for(future: Future[Any]) -> None:
    while not future.done():
        wait([future], _TURN_SECONDS)
