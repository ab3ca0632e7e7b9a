"""One round, from the database and back to it."""

import time
from collections.abc import Mapping, Sequence

from crowdroute.dispatch import Dispatcher, Visit
from crowdroute.service.rounds.saving import Proposal, save_proposals
from crowdroute.service.rounds.snapshot import Snapshot, take_snapshot
from crowdroute.service.rounds.upkeep import close_what_is_over, lapse_visits
from crowdroute.service.settings import Settings
from crowdroute.service.shapes import answers
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.facts import fact, is_geographic, set_fact
from crowdroute.service.storage.receipts import Ticket, earlier_answer, keep_answer
from crowdroute.service.values import moment
from crowdroute.travel.models import Travel


class Rounds:
    def __init__(self, database: Database, settings: Settings, travel: Travel) -> None:
        self._database, self._settings, self._travel = database, settings, travel

    def on_request(self, ticket: Ticket | None) -> answers.Round:
        with self._database.round_lock():
            with self._database.glance() as connection:
                earlier: answers.Round | None = earlier_answer(connection, ticket)
            return earlier or self._run(ticket)

    def on_timer(self) -> answers.Round | None:
        """Every server has a timer, so a round that another has just run will do."""
        with self._database.round_lock():
            with self._database.glance() as connection:
                last = fact(connection, "last_timed_round") or 0
            if 0 <= self._settings.now() - last < 0.9 * self._settings.round_seconds:
                return None
            with self._database.write() as connection:
                set_fact(connection, "last_timed_round", self._settings.now())
            return self._run(None)

    def _run(self, ticket: Ticket | None) -> answers.Round:
        database, settings = self._database, self._settings
        began = time.monotonic()
        lapsed = lapse_visits(database, settings.now())
        with database.read() as connection:
            geographic, now = is_geographic(connection), settings.now()
            snapshot = take_snapshot(connection, now)
        dispatcher = Dispatcher(
            snapshot.state,
            policy=settings.policy,
            patience=settings.patience_min,
            round_seconds=settings.round_seconds or Settings.round_seconds,
            geographic=geographic,
            travel=self._travel,
        )
        changes = dispatcher.round(now / 60)
        saved = save_proposals(database, settings, _proposals(snapshot, changes.routes))
        close_what_is_over(database, now)
        memory = dispatcher.state().memory
        with database.write() as connection:
            last = fact(connection, "last_round")
            answer: answers.Round = {
                "number": last["number"] + 1 if last else 1,
                "started_at": moment(now),
                "seconds": round(time.monotonic() - began, 3),
                "tasks": len(snapshot.tasks),
                "workers": len(snapshot.workers),
                "offered": saved.offered,
                "withdrawn": saved.withdrawn,
                "lapsed": lapsed,
                "held": changes.held,
                "outdated": saved.outdated,
            }
            set_fact(connection, "last_round", answer)
            set_fact(connection, "dispatcher", memory)
            keep_answer(connection, ticket, answer, now)
        return answer


def _proposals(snapshot: Snapshot, routes: Mapping[str, Sequence[Visit]]) -> list[Proposal]:
    proposals = []
    for name, route in routes.items():
        worker = snapshot.workers[name]
        offers = [(visit, snapshot.tasks[visit.task]) for visit in route if not visit.accepted]
        proposals.append(Proposal(worker, worker.version, offers))
    return sorted(proposals, key=lambda proposal: proposal.worker.key)
