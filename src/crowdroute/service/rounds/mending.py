"""After a decline, a move or a cancellation, offers the rest of the route again at its new pay."""

from collections.abc import Sequence

from sqlalchemy import select

from crowdroute._errors import RoutingError
from crowdroute.dispatch import TaskState
from crowdroute.dispatch.offers import Ground, outset_of
from crowdroute.service.campaign.routes import Loosened, live_visits
from crowdroute.service.logs import log
from crowdroute.service.rounds.saving import Proposal, save_proposals
from crowdroute.service.rounds.snapshot import duty_of, task_of
from crowdroute.service.settings import Settings
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.tables import tasks, workers


def mend_routes(
    database: Database, settings: Settings, ground: Ground, loosened: Sequence[Loosened]
) -> None:
    """Outside the event's transaction, since a router may be slow. If it fails, a round will do."""
    try:
        proposals = [_proposal(database, ground, one, settings.now()) for one in loosened]
    except RoutingError:
        log("routing_failed")
        return
    save_proposals(database, settings, [proposal for proposal in proposals if proposal])


def _proposal(
    database: Database, ground: Ground, loosened: Loosened, now: float
) -> Proposal | None:
    if not loosened.tasks:
        return None
    with database.read() as connection:
        worker = connection.execute(select(workers).where(workers.c.key == loosened.worker)).one()
        stops = live_visits(connection, worker.key)
        keys = list(dict.fromkeys([*(stop.task for stop in stops), *loosened.tasks]))
        found = connection.execute(select(tasks).where(tasks.c.key.in_(keys)))
        rows = {row.key: row for row in found}
    if not worker.on_duty:
        return None
    by_id = {row.id: row for row in rows.values()}
    duty = duty_of(worker, [(stop, rows[stop.task]) for stop in stops], now)
    states = {name: TaskState(task_of(row)) for name, row in by_id.items()}
    outset = outset_of(duty, states, now / 60)
    wanted = [rows[key] for key in keys[len(outset.accepted) :] if rows[key].state == "open"]
    (offers,) = ground.offers([outset], [[states[row.id].task for row in wanted]])
    return Proposal(worker, worker.version, [(visit, by_id[visit.task]) for visit in offers])
