"""The stated limits of a table. Each is checked before memory is spent on what exceeds it."""

from collections.abc import Iterator
from contextlib import contextmanager

from crowdroute._errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_BYTES = 10**9
MAX_DEPTH = 100
MAX_ELEMENTS = 20_000_000  # of XML
MAX_TABLES = 200  # in a zip or a GeoPackage
HEAD_ROWS = 100  # the header is among this many rows with something in them

_CELLS_FOR_FREE = 5_000_000


def check_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: has more than the limit of {MAX_ROWS:,} rows: split it up")


def check_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{name}: has more than the limit of {MAX_COLUMNS:,} columns")


def check_bytes(name: str, count: int, *, unpacked: bool = False) -> None:
    if count > MAX_BYTES:
        verb = "unpacks to" if unpacked else "is"
        raise InputError(f"{name}: {verb} more than the limit of 1 GB: split it up")


def check_extent(name: str, rows: int, columns: int, size: int) -> None:
    """Refuse a few stray cells that span a huge rectangle, every cell of which takes memory."""
    check_columns(name, columns)
    if rows * columns > max(_CELLS_FOR_FREE, size):
        raise InputError(
            f"{name}: spans {rows:,} rows and {columns:,} columns, far more than it has content "
            "for: delete the cells outside the table"
        )


def check_elements(name: str, count: int) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(
            f"{name}: has more than the limit of {MAX_ELEMENTS:,} XML elements: split it up"
        )


def check_tables(name: str, count: int) -> None:
    if count > MAX_TABLES:
        raise InputError(f"{name}: holds more than the limit of {MAX_TABLES} tables: split it up")


def check_depth(depth: int) -> None:
    """For use within ``bounded_depth``, which knows the file."""
    if depth > MAX_DEPTH:
        raise RecursionError


@contextmanager
def bounded_depth(name: str) -> Iterator[None]:
    """Python's own parsers give up in the same way."""
    try:
        yield
    except RecursionError:
        raise InputError(f"{name}: is nested too deeply: the limit is {MAX_DEPTH} levels") from None
