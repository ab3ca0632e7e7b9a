"""A payout records that workers get what they are owed. Moving the money is the operator's job."""

from sqlalchemy import insert, select, update

from crowdroute.service.campaign.audit import record
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.storage.queries import insert_rows
from crowdroute.service.storage.tables import OWED_CENTS, payout_lines, payouts, workers
from crowdroute.service.values import money


def pay_out(tx: Transaction) -> int:
    """Gives its key. A worker who was paid for a visit since rejected is owed that much less."""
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
