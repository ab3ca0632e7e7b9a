"""Remembers the answer to each request that carried an ``Idempotency-Key``."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, bindparam, delete, insert, select

from crowdroute.service.refusal import conflict
from crowdroute.service.storage.tables import receipts

Answer = TypeVar("Answer")

OPERATOR = 0  # as an owner; workers' keys begin at 1
_KEPT_SECONDS = 7 * 24 * 3600

_FIND = select(receipts).where(
    receipts.c.owner == bindparam("owner"), receipts.c.key == bindparam("key")
)


class Ticket(NamedTuple):
    owner: int
    key: str
    fingerprint: str  # of the route and the body


def once(
    connection: Connection, ticket: Ticket | None, now: float, act: Callable[[], Answer]
) -> Answer:
    """Act, or repeat the earlier answer. The caller holds a lock that covers the ticket's owner."""
    answer: Answer | None = earlier_answer(connection, ticket)
    if answer is None:
        answer = act()
        keep_answer(connection, ticket, answer, now)
    return answer


def earlier_answer(connection: Connection, ticket: Ticket | None) -> Any:
    if ticket is None:
        return None
    receipt = connection.execute(_FIND, {"owner": ticket.owner, "key": ticket.key}).first()
    if receipt is None:
        return None
    if receipt.fingerprint != ticket.fingerprint:
        message = "this key was used for a different request: make a new key for each"
        raise conflict("key_reused", message, "Idempotency-Key")
    return json.loads(receipt.answer)


def keep_answer(connection: Connection, ticket: Ticket | None, answer: object, now: float) -> None:
    if ticket is not None:
        receipt = {**ticket._asdict(), "answer": json.dumps(answer), "made_at": now}
        connection.execute(insert(receipts), receipt)


def forget_old_answers(connection: Connection, now: float) -> None:
    connection.execute(delete(receipts).where(receipts.c.made_at < now - _KEPT_SECONDS))
