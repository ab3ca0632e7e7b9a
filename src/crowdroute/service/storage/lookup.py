"""Tasks and workers by their keys, or by the ids that the operator gave them."""

from collections.abc import Sequence

from sqlalchemy import Connection, Table, select

from crowdroute.service.refusal import not_found
from crowdroute.service.storage.bulk import batches
from crowdroute.service.storage.tables import Row


def with_key(connection: Connection, table: Table, key: int) -> Row:
    return connection.execute(select(table).where(table.c.key == key)).one()


def with_ids(connection: Connection, table: Table, ids: Sequence[str]) -> dict[str, Row]:
    queries = (select(table).where(table.c.id.in_(batch)) for batch in batches(ids, 1000))
    return {row.id: row for query in queries for row in connection.execute(query)}


def with_id(connection: Connection, table: Table, name: str) -> Row:
    if (row := with_ids(connection, table, [name]).get(name)) is None:
        raise not_found(table.name.removesuffix("s"), name)
    return row
