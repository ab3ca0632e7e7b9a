"""Many rows in one statement. Sent one by one, each would wake the PostgreSQL server."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from sqlalchemy import Connection, Table, insert, text

Item = TypeVar("Item")


def batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, object]]) -> None:
    """Rows with the same columns, which get their keys in this order."""
    if not rows:
        return
    if connection.dialect.name != "postgresql":
        connection.execute(insert(table), list(rows))
        return
    columns = ", ".join(table.c[name].name for name in rows[0])
    statement = (
        f"INSERT INTO {table.name} ({columns}) SELECT {columns} "
        f"FROM json_populate_recordset(NULL::{table.name}, CAST(:rows AS json)) "
        "WITH ORDINALITY ORDER BY ordinality"
    )
    connection.execute(text(statement), {"rows": json.dumps(rows, allow_nan=False)})
