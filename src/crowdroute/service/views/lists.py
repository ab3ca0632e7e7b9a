"""Tasks and workers, with what they have cost and earned."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Connection, func, select

from crowdroute.service.campaign.routes import availability_answer
from crowdroute.service.shapes import answers
from crowdroute.service.storage.facts import is_geographic
from crowdroute.service.storage.tables import NOT_CANCELLED, Row, ledger, tasks, visits, workers
from crowdroute.service.values import moment, moment_or_none, money, place, skill_list
from crowdroute.service.views.paging import Window, page


def task_page(
    connection: Connection, window: Window, state: answers.TaskState | None
) -> answers.TaskPage:
    query = select(tasks) if state is None else select(tasks).where(tasks.c.state == state)
    rows, following = page(connection, query, tasks.c.key, window)
    return {"tasks": _task_answers(connection, rows), "next": following}


def task_answer(connection: Connection, row: Row) -> answers.Task:
    return _task_answers(connection, [row])[0]


def _task_answers(connection: Connection, rows: Sequence[Row]) -> list[answers.Task]:
    geographic, costs = is_geographic(connection), _paid(connection, ledger.c.task, rows)
    theirs = select(visits.c.task, visits.c.state).where(
        visits.c.task.in_([row.key for row in rows]), NOT_CANCELLED
    )
    counts = Counter((task, state) for task, state in connection.execute(theirs))
    return [
        {
            "id": row.id,
            "state": row.state,
            **place(row.lat_or_x, row.lon_or_y, geographic),
            "workers_needed": row.workers_needed,
            "base_reward": row.base_reward,
            "rate_per_km": row.rate_per_km,
            "earliest": moment_or_none(row.earliest),
            "latest": moment_or_none(row.latest),
            "duration_min": row.duration_min,
            "skills": skill_list(row.skills),
            "posted_at": moment(row.posted_at),
            "extra": json.loads(row.extra),
            "offered": counts[row.key, "offered"],
            "accepted": counts[row.key, "accepted"],
            "completed": row.completed,
            "cost": money(costs.get(row.key)),
        }
        for row in rows
    ]


def worker_page(connection: Connection, window: Window) -> answers.WorkerPage:
    rows, following = page(connection, select(workers), workers.c.key, window)
    geographic, earnings = is_geographic(connection), _paid(connection, ledger.c.worker, rows)
    return {
        "workers": [
            {
                "id": row.id,
                **availability_answer(row, geographic),
                "skills": skill_list(row.skills),
                "extra": json.loads(row.extra),
                "revoked": row.token_hash is None,
                "earnings": money(earnings.get(row.key)),
            }
            for row in rows
        ],
        "next": following,
    }


def _paid(connection: Connection, by: Column[Any], rows: Sequence[Row]) -> dict[int, int]:
    sums = select(by, func.sum(ledger.c.pay_cents)).where(by.in_([row.key for row in rows]))
    return dict(connection.execute(sums.group_by(by)).all())
