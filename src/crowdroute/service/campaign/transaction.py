"""One write, by the operator or by a worker."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from crowdroute.service.campaign.terms import TERMS, Terms
from crowdroute.service.refusal import unknown_token
from crowdroute.service.settings import Settings
from crowdroute.service.storage.tables import Row, workers

_WITH_TOKEN = select(workers, TERMS).where(workers.c.token_hash == bindparam("token_hash"))
_LOCKED = _WITH_TOKEN.with_for_update(of=workers)


class CancelledOffer(NamedTuple):
    """An offer that an event has cancelled, and that is to be made again."""

    stop: Row
    most_km: float  # that may be paid for


class Reoffer(NamedTuple):
    worker: int
    offers: list[CancelledOffer]
    waited: float  # seconds for which the worker has left an offer unanswered
    by_worker: bool  # the event was this worker's own


@dataclass(frozen=True)
class Transaction:
    connection: Connection
    terms: Terms
    geographic: bool
    settings: Settings
    now: float
    reoffers: list[Reoffer] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class WorkerTransaction(Transaction):
    worker: Row  # locked until the transaction ends
    alone: bool  # all other writers are shut out


class NotAlone(Exception):
    """The transaction is rolled back, and run again with all other writers shut out."""


def worker_with_token(connection: Connection, token_hash: str, *, lock: bool = False) -> Row:
    """With the campaign's ``terms`` as one more column."""
    query = _LOCKED if lock else _WITH_TOKEN
    if (worker := connection.execute(query, {"token_hash": token_hash}).first()) is None:
        raise unknown_token()
    return worker
