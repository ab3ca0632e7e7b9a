"""Entries in the ledger. Each worker's row keeps their sum, and the part of it that is held."""

import json

from sqlalchemy import Connection, bindparam, func, insert, select, update

from crowdroute.service.campaign.audit import record
from crowdroute.service.campaign.plausibility import doubts_about_travel
from crowdroute.service.campaign.routes import paid_share
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.schemas.answers import Reason
from crowdroute.service.storage.queries import insert_rows
from crowdroute.service.storage.tables import (
    OWED_CENTS,
    Row,
    ledger,
    payout_lines,
    payouts,
    reviews,
    workers,
)
from crowdroute.service.values import money, pay_cents

_EARLY_SECONDS = 15 * 60  # by which a worker may set out before a window makes it needful

_ENTER = insert(ledger)
_ADD = (
    update(workers)
    .where(workers.c.key == bindparam("worker"))
    .values(
        earned_cents=workers.c.earned_cents + bindparam("earned"),
        held_cents=workers.c.held_cents + bindparam("held"),
    )
)
_PAY_OF_VISIT = select(func.sum(ledger.c.pay_cents)).where(
    ledger.c.task == bindparam("task"), ledger.c.visit == bindparam("visit")
)


def enter(
    tx: Transaction, kind: str, worker: int, visit: Row | None, cents: int, **columns: object
) -> None:
    """The caller adds it to the worker's sums. On PostgreSQL, other entries wait for the commit."""
    entry = {"kind": kind, "worker": worker, "pay_cents": cents, "paid_at": tx.now}
    about = {"visit": visit and visit.key, "task": visit and visit.task, "note": None}
    price = {"base_reward": 0.0, "rate_per_km": 0.0, "km": 0.0}
    tx.connection.execute(_ENTER, entry | about | price | columns)


def add_to_sums(connection: Connection, worker: int, earned: int, held: int) -> None:
    connection.execute(_ADD, {"worker": worker, "earned": earned, "held": held})


def pay_of_visit(connection: Connection, visit: Row) -> int:
    """With its bonuses and corrections."""
    return int(connection.scalar(_PAY_OF_VISIT, {"task": visit.task, "visit": visit.key}) or 0)


def travel_paid(connection: Connection, visit: Row) -> int:
    """To its worker, when its task was cancelled or changed before."""
    if not visit.task_version:
        return 0
    theirs = ledger.c.task == visit.task, ledger.c.worker == visit.worker
    query = select(func.sum(ledger.c.pay_cents)).where(*theirs, ledger.c.kind == "travel")
    return int(connection.scalar(query) or 0)


def hold_if_due(tx: Transaction, visit: Row, reasons: list[Reason]) -> bool:
    if not reasons and tx.terms.review != "all":
        return False
    review = {"visit": visit.key, "state": "held", "reasons": json.dumps(reasons)}
    tx.connection.execute(insert(reviews), review)
    return True


def has_set_out(tx: Transaction, worker: Row, first_stop: Row) -> bool:
    minutes = first_stop.trusted_minutes * paid_share(first_stop)
    departs = (first_stop.earliest or tx.now) - minutes * 60
    waits_until = max(departs, worker.period_available_from or tx.now)
    return first_stop.state == "accepted" and bool(tx.now >= waits_until - _EARLY_SECONDS)


def pay_if_changed(tx: Transaction, worker: Row, given_up: Row) -> None:
    if given_up.task_changed:
        pay_travel(tx, worker, given_up, "The task was changed after you had set out.")


def pay_travel(tx: Transaction, worker: Row, visit: Row, note: str) -> None:
    """For the whole leg, since how far the worker got would be their own claim."""
    cents = min(pay_cents(0.0, visit.rate_per_km, visit.km), visit.pay_cents)
    if not cents:
        return
    price = {"rate_per_km": visit.rate_per_km, "km": visit.km}
    enter(tx, "travel", worker.key, visit, cents, note=note, **price)
    held = hold_if_due(tx, visit, doubts_about_travel(tx, worker, visit, cents))
    add_to_sums(tx.connection, worker.key, cents, cents * held)


def pay_out(tx: Transaction) -> int:
    """Records that workers get what they are owed, less any pay since rejected. Gives its key."""
    connection = tx.connection
    owed = connection.execute(select(workers.c.key, OWED_CENTS).where(OWED_CENTS > 0)).all()
    total = sum(cents for _, cents in owed)
    payout = insert(payouts).values(made_at=tx.now, currency=tx.terms.currency, cents=total)
    key: int = connection.execute(payout.returning(payouts.c.key)).scalar_one()
    lines = [{"payout": key, "worker": worker, "cents": cents} for worker, cents in owed]
    insert_rows(connection, payout_lines, lines)
    settle = update(workers).values(paid_cents=workers.c.paid_cents + OWED_CENTS)
    connection.execute(settle.where(OWED_CENTS > 0))
    record(tx, "payout", key, total=money(total), workers=len(lines))
    return key
