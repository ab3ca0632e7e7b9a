"""A running service's parts, and the two ways in which it writes."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection

from crowdroute.dispatch.offers import Ground
from crowdroute.service.campaign.terms import read_terms, terms_from
from crowdroute.service.campaign.turn import NotAlone, Turn, WorkerTurn, worker_with_token
from crowdroute.service.rounds.mending import mend_routes
from crowdroute.service.settings import Settings
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.facts import fact
from crowdroute.service.storage.receipts import Ticket, once

Answer = TypeVar("Answer")


class Platform:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings = database, settings
        self.travel = settings.open_travel()
        self._geographic: bool | None = None

    def geographic(self, connection: Connection) -> bool:
        """It cannot change once a table with places has settled it."""
        if self._geographic is None:
            self._geographic = fact(connection, "geographic")
        return self._geographic is not False

    def as_operator(self, ticket: Ticket | None, act: Callable[[Turn], Answer]) -> Answer:
        with self.database.write() as connection:
            terms, now = read_terms(connection), self.settings.now()
            turn = Turn(connection, terms, self.geographic(connection), self.settings, now)
            answer = once(connection, ticket, now, lambda: act(turn))
        self._mend(turn)
        return answer

    def as_worker(
        self,
        token_hash: str,
        ticket: Ticket | None,
        act: Callable[[WorkerTurn], Answer],
        *,
        alone: bool = False,
    ) -> Answer:
        try:
            with self.database.write(alone=alone) as connection:
                turn = self.worker_turn(connection, token_hash, lock=True, alone=alone)
                answer = once(connection, ticket, turn.now, lambda: act(turn))
        except NotAlone:
            return self.as_worker(token_hash, ticket, act, alone=True)
        self._mend(turn)
        return answer

    def worker_turn(
        self, connection: Connection, token_hash: str, *, lock: bool = False, alone: bool = False
    ) -> WorkerTurn:
        """Without the lock, it is for looking only."""
        worker = worker_with_token(connection, token_hash, lock=lock)
        terms, geographic = terms_from(worker.terms), self.geographic(connection)
        now = self.settings.now()
        return WorkerTurn(
            connection, terms, geographic, self.settings, now, worker=worker, alone=alone
        )

    def _mend(self, turn: Turn) -> None:
        if turn.loosened:
            ground = Ground(self.travel, turn.geographic)
            mend_routes(self.database, self.settings, ground, turn.loosened)
