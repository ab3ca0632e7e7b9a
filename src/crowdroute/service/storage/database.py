"""Transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, OperationalError

from crowdroute._errors import InputError

# Transactions are begun by hand, since neither driver can be asked for the kinds used here.
_ENGINE: dict[str, Any] = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True}
_LONGEST_WAIT_SECONDS = 30
_WRITE_LOCK, _ROUND_LOCK = 0x63726F7701, 0x63726F7702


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

        Workers' writes need not be ``alone``: each locks its worker's row and then at most one
        task's, so they cannot deadlock. Everything else shuts all other writers out.
        """

    @abstractmethod
    def round_lock(self) -> AbstractContextManager[None]:
        """Wait until no process is running a round. A process that dies lets go."""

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
    def __init__(self, url: URL) -> None:
        super().__init__(url, create_engine(url, pool_size=16, max_overflow=-1, **_ENGINE))
        # One connection, so this process's writers queue for it rather than poll for the file.
        self._writer = create_engine(
            url,
            pool_size=1,
            max_overflow=0,
            pool_timeout=_LONGEST_WAIT_SECONDS,
            **_ENGINE,
        )
        event.listen(self._writer, "connect", _set_up_writer)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        give_up = time.monotonic() + _LONGEST_WAIT_SECONDS
        with self._writer.connect() as connection:
            while True:
                try:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                    break
                except OperationalError as error:
                    if not _is_busy(error.orig) or time.monotonic() > give_up:
                        raise
            yield connection
            connection.commit()

    @contextmanager
    def round_lock(self) -> Iterator[None]:
        # An empty database beside the real one is a file lock that works on every system.
        path = f"{self.url.database}-round"
        with closing(sqlite3.connect(path, timeout=3600, isolation_level=None)) as lock:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
            yield

    def adopt(self) -> None:
        with self.glance() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    def close(self) -> None:
        super().close()
        self._writer.dispose()


class _PostgreSQL(Database):
    def __init__(self, url: URL) -> None:
        engine = create_engine(
            url,
            pool_size=10,
            max_overflow=0,
            pool_timeout=_LONGEST_WAIT_SECONDS,
            connect_args={"connect_timeout": 10},
            **_ENGINE,
        )
        super().__init__(url, engine)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection
            connection.commit()  # a rollback would make psycopg forget its prepared statements

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        lock = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
        with self._engine.connect() as connection:
            connection.exec_driver_sql(
                f"BEGIN ISOLATION LEVEL READ COMMITTED; SELECT {lock}({_WRITE_LOCK})"
            )
            yield connection
            connection.commit()

    @contextmanager
    def round_lock(self) -> Iterator[None]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_lock({_ROUND_LOCK})")
            try:
                yield
            finally:
                connection.exec_driver_sql(f"SELECT pg_advisory_unlock({_ROUND_LOCK})")

    def adopt(self) -> None:
        """PostgreSQL's own defaults will do."""


def _set_up_writer(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -32000")
    # SQLite's own waits grow to 100 ms and would sleep through the gaps that a round leaves.
    connection.execute("PRAGMA busy_timeout = 1")


def _is_busy(error: BaseException | None) -> bool:
    return isinstance(error, sqlite3.Error) and error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
