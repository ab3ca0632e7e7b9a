"""Which machines answer, by their heartbeats. Dask itself waits five minutes for a silent one."""

import asyncio
import time
from typing import Any, NamedTuple

SILENCE_SECONDS = 5.0
_SECONDS_PER_MACHINE = 0.01  # Dask spaces heartbeats out in a large cluster
_LOOK_SECONDS = 0.5


class _Beat(NamedTuple):
    stamp: float  # on the scheduler's clock
    noticed: float  # on ours


class Machines:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._beats: dict[str, _Beat] = {}
        self.threads: dict[str, int] = {}  # by address, of those that answer
        self.silent: set[str] = set()
        self.scheduler_answers = True

    async def watch(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            await self.look()

    async def look(self) -> None:
        try:
            async with asyncio.timeout(SILENCE_SECONDS):
                listed = (await self._client.scheduler.identity(n_workers=-1))["workers"]
        except Exception:  # a client that has lost its scheduler fails in many ways
            self.threads, self.scheduler_answers = {}, False
            return
        now = time.monotonic()
        for address, machine in listed.items():
            if address not in self._beats or self._beats[address].stamp != machine["last_seen"]:
                self._beats[address] = _Beat(machine["last_seen"], now)
        since = now - SILENCE_SECONDS - _SECONDS_PER_MACHINE * len(listed)
        self.silent = {address for address in listed if self._beats[address].noticed < since}
        self.threads = {one: listed[one]["nthreads"] for one in listed if one not in self.silent}
        self.scheduler_answers = True
