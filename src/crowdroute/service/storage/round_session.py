"""The round's lock on PostgreSQL, which lasts as long as the session that took it.

A session can end at any moment without its server noticing. So the round's transactions run in that
same session: they can commit only while it holds the lock.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

# A round is idle while it plans, and may wait long for its turn. Older releases lack some of these.
_TIMEOUTS = """FROM pg_settings WHERE name IN (
    'idle_session_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout',
    'statement_timeout', 'lock_timeout')"""


class RoundSession(threading.local):
    _holder: Connection | None = None

    def __init__(self, engine: Engine, lock: int) -> None:
        self._engine, self._lock = engine, lock

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._engine.connect() as connection:
            try:
                connection.exec_driver_sql(f"SELECT set_config(name, '0', false) {_TIMEOUTS}")
                connection.exec_driver_sql(f"SELECT pg_advisory_lock({self._lock})")
                self._holder = connection
                yield
            finally:
                self._holder = None
                self._release(connection)

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """The lock's own if this thread has taken it, and otherwise one from the pool."""
        if (holder := self._holder) is None:
            with self._engine.connect() as connection:
                yield connection
            return
        if holder.invalidated:  # SQLAlchemy would connect again, without the lock
            raise ConnectionError("the round's lock was lost with its connection")
        try:
            yield holder
        finally:
            with suppress(DBAPIError):  # the session has ended, which undoes as much
                holder.rollback()

    def _release(self, connection: Connection) -> None:
        if connection.invalidated:
            return
        try:
            connection.exec_driver_sql(
                f"SELECT pg_advisory_unlock({self._lock}); "
                f"SELECT set_config(name, reset_val, false) {_TIMEOUTS}"
            )
        except DBAPIError:  # what the round has saved stands, and closing lets go too
            connection.invalidate()
