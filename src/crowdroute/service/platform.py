"""A running service's parts, and the two ways in which it writes."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection

from crowdroute.dispatch.offers import Ground
from crowdroute.service.campaign.routes import Loosened
from crowdroute.service.campaign.turn import Turn, worker_with_token
from crowdroute.service.rounds.mending import mend_routes
from crowdroute.service.settings import Settings
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.facts import is_geographic
from crowdroute.service.storage.receipts import Ticket, once

Answer = TypeVar("Answer")


class Platform:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings = database, settings
        self.travel = settings.open_travel()
        self._geographic: bool | None = None

    def geographic(self, connection: Connection) -> bool:
        """For a campaign that has a task or a worker, after which it cannot change."""
        if self._geographic is None:
            self._geographic = is_geographic(connection)
        return self._geographic

    def as_operator(self, ticket: Ticket | None, act: Callable[[Connection], Answer]) -> Answer:
        with self.database.write() as connection:
            return once(connection, ticket, self.settings.now(), lambda: act(connection))

    def as_worker(
        self, token_hash: str, ticket: Ticket | None, act: Callable[[Turn], Answer]
    ) -> Answer:
        with self.database.write(alone=False) as connection:
            worker = worker_with_token(connection, token_hash, lock=True)
            now = self.settings.now()
            turn = Turn(connection, worker, self.geographic(connection), self.settings, now)
            answer = once(connection, ticket, now, lambda: act(turn))
        self.mend(turn.loosened, turn.geographic)
        return answer

    def mend(self, loosened: list[Loosened], geographic: bool) -> None:
        mend_routes(self.database, self.settings, Ground(self.travel, geographic), loosened)
