"""Pages that follow a key, so that a late page costs no more than the first."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, Select

from crowdroute.service.storage.tables import Row


class Window(NamedTuple):
    after: int
    limit: int


def page(
    connection: Connection, query: Select[*tuple[Any, ...]], key: Column[Any], window: Window
) -> tuple[Sequence[Row], int | None]:
    """The rows, and the ``after`` of the next page if there is one."""
    query = query.where(key > window.after).order_by(key).limit(window.limit + 1)
    rows = connection.execute(query).all()
    shown = rows[: window.limit]
    return shown, shown[-1].key if len(rows) > window.limit else None
