"""What time alone ends: unanswered visits, tasks past their ``latest``, and periods on duty."""

from sqlalchemy import select, update

from crowdroute.service.rounds.saving import WORKERS_AT_ONCE, short_write
from crowdroute.service.storage.bulk import batches
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.receipts import forget_old_answers
from crowdroute.service.storage.tables import IS_LIVE, IS_OPEN, tasks, visits, workers

_LAPSES_TO_OFF_DUTY = 2  # in a row: the worker is not there, and would hold up more tasks


def lapse_visits(database: Database, now: float) -> int:
    """A lapsed visit takes the rest of its route back to the pool with it."""
    overdue = IS_LIVE, visits.c.lapses_at < now
    with database.glance() as connection:
        late = connection.scalars(select(visits.c.worker).where(*overdue).distinct()).all()
    count = 0
    for batch in batches(late, WORKERS_AT_ONCE):
        with short_write(database) as connection:
            theirs = visits.c.worker.in_(batch), *overdue  # some may have answered by now
            absent = connection.scalars(select(visits.c.worker).where(*theirs)).all()
            connection.execute(update(visits).where(*theirs).values(state="lapsed", ended_at=now))
            rest = update(visits).where(visits.c.worker.in_(absent), IS_LIVE)
            connection.execute(rest.values(state="cancelled", ended_at=now))
            connection.execute(
                update(workers)
                .where(workers.c.key.in_(absent))
                .values(
                    version=workers.c.version + 1,
                    lapses=workers.c.lapses + 1,
                    on_duty=workers.c.lapses + 1 < _LAPSES_TO_OFF_DUTY,
                )
            )
        count += len(absent)
    return count


def close_what_is_over(database: Database, now: float) -> None:
    live = select(visits.c.task, visits.c.worker).where(IS_LIVE)
    late_tasks = select(tasks.c.key).where(IS_OPEN, tasks.c.latest < now)
    late_workers = select(workers.c.key).where(workers.c.on_duty, workers.c.available_until < now)
    with database.write() as connection:
        forget_old_answers(connection, now)
        expired = set(connection.scalars(late_tasks))
        gone = set(connection.scalars(late_workers))
        for task, worker in connection.execute(live) if expired or gone else ():
            expired.discard(task)
            gone.discard(worker)
        for keys in batches(list(expired), 5000):
            connection.execute(update(tasks).where(tasks.c.key.in_(keys)).values(state="expired"))
        for keys in batches(list(gone), 5000):
            leave = update(workers).where(workers.c.key.in_(keys))
            connection.execute(leave.values(on_duty=False, version=workers.c.version + 1))
