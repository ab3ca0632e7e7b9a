"""Tells those who ask when a function has to be compiled, since the cache lacks it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


@contextmanager
def on_each_compile(listen: Callable[[str], None]) -> Iterator[None]:
    """Call ``listen`` with each function's name first, in the thread that is to compile it."""
    _listeners.append(listen)
    try:
        yield
    finally:
        _listeners.remove(listen)


def announce(name: str) -> None:
    for listen in _listeners.copy():
        listen(name)
