"""A lock among threads and processes, which a process that dies lets go of."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from crowdroute._waiting import holding


class FileLock:
    """It locks an empty SQLite database, which works alike on every system."""

    def __init__(self, path: str, longest_wait: float, poll_seconds: float) -> None:
        self._path, self._longest_wait, self._poll_seconds = path, longest_wait, poll_seconds
        self._threads = threading.Lock()  # they queue here, so that only one of them polls
        self._file: sqlite3.Connection | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        give_up = time.monotonic() + self._longest_wait
        with self._threads:
            # SQLite's own waits grow to 100 ms, and would miss the gaps that a round leaves.
            while (file := self._try()) is None:
                if time.monotonic() > give_up:
                    raise TimeoutError("another process keeps the database locked")
                time.sleep(self._poll_seconds)
            try:
                yield
            finally:
                file.rollback()

    def close(self) -> None:
        with holding(self._threads):
            if self._file:
                self._file.close()
            self._file = None

    def _try(self) -> sqlite3.Connection | None:
        self._file = self._file or sqlite3.connect(
            self._path, timeout=0, isolation_level=None, check_same_thread=False
        )
        try:
            self._file.execute("PRAGMA journal_mode = MEMORY")
            self._file.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise
            return None
        return self._file
