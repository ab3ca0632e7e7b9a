"""Queries that every table needs: rows by key or by id, and many new rows at once."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from sqlalchemy import Connection, Table, insert, select, text

from crowdroute.service.refusal import not_found
from crowdroute.service.storage.tables import Row

Item = TypeVar("Item")


def with_key(connection: Connection, table: Table, key: int) -> Row:
    return connection.execute(select(table).where(table.c.key == key)).one()


def with_ids(connection: Connection, table: Table, ids: Sequence[str]) -> dict[str, Row]:
    queries = (select(table).where(table.c.id.in_(batch)) for batch in batches(ids, 1000))
    return {row.id: row for query in queries for row in connection.execute(query)}


def with_id(connection: Connection, table: Table, name: str) -> Row:
    if (row := with_ids(connection, table, [name]).get(name)) is None:
        raise not_found(table.name.removesuffix("s"), name)
    return row


def batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, object]]) -> None:
    """Rows with the same columns, keyed in this order. One by one, each would wake PostgreSQL."""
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
