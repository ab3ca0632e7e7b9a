"""Asks for rounds, on a timer and on request, one at a time."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

from crowdroute.service.logs import log, log_failure
from crowdroute.service.metrics import Metrics
from crowdroute.service.refusal import Refusal
from crowdroute.service.schemas import answers
from crowdroute.service.storage.idempotency import Ticket

Outcome = TypeVar("Outcome", bound=answers.Round | None)


class RoundRunner(Protocol):
    @property
    def is_compiling(self) -> bool: ...

    def on_request(self, ticket: Ticket | None) -> answers.Round: ...

    def on_timer(self) -> answers.Round | None: ...


class Schedule:
    def __init__(self, runner: RoundRunner, metrics: Metrics) -> None:
        self._runner, self._metrics, self._one_at_a_time = runner, metrics, asyncio.Lock()

    @property
    def is_compiling(self) -> bool:
        return self._runner.is_compiling

    async def on_request(self, ticket: Ticket | None) -> answers.Round:
        return await self._run(lambda: self._runner.on_request(ticket))

    async def keep_time(self, seconds: float) -> None:
        clock = asyncio.get_running_loop().time
        while seconds:
            due = clock() + seconds
            try:
                with suppress(Refusal):  # has been logged
                    await self._run(self._runner.on_timer)
            except Exception:  # the timer must outlive any one round
                log_failure("round_error")
            await asyncio.sleep(due - clock())

    async def _run(self, run: Callable[[], Outcome]) -> Outcome:
        async with self._one_at_a_time:
            try:
                outcome = await asyncio.to_thread(run)
            except Refusal as refusal:
                if refusal.status >= 500:
                    self._metrics.failed_rounds.inc()
                    log("round_failed", cause=refusal.message)
                raise
        if outcome is not None:
            self._metrics.rounds.observe(outcome["seconds"])
            log("round", **outcome)
        return outcome
