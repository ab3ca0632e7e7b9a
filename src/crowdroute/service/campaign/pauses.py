"""A worker who lets a task go without declining it comes last for that task, for a while.

Otherwise a phone that claims to be next to a task could keep it from everyone else.
"""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, delete, select, update

from crowdroute.service.settings import Settings
from crowdroute.service.storage.queries import batches, insert_rows
from crowdroute.service.storage.tables import pauses

_MOST_DOUBLINGS = 6
_REMEMBERED_SECONDS = 7 * 24 * 3600

_OF_TASKS = select(*pauses.c["task", "worker", "times"]).where(
    pauses.c.task.in_(bindparam("keys", expanding=True))
)
_CHANGE = update(pauses).where(
    pauses.c.task == bindparam("of_task"), pauses.c.worker == bindparam("of_worker")
)


def pause(
    connection: Connection,
    pairs: Collection[tuple[int, int]],
    settings: Settings,
    now: float,
    *,
    first_is_free: bool,
) -> None:
    """For pairs of task and worker. It lasts as long as an offer does, and doubles each time."""
    before = {
        (task, worker): times
        for keys in batches(list({task for task, _ in pairs}), 5000)
        for task, worker, times in connection.execute(_OF_TASKS, {"keys": keys})
    }
    new, repeated = [], []
    for task, worker in set(pairs):
        times = before.get((task, worker), 0)
        seconds = settings.lapse_min * 60 * 2 ** min(times, _MOST_DOUBLINGS)
        row = {"times": times + 1, "until": now if first_is_free and not times else now + seconds}
        if times:
            repeated.append(row | {"of_task": task, "of_worker": worker})
        else:
            new.append(row | {"task": task, "worker": worker})
    insert_rows(connection, pauses, new)
    if repeated:
        connection.execute(_CHANGE, repeated)


def paused_pairs(connection: Connection, now: float) -> set[tuple[int, int]]:
    query = select(pauses.c.task, pauses.c.worker).where(pauses.c.until > now)
    return {(task, worker) for task, worker in connection.execute(query)}


def forget_old_pauses(connection: Connection, now: float) -> None:
    connection.execute(delete(pauses).where(pauses.c.until < now - _REMEMBERED_SECONDS))
