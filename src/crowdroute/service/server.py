"""Starts the service, and stops it in good order."""

import gc
import os
import signal
import socket
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FrameType

import uvicorn

from crowdroute._errors import InputError
from crowdroute.service.api.app import create_app
from crowdroute.service.demo import simulated_crowd
from crowdroute.service.logs import log, start_logging
from crowdroute.service.platform import Platform
from crowdroute.service.rounds.process import RoundProcess
from crowdroute.service.settings import Settings
from crowdroute.service.storage.migrating import open_database
from crowdroute.service.tokens import join_url, new_operator_token, settle_operator_token

_TOKEN_VARIABLE = "CROWDROUTE_ADMIN_TOKEN"
_SHORTEST_SAFE_TOKEN = 16
_SECONDS_TO_FINISH = 10  # for requests that are under way at a stop


def run(address: str, host: str, port: int, settings: Settings, say: Callable[[str], None]) -> None:
    """Serve until SIGTERM or Ctrl-C. Tokens go only to ``say``, never to the log."""
    start_logging()
    signal.signal(signal.SIGTERM, _stop)
    signal.signal(signal.SIGINT, _stop)
    given = _given_token()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        url = settings.public_url or _url(listener)
        if settings.demo:
            # Windows deletes no file that a request which was cut off still holds.
            scratch = TemporaryDirectory(prefix="crowdroute-demo-", ignore_cleanup_errors=True)
            folder = stack.enter_context(scratch)
            address, given = str(Path(folder, "demo.db")), given or new_operator_token()
        database = stack.enter_context(closing(open_database(address)))
        platform = Platform(database, settings)
        operator_hash, made = settle_operator_token(database, given)
        if made:
            say(f"The operator's token, which is shown only this once: {made}")
        rounds = stack.enter_context(closing(RoundProcess(database.url, settings)))
        if settings.demo and given:
            yours = stack.enter_context(simulated_crowd(platform, given))
            say("A demo with a simulated crowd. Its database is thrown away when you press Ctrl-C.")
            say(f"The operator's page: {url}/#{given}\nA worker's page: {join_url(url, yours)}")
        else:
            say(f"The operator's page: {url}/")
        config = uvicorn.Config(
            create_app(platform, rounds, operator_hash),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=30,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        log("started", port=listener.getsockname()[1], database=database.url.get_backend_name())
        stack.callback(log, "stopped")
        gc.freeze()  # a full collection of all that is loaded would hold up requests
        _Server(config, rounds).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, rounds: RoundProcess) -> None:
        super().__init__(config)
        self._rounds = rounds

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        self._rounds.close()  # now, since the event loop waits for the thread that waits for it

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Uvicorn's own would raise the signal again once the server has stopped."""
        self.force_exit, self.should_exit = self.should_exit, True


def _stop(*_: object) -> None:
    raise SystemExit(0)


def _given_token() -> str | None:
    token = os.environ.get(_TOKEN_VARIABLE, "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"{_TOKEN_VARIABLE} must be plain ASCII, since it is sent in a header")
    if 0 < len(token) < _SHORTEST_SAFE_TOKEN:
        log("short_operator_token", advice=f"use {_SHORTEST_SAFE_TOKEN} random characters or more")
    return token or None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {_cause_of(error)}") from None
    # Connections inherit this. Without it, an answer's body can wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _cause_of(error: OSError) -> str | None:
    """Not by its number: on Windows and Macs, ``os.strerror`` takes a socket's for another."""
    first = error.__context__ if isinstance(error.__context__, OSError) else error
    return "there is no such host" if isinstance(first, socket.gaierror) else first.strerror


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
