"""Transactions that behave alike on SQLite and PostgreSQL."""

import math
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from crowdroute._errors import InputError
from crowdroute.service.storage.file_lock import FileLock
from crowdroute.service.storage.pooling import watch_connections
from crowdroute.service.storage.round_session import RoundSession

# Transactions are begun by hand, since neither driver can be asked for the kinds used here.
_ENGINE: dict[str, Any] = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True}
_LONGEST_WAIT_SECONDS = 30
_WRITE_LOCK, _ROUND_LOCK = 0x63726F7701, 0x63726F7702
# Otherwise a machine that vanishes, at either end, is missed only after two hours.
_KEEPALIVES = {"keepalives_idle": "20", "keepalives_interval": "5", "keepalives_count": "3"}


class Database(ABC):
    def __init__(self, url: URL, engine: Engine) -> None:
        self.url, self._engine = url, engine

    def glance(self) -> Connection:
        """A connection for a single query, which needs no transaction."""
        return self._engine.connect()

    @abstractmethod
    def read(self) -> AbstractContextManager[Connection]:
        """A snapshot, which neither waits for writers nor holds them up."""

    @abstractmethod
    def write(self, *, alone: bool = True) -> AbstractContextManager[Connection]:
        """A transaction that is on disk when it ends.

        Workers' writes need not be ``alone``: each locks its worker's row, at most one task's and
        then the ledger, so they cannot deadlock. Everything else shuts all other writers out.
        """

    def migration(self) -> AbstractContextManager[Connection]:
        """A write that may replace tables."""
        return self.write()

    @abstractmethod
    def round_lock(self) -> AbstractContextManager[None]:
        """Wait until no process is running a round. A process that dies lets go.

        Should the lock be lost, the thread's writes fail until the block ends.
        """

    @abstractmethod
    def adopt(self) -> None:
        """Make the lasting settings, once the database is known to be ours to change."""

    def close(self) -> None:
        self._engine.dispose()


def connect(address: str | URL) -> Database:
    """From a URL, or the path of a SQLite file."""
    if isinstance(address, str) and "://" not in address:
        address = URL.create("sqlite", database=address)
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise InputError("the database's address is not a URL") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return _PostgreSQL(url.set(drivername="postgresql+psycopg"))
    if url.get_backend_name() != "sqlite":
        raise InputError(f"the database must be sqlite or postgresql, not {url.drivername}")
    if url.database in (None, "", ":memory:"):
        raise InputError("SQLite needs a file, such as sqlite:///crowdroute.db")
    return _SQLite(URL.create("sqlite", database=str(Path(url.database or "").resolve())))


class _SQLite(Database):
    """Writers take turns by a lock of their own, which also covers the checkpoint after a commit.

    SQLite's lock does not, and before 3.51.3 a write during a checkpoint could be lost: see "The
    WAL-Reset Bug" at sqlite.org/wal.html.
    """

    def __init__(self, url: URL) -> None:
        super().__init__(url, create_engine(url, pool_size=16, max_overflow=-1, **_ENGINE))
        self._writer = create_engine(url, pool_size=1, max_overflow=0, **_ENGINE)
        event.listen(self._writer, "connect", _set_up_writer)
        self._write_lock = FileLock(f"{url.database}-write", _LONGEST_WAIT_SECONDS, 0.001)
        self._round_lock = FileLock(f"{url.database}-round", math.inf, 0.05)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        with self._write_lock.held(), self._writer.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    @contextmanager
    def migration(self) -> Iterator[Connection]:
        """SQLite alters a table by copying it, for which foreign keys must be off."""
        try:
            with self._writer.connect() as connection:
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            with self.write() as connection:
                yield connection
        finally:
            self._writer.dispose()  # a new connection has them on again

    def round_lock(self) -> AbstractContextManager[None]:
        return self._round_lock.held()

    def adopt(self) -> None:
        with self._write_lock.held(), self._writer.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    def close(self) -> None:
        super().close()
        self._writer.dispose()
        self._write_lock.close()
        self._round_lock.close()


class _PostgreSQL(Database):
    def __init__(self, url: URL) -> None:
        engine = create_engine(
            url.set(query={**_KEEPALIVES, **url.query}),
            pool_size=10,
            max_overflow=0,
            connect_args={"connect_timeout": 10},
            **_ENGINE,
        )
        event.listen(engine, "connect", _set_up_session)
        watch_connections(engine)
        super().__init__(url, engine)
        self._session = RoundSession(engine, _ROUND_LOCK)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._session.connection() as connection:
            connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection
            connection.commit()  # a rollback would make psycopg forget its prepared statements

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        lock = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
        with self._session.connection() as connection:
            connection.exec_driver_sql(
                "BEGIN ISOLATION LEVEL READ COMMITTED; "
                f"SET LOCAL lock_timeout = '{_LONGEST_WAIT_SECONDS}s'; SELECT {lock}({_WRITE_LOCK})"
            )
            yield connection
            connection.commit()

    def round_lock(self) -> AbstractContextManager[None]:
        return self._session.locked()

    def adopt(self) -> None:
        """PostgreSQL's own defaults will do."""


def _set_up_writer(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = ON")  # what is erased must not stay in the file
    connection.execute("PRAGMA cache_size = -32000")


def _set_up_session(connection: Any, _: object) -> None:
    for name, value in _KEEPALIVES.items():  # so that a server's locks go with it
        connection.execute(f"SET tcp_{name} = {value}")
    # Statistics lag behind a large upload or round, and the planner then scans all the history.
    # Forbidding that inflates the cost of the scans that must remain, so JIT goes too.
    connection.execute("SET enable_seqscan = off; SET jit = off")
