"""Pages that follow a key, so that a late page costs no more than the first."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, Select, or_, true

from crowdroute.service.storage.tables import Row


class Window(NamedTuple):
    after: int
    limit: int


def containing(text: str | None, *columns: Column[Any]) -> ColumnElement[bool]:
    """Also as JSON spells the text, since other columns are stored that way."""
    if not text:
        return true()
    spellings = {text, json.dumps(text)[1:-1]}
    return or_(*(one.icontains(word, autoescape=True) for one in columns for word in spellings))


def page(
    connection: Connection, query: Select[*tuple[Any, ...]], key: Column[Any], window: Window
) -> tuple[Sequence[Row], int | None]:
    """The rows, and the ``after`` of the next page if there is one."""
    query = query.where(key > window.after).order_by(key).limit(window.limit + 1)
    rows = connection.execute(query).all()
    shown = rows[: window.limit]
    return shown, shown[-1].key if len(rows) > window.limit else None
