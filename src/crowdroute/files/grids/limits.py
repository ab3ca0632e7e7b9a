"""The stated limits of a table. Each is checked before memory is spent on what exceeds it."""

from crowdroute._errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_BYTES = 10**9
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
