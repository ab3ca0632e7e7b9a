"""Sends work to the workers of a Dask scheduler, which these comments call machines."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from crowdroute._errors import InputError

Answer = TypeVar("Answer")

_CONNECT_SECONDS = 4
_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Cluster:
    client: Any
    threads: int

    def run(self, call: Callable[[], Answer], give_up: Callable[[], bool]) -> Answer | None:
        """What ``call`` returns on some machine, or None if the cluster fails to say.

        Dask itself hands the work of a machine that dies to another.
        """
        from distributed import KilledWorker

        if self.client.status != "running":
            return None
        try:
            # As bytes, because Dask would take tuples apart and hand over read-only arrays.
            future = self.client.submit(_answer, pickle.dumps(call), pure=False)
            while not give_up():
                try:
                    answer: Answer = pickle.loads(future.result(_POLL_SECONDS))
                except TimeoutError:
                    if not self.client.nthreads():
                        break
                else:
                    return answer
        except (OSError, CancelledError, KilledWorker):
            pass
        return None


@contextmanager
def connected(address: str, prepare: Callable[[], object]) -> Iterator[Cluster]:
    """The cluster at ``address``, once each of its machines has called ``prepare``."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'crowdroute[cluster]'") from None

    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not (threads := client.nthreads()):
            if time.monotonic() > deadline:
                raise InputError(f"the Dask scheduler at {address} has no workers")
            time.sleep(_POLL_SECONDS)
        try:
            client.run(prepare)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"the Dask workers at {address} need this version of crowdroute: {error}"
            ) from None
        yield Cluster(client, sum(threads.values()))


def _answer(call: bytes) -> bytes:
    return pickle.dumps(pickle.loads(call)())
