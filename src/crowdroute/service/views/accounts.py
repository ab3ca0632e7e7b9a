"""The ledger, whole or for one worker."""

from sqlalchemy import Connection, func, select

from crowdroute.service.shapes import answers
from crowdroute.service.storage.tables import ledger, tasks, workers
from crowdroute.service.values import moment, money
from crowdroute.service.views.paging import Window, page

_TOTALS = select(func.count(), func.sum(ledger.c.pay_cents))
_ENTRIES = (
    select(ledger, tasks.c.id.label("task_id"), workers.c.id.label("worker_id"))
    .join_from(ledger, tasks, ledger.c.task == tasks.c.key)
    .join(workers, ledger.c.worker == workers.c.key)
)


def ledger_page(
    connection: Connection, window: Window, worker: int | None = None
) -> answers.Ledger:
    totals = _TOTALS if worker is None else _TOTALS.where(ledger.c.worker == worker)
    count, cents = connection.execute(totals).one()
    entries, following = ledger_entries(connection, window, worker)
    return {"total_pay": money(cents), "visits": count, "entries": entries, "next": following}


def ledger_entries(
    connection: Connection, window: Window, worker: int | None = None
) -> tuple[list[answers.Entry], int | None]:
    query = _ENTRIES if worker is None else _ENTRIES.where(ledger.c.worker == worker)
    rows, following = page(connection, query, ledger.c.key, window)
    entries: list[answers.Entry] = [
        {
            "id": row.key,
            "visit": row.visit,
            "task": row.task_id,
            "worker": row.worker_id,
            "base_reward": row.base_reward,
            "rate_per_km": row.rate_per_km,
            "distance_km": row.km,
            "pay": money(row.pay_cents),
            "paid_at": moment(row.paid_at),
        }
        for row in rows
    ]
    return entries, following
