"""All that is said to a scheduler, as coroutines that can be cancelled at any point."""

import asyncio
import pickle
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client
from distributed.client import FutureCancelledError

from crowdroute._errors import InputError
from crowdroute.solvers.cluster import remote
from crowdroute.solvers.cluster.machines import Machines

CLOSE_SECONDS = 0.5
_CONNECT_SECONDS = 4
_POLL_SECONDS = 0.1


class SilenceError(Exception):
    """Whoever was to answer has gone silent."""


class Session:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None

    async def open(self, prepare: Callable[[], object]) -> int:
        """Returns how many threads the machines have."""
        await self._connect()
        machines = self._machines
        await self._compare(
            f"the Dask scheduler at {self._address}",
            self._client.run_on_scheduler(remote.version),
            lambda: not machines.scheduler_answers,
        )
        deadline = time.monotonic() + _CONNECT_SECONDS
        while not machines.threads and time.monotonic() < deadline:
            await asyncio.sleep(_POLL_SECONDS)
        call = pickle.dumps(prepare)
        threads = sum(await asyncio.gather(*(self._prepare(one, call) for one in machines.threads)))
        if not machines.scheduler_answers:
            raise self._unreachable("it does not answer")
        if not threads:
            raise InputError(f"the Dask scheduler at {self._address} has no workers that answer")
        return threads

    async def run(self, call: bytes) -> bytes:
        """Dask hands the work of a machine that dies to another, but not that of a frozen one."""
        machines = self._machines
        while asked := set(machines.threads):
            future = self._client.submit(
                remote.answer, remote.version(), call, workers=list(asked), pure=False
            )
            try:
                with suppress(SilenceError):
                    answer: bytes = await _unless(partial(self._may_be_stuck, asked), future)
                    return answer
            except (FutureCancelledError, OSError):
                raise SilenceError("the connection to its scheduler was lost") from None
            finally:
                future.release()
        raise SilenceError(
            "no worker answers" if machines.scheduler_answers else "its scheduler does not answer"
        )

    async def close(self) -> None:
        if self._client is None:
            return
        stream = self._client.scheduler_comm
        try:
            await asyncio.wait_for(self._client.close(), CLOSE_SECONDS)
        except Exception:
            if stream is not None:
                stream.abort()
            await self._client.rpc.close()

    async def _connect(self) -> None:
        try:
            self._client = Client(
                self._address, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False
            )
            # Dask's own timeout leaves out the handshake. This is later, to let it give its cause.
            await asyncio.wait_for(self._client, _CONNECT_SECONDS + 0.5)
        except Exception as error:
            raise self._unreachable(
                summary(error) if str(error) else "it does not answer"
            ) from None
        self._machines = Machines(self._client)
        await self._machines.look()
        self._watch = asyncio.create_task(self._machines.watch())

    async def _prepare(self, machine: str, call: bytes) -> int:
        """Its threads, or 0 if it is lost on the way."""

        def is_lost() -> bool:
            return machine not in self._machines.threads

        async def there(function: Callable[..., object], *arguments: object) -> object:
            return (await self._client.run(function, *arguments, workers=[machine]))[machine]

        who = f"the Dask worker at {machine}"
        if await self._compare(who, there(remote.version), is_lost):
            try:
                await _unless(is_lost, there(remote.answer_aside, remote.version(), call))
                return self._machines.threads.get(machine, 0)
            except (SilenceError, OSError):
                pass
            except Exception as error:
                raise InputError(f"{who} cannot run the search: {summary(error)}") from None
        return 0

    async def _compare(
        self, who: str, version: Awaitable[object], is_lost: Callable[[], bool]
    ) -> bool:
        """False if it does not answer, and an error if its crowdroute is not ours."""
        try:
            if (theirs := await _unless(is_lost, version)) == remote.version():
                return True
            has = f"has crowdroute {theirs}"
        except (SilenceError, OSError):
            return False
        except Exception as error:
            has = f"has no crowdroute, or another version of it ({summary(error)})"
        raise InputError(
            f"{who} {has}, and this machine has {remote.version()}: "
            "install the same one there, and restart it"
        )

    def _may_be_stuck(self, asked: set[str]) -> bool:
        return bool(asked & self._machines.silent) or asked.isdisjoint(self._machines.threads)

    def _unreachable(self, cause: str) -> InputError:
        return InputError(f"cannot reach a Dask scheduler at {self._address}: {cause}")


def summary(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:200] or type(error).__name__


async def _unless(is_lost: Callable[[], bool], answer: Awaitable[Any]) -> Any:
    task = asyncio.ensure_future(answer)
    try:
        while not task.done():
            if is_lost():
                raise SilenceError
            await asyncio.wait([task], timeout=_POLL_SECONDS)
        return task.result()
    finally:
        task.cancel()
