"""One write by one worker."""

from dataclasses import dataclass, field

from sqlalchemy import Connection, bindparam, select

from crowdroute.service.campaign.routes import Loosened
from crowdroute.service.refusal import unknown_token
from crowdroute.service.settings import Settings
from crowdroute.service.storage.tables import Row, workers

WORKER_WITH_TOKEN = select(workers).where(workers.c.token_hash == bindparam("token_hash"))
_LOCKED = WORKER_WITH_TOKEN.with_for_update()


@dataclass(frozen=True)
class Turn:
    connection: Connection
    worker: Row  # locked until the transaction ends
    geographic: bool
    settings: Settings
    now: float
    loosened: list[Loosened] = field(default_factory=list)


def worker_with_token(connection: Connection, token_hash: str, *, lock: bool = False) -> Row:
    query = _LOCKED if lock else WORKER_WITH_TOKEN
    if (worker := connection.execute(query, {"token_hash": token_hash}).first()) is None:
        raise unknown_token()
    return worker
