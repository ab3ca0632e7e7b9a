"""Keeps a pool free of the connections that PostgreSQL has ended while they lay idle."""

import selectors
import time
from typing import Any

from sqlalchemy import Engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DisconnectionError, OperationalError
from sqlalchemy.pool import ConnectionPoolEntry

TRUSTED_SECONDS = 1

# select() cannot take a descriptor above 1023, but Windows has nothing else, and no such limit.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


def watch_connections(engine: Engine) -> None:
    """Like SQLAlchemy's ``pool_pre_ping``, which would cost each request several round trips.

    A server says so when it ends a session, so a connection that was just used and has nothing to
    read needs no ping.
    """

    @event.listens_for(engine, "connect")
    @event.listens_for(engine, "checkin")
    def note_the_time(_: object, entry: ConnectionPoolEntry) -> None:
        entry.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def replace_if_ended(connection: Any, entry: ConnectionPoolEntry, _: object) -> None:
        try:
            if time.monotonic() - entry.info["used"] > TRUSTED_SECONDS or _has_news(connection):
                engine.dialect.do_ping(connection)
        except engine.dialect.loaded_dbapi.Error as error:
            raise DisconnectionError from error

    event.listen(engine, "handle_error", _as_an_outage)


def _has_news(connection: Any) -> bool:
    with _Selector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        return bool(selector.select(0))


def _as_an_outage(context: ExceptionContext) -> OperationalError | None:
    """psycopg calls a session that is ended in mid-transaction by a timeout an internal error."""
    error = context.sqlalchemy_exception
    if context.is_disconnect and error is not None and not isinstance(error, OperationalError):
        cause = context.original_exception
        return OperationalError(context.statement, None, cause, connection_invalidated=True)
    return None
