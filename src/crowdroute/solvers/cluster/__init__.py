"""Sends work to the workers of a Dask scheduler, which these comments call machines.

Dask's blocking calls wait for ever on a process that is frozen. So its client runs on an event loop
in a daemon thread, and whoever waits for that can give up at any time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event
from typing import Protocol, TypeVar

from crowdroute._errors import InputError

Answer = TypeVar("Answer")


class Cluster(Protocol):
    threads: int

    def run(self, call: Callable[[], Answer], seconds: float, stop: Event) -> Answer | None:
        """What ``call`` returns on some machine, or None if the cluster fails to say in time."""


@contextmanager
def connected(address: str, prepare: Callable[[], object]) -> Iterator[Cluster]:
    """The cluster at ``address``, once each of its machines has called ``prepare``."""
    try:
        from crowdroute.solvers.cluster.link import Link  # loads Dask
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'crowdroute[cluster]'") from None

    link = Link(address)
    try:
        link.open(prepare)
        yield link
    finally:
        link.close()
