"""Readings and the ledger as files. They are made a page at a time, so size is no limit."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection

from crowdroute.files.writers.formulas import FORMULA, NEGATIVE_NUMBER
from crowdroute.service.settings import MOST_PAGE_ITEMS
from crowdroute.service.shapes import answers
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.facts import is_geographic
from crowdroute.service.views.accounts import ledger_entries
from crowdroute.service.views.paging import Window
from crowdroute.service.views.readings import reading_page

Item = TypeVar("Item")


def ledger_csv(database: Database) -> Iterator[str]:
    header = list(answers.Entry.__annotations__)
    return _csv(header, _pages(database, ledger_entries))


def readings_csv(database: Database, task: str | None) -> Iterator[str]:
    """A row for each number of each reading, since tasks measure different things."""
    with database.glance() as connection:
        axes = ["lat", "lon"] if is_geographic(connection) else ["x", "y"]
    header = ["task", *(f"task_{axis}" for axis in axes), "worker", "visit", "sent_at"]
    header += ["name", "value", "median", "agree", "text", "photo"]
    header += [*axes, "km_from_task", "flagged"]

    def rows(of_task: Any) -> Iterator[dict[str, Any]]:
        shared = {f"task_{axis}": of_task[axis] for axis in axes}
        shared |= {"task": of_task["task"], "agree": of_task["agree"]}
        for reading in of_task["readings"]:
            if not reading["numbers"]:
                yield shared | reading
            for name, value in reading["numbers"].items():
                yield shared | reading | {"name": name, "value": value} | of_task["numbers"][name]

    pages = _reading_pages(database, task)
    return _csv(header, ([row for one in page for row in rows(one)] for page in pages))


def readings_geojson(database: Database, task: str | None) -> Iterator[str]:
    """A point for each task. Places on a plane are not on the globe, so they get no geometry."""
    yield '{"type": "FeatureCollection", "features": ['
    comma = ""
    for page in _reading_pages(database, task):
        if page:
            yield comma + ",\n".join(json.dumps(_feature(dict(one))) for one in page)
            comma = ",\n"
    yield "]}\n"


def _feature(task: dict[str, Any]) -> dict[str, Any]:
    point = None
    if "lat" in task:
        point = {"type": "Point", "coordinates": [task.pop("lon"), task.pop("lat")]}
    return {"type": "Feature", "id": task["task"], "geometry": point, "properties": task}


def _reading_pages(database: Database, task: str | None) -> Iterator[Sequence[Any]]:
    def fetch(connection: Connection, window: Window) -> tuple[Sequence[Any], int | None]:
        page = reading_page(connection, window, task)
        return page["tasks"], page["next"]

    return _pages(database, fetch)


def _pages(
    database: Database, fetch: Callable[[Connection, Window], tuple[Sequence[Item], int | None]]
) -> Iterator[Sequence[Item]]:
    """No transaction stays open while a slow client reads."""
    after: int | None = 0
    while after is not None:
        with database.read() as connection:
            items, after = fetch(connection, Window(after, MOST_PAGE_ITEMS))
        yield items


def _csv(header: list[str], pages: Iterable[Sequence[Any]]) -> Iterator[str]:
    yield "\ufeff" + ",".join(header) + "\r\n"  # the mark tells Excel that it is UTF-8
    for page in pages:
        text = io.StringIO()
        csv.writer(text).writerows([_cell(row.get(name)) for name in header] for row in page)
        yield text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and re.match(FORMULA, value) and not re.match(NEGATIVE_NUMBER, value):
        return "'" + value
    return value
