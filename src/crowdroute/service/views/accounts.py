"""The ledger, whole or for one worker, and the payouts."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, func, select

from crowdroute.service.refusal import not_found
from crowdroute.service.schemas import answers, records
from crowdroute.service.storage.tables import (
    Row,
    ledger,
    payout_lines,
    payouts,
    reviews,
    tasks,
    workers,
)
from crowdroute.service.values import moment, money
from crowdroute.service.views.paging import Window, containing, page
from crowdroute.service.views.readings import IS_NOT_REJECTED

SUMS = select(
    *(
        func.coalesce(func.sum(column), 0).label(column.name)
        for column in workers.c["earned_cents", "held_cents", "paid_cents"]
    )
)

_REVIEWED = ledger.outerjoin(reviews, reviews.c.visit == ledger.c.visit)
_TOTALS = select(
    func.count().filter(ledger.c.kind == "visit", IS_NOT_REJECTED), func.sum(ledger.c.pay_cents)
).select_from(_REVIEWED)
_ENTRIES = (
    select(ledger, tasks.c.id.label("task_id"), workers.c.id.label("worker_id"), reviews.c.state)
    .select_from(_REVIEWED)
    .join(workers, ledger.c.worker == workers.c.key)
    .outerjoin(tasks, ledger.c.task == tasks.c.key)
)
_LINES = (
    select(payout_lines, workers.c.id, workers.c.extra)
    .join_from(payout_lines, workers, payout_lines.c.worker == workers.c.key)
    .order_by(payout_lines.c.payout, payout_lines.c.worker)
)


def balance(sums: Row) -> answers.Balance:
    """Of a worker's row, or of ``SUMS``."""
    owed = sums.earned_cents - sums.held_cents - sums.paid_cents
    return {"held": money(sums.held_cents), "owed": money(owed), "paid": money(sums.paid_cents)}


def ledger_page(
    connection: Connection, window: Window, worker: Row | None = None, text: str | None = None
) -> records.Ledger:
    totals = _TOTALS if worker is None else _TOTALS.where(ledger.c.worker == worker.key)
    count, cents = connection.execute(totals).one()
    entries, following = ledger_entries(connection, window, worker, text)
    return {
        "total_pay": money(cents),
        **balance(worker or connection.execute(SUMS).one()),
        "visits": count,
        "entries": entries,
        "next": following,
    }


def ledger_entries(
    connection: Connection, window: Window, worker: Row | None = None, text: str | None = None
) -> tuple[list[records.Entry], int | None]:
    query = _ENTRIES if worker is None else _ENTRIES.where(ledger.c.worker == worker.key)
    if text:
        query = query.where(containing(text, tasks.c.id, workers.c.id, *ledger.c["kind", "note"]))
    rows, following = page(connection, query, ledger.c.key, window)
    entries: list[records.Entry] = [
        {
            "id": row.key,
            "visit": row.visit or 0,
            "task": row.task_id or "",
            "worker": row.worker_id,
            "base_reward": row.base_reward,
            "rate_per_km": row.rate_per_km,
            "distance_km": row.km,
            "pay": money(row.pay_cents),
            "paid_at": moment(row.paid_at),
            "kind": row.kind,
            "note": row.note,
            "review": row.state,
        }
        for row in rows
    ]
    return entries, following


def payout_page(connection: Connection, window: Window, brief: bool) -> records.PayoutPage:
    rows, following = page(connection, select(payouts), payouts.c.key, window)
    return {"payouts": _payout_answers(connection, rows, brief), "next": following}


def payout_answer(connection: Connection, key: int) -> records.Payout:
    if not (rows := connection.execute(select(payouts).where(payouts.c.key == key)).all()):
        raise not_found("payout", key)
    return _payout_answers(connection, rows, brief=False)[0]


def lines_of(connection: Connection, keys: Sequence[int]) -> Sequence[Row]:
    return connection.execute(_LINES.where(payout_lines.c.payout.in_(keys))).all()


def _payout_answers(
    connection: Connection, rows: Sequence[Row], brief: bool
) -> list[records.Payout]:
    lines: dict[int, list[records.PayoutLine]] = defaultdict(list)
    for line in [] if brief else lines_of(connection, [row.key for row in rows]):
        lines[line.payout].append({"worker": line.id, "amount": money(line.cents)})
    found: list[records.Payout] = []
    for row in rows:
        made_at, total = moment(row.made_at), money(row.cents)
        found.append({"id": row.key, "made_at": made_at, "currency": row.currency, "total": total})
        if not brief:
            found[-1]["workers"] = lines[row.key]
    return found
