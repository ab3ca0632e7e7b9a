"""Visits that wait for review, or that the operator has decided on."""

import json
from collections import Counter

from sqlalchemy import Connection, select

from crowdroute.service.schemas import answers, records
from crowdroute.service.storage.metadata import is_geographic
from crowdroute.service.storage.tables import ledger, reviews, tasks, visits, workers
from crowdroute.service.values import money
from crowdroute.service.views.paging import Window, containing, page
from crowdroute.service.views.readings import READINGS, reading_answer

_REVIEWS = (
    select(reviews, visits.c.key, visits.c.task)
    .add_columns(tasks.c.id.label("task_id"), workers.c.id.label("worker_id"))
    .join_from(reviews, visits, visits.c.key == reviews.c.visit)
    .join(tasks, tasks.c.key == visits.c.task)
    .join(workers, workers.c.key == visits.c.worker)
)
_PAY = select(ledger.c.visit, ledger.c.pay_cents).where(ledger.c.kind != "reversal")


def review_page(
    connection: Connection,
    window: Window,
    state: answers.ReviewState | None = None,
    text: str | None = None,
) -> records.ReviewPage:
    query = _REVIEWS.where(containing(text, tasks.c.id, workers.c.id, reviews.c.reasons))
    if state is not None:
        query = query.where(reviews.c.state == state)
    rows, following = page(connection, query, reviews.c.visit, window)
    theirs = (
        ledger.c.task.in_({row.task for row in rows}),
        ledger.c.visit.in_([row.visit for row in rows]),
    )
    geographic, pay = is_geographic(connection), Counter[int]()
    for visit, cents in connection.execute(_PAY.where(*theirs)):
        pay[visit] += cents
    sent = connection.execute(READINGS.where(*theirs))
    readings = {row.visit: reading_answer(row, geographic) for row in sent}
    found: list[records.Review] = [
        {
            "visit": row.visit,
            "task": row.task_id,
            "worker": row.worker_id,
            "pay": money(pay[row.visit]),
            "state": row.state,
            "reasons": json.loads(row.reasons),
            "note": row.note,
            "reading": readings.get(row.visit),
        }
        for row in rows
    ]
    return {"reviews": found, "next": following}


def review_answer(connection: Connection, visit: int) -> records.Review:
    return review_page(connection, Window(visit - 1, 1))["reviews"][0]
