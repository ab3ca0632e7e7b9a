"""Runs rounds in a process of their own, since a thread would share the GIL with requests."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection as Pipe
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from sqlalchemy import URL
from sqlalchemy.exc import OperationalError

from crowdroute._errors import InputError
from crowdroute.dispatch.policies import Policy
from crowdroute.service.logs import log, log_failure, start_logging
from crowdroute.service.refusal import Refusal
from crowdroute.service.rounds.round import Rounds
from crowdroute.service.schemas import answers
from crowdroute.service.settings import Settings
from crowdroute.service.storage.database import connect
from crowdroute.service.storage.idempotency import Ticket


class RoundProcess:
    """Stands in for ``Rounds``, for one thread at a time. A process that dies is replaced."""

    def __init__(self, url: URL, settings: Settings) -> None:
        self._url, self._settings, self._closed = url, settings, False
        self._is_compiling, self._news_lock = False, threading.Lock()
        self._process, self._pipe = self._start()

    @property
    def is_compiling(self) -> bool:
        """Any thread may ask. The other end sends once when it begins, and once when it ends."""
        with self._news_lock, suppress(EOFError, OSError):
            while self._news.poll():
                self._is_compiling = self._news.recv()
        return self._is_compiling

    def on_request(self, ticket: Ticket | None) -> answers.Round:
        answer: answers.Round = self._call("on_request", ticket)
        return answer

    def on_timer(self) -> answers.Round | None:
        answer: answers.Round | None = self._call("on_timer")
        return answer

    def close(self) -> None:
        """A round can be cut off anywhere: each of its transactions leaves a valid campaign."""
        self._closed = True
        self._process.kill()
        self._process.join()

    def _start(self) -> tuple[BaseProcess, Any]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self._news, news = context.Pipe(duplex=False)
        process = context.Process(target=_serve, args=(theirs, news, self._url, self._settings))
        process.start()
        theirs.close()
        news.close()
        return process, ours

    def _call(self, *call: object) -> Any:
        if not self._closed and not self._process.is_alive():
            self._process, self._pipe = self._start()
        try:
            self._pipe.send(call)
            answer = self._pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            answer = _failed("its process ended")
        if isinstance(answer, Refusal):
            raise answer
        return answer


def _failed(cause: str) -> Refusal:
    return Refusal(503, "round_failed", f"the round failed: {cause}")


def _serve(pipe: Pipe, news: Pipe, url: URL, settings: Settings) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group; the server decides
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    start_logging()
    rounds = Rounds(connect(url), settings, settings.open_travel())

    @cache  # once, however often progress is told
    def announce() -> None:
        log("compiling")
        news.send(True)

    Policy(settings.policy, 0, None).warm_up(lambda _: announce())
    news.send(False)
    if sys.platform != "win32":
        os.nice(5)  # where cores are few, requests come first
    gc.freeze()
    gc.disable()  # a round makes many objects and few cycles, so collect once after each
    while True:
        try:
            name, *arguments = pipe.recv()
        except (EOFError, OSError):
            return
        try:
            answer = getattr(rounds, name)(*arguments)
        except Refusal as refusal:
            answer = refusal
        except InputError as error:  # from the travel model
            answer = _failed(str(error))
        except (OperationalError, ConnectionError):
            log_failure("round_error")
            answer = _failed("the database is busy or out of reach")
        except Exception:
            log_failure("round_error")
            answer = _failed("see the server's log")
        pipe.send(answer)
        gc.collect()


def _end_with_the_server() -> None:
    """Even if that is killed, or this process would keep the round's lock."""
    if server := multiprocessing.parent_process():
        wait([server.sentinel])
        os._exit(1)
