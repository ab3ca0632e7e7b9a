"""Warns of lists of workers that may not do what the operator means.

An unknown id is no error, since tasks are often uploaded before their workers.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, or_, select

from crowdroute._words import brief, counted, quoted, some
from crowdroute.dispatch.step import lists_admit
from crowdroute.service.campaign.routes import live_visits_to
from crowdroute.service.storage.queries import with_ids, with_key
from crowdroute.service.storage.tables import IS_OPEN, Row, tasks, workers
from crowdroute.service.values import name_list

LISTS = ("allowed_workers", "barred_workers")

_WITH_LISTS = (
    select(tasks.c.id, *tasks.c[LISTS])
    .where(IS_OPEN, or_(*(tasks.c[name] != "" for name in LISTS)))
    .order_by(tasks.c.key)
)


def unknown_id_warnings(connection: Connection, rows: Iterable[Mapping[Any, Any]]) -> list[str]:
    """For tasks, or changes to them, as they are stored."""
    first_task: dict[str, dict[str, str]] = {name: {} for name in LISTS}  # by the cell's text
    for row in rows:
        for name in LISTS:
            first_task[name].setdefault(row.get(name, ""), row["id"])
    warnings = []
    for name, cells in first_task.items():
        task_of: dict[str, str] = {}
        for cell, task in cells.items():
            task_of |= {one: task for one in name_list(cell) if one not in task_of}
        known = with_ids(connection, workers, list(task_of))
        if unknown := [one for one in task_of if one not in known]:
            named = [f"{quoted(one)} (task {brief(task_of[one])})" for one in unknown[:10]]
            warnings.append(
                f"{name} has {counted(len(unknown), 'id')} that no worker has yet: "
                f"{some(named, 10, len(unknown))}"
            )
    return warnings


def ids_still_unknown(connection: Connection) -> list[str]:
    return unknown_id_warnings(connection, connection.execute(_WITH_LISTS).mappings())


def accepted_warnings(
    connection: Connection, edits: Iterable[tuple[Row, Mapping[str, Any]]]
) -> list[str]:
    """An accepted visit stays with a worker whom the new lists keep out."""
    edited = {task.key: (task, new) for task, new in edits if new.keys() & set(LISTS)}
    kept = []
    for visit in live_visits_to(connection, list(edited)):
        if visit.state == "accepted":
            task, new = edited[visit.task]
            worker = with_key(connection, workers, visit.worker).id
            lists = (name_list(new.get(name, getattr(task, name))) for name in LISTS)
            if not lists_admit(worker, *lists):
                kept.append(f"{brief(worker)} at task {brief(task.id)}")
    if not kept:
        return []
    return [f"visits that were accepted before the lists changed stay and are paid: {some(kept)}"]
