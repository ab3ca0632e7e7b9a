"""A reading for an accepted visit that has lapsed is taken while its task still needs one."""

from sqlalchemy import select

from crowdroute.service.campaign.budget import cents_left, keep_within_budget
from crowdroute.service.campaign.completion import Sent, Verdict, record_completion
from crowdroute.service.campaign.limits import used
from crowdroute.service.campaign.routes import (
    live_visits,
    live_visits_to,
    mark_reoffer,
    offers_among,
    take_back,
)
from crowdroute.service.campaign.transaction import NotAlone, WorkerTransaction
from crowdroute.service.refusal import conflict
from crowdroute.service.storage.queries import with_key
from crowdroute.service.storage.tables import IS_TAKEN, Row, tasks, visits

_KM_TOLERANCE = 1e-6


def obstacle_to_late_reading(tx: WorkerTransaction, visit: Row) -> str | None:
    connection, worker = tx.connection, tx.worker
    task = with_key(connection, tasks, visit.task)
    taken = connection.execute(select(visits).where(visits.c.task == task.key, IS_TAKEN)).all()
    if any(one.worker == worker.key and one.state != "offered" for one in taken):
        return "you have answered a later offer of its task"
    promised = task.completed + sum(one.state == "accepted" for one in taken)
    if task.state == "cancelled" or promised >= task.workers_needed:
        return "its task needs no more readings"
    stops = [stop for stop in live_visits(connection, worker.key) if stop.state == "accepted"]
    count, km = used(worker, tx.now)
    km += sum(stop.km for stop in [*stops, visit])
    if (worker.max_tasks is not None and count + len(stops) >= worker.max_tasks) or (
        worker.max_km is not None and km > worker.max_km + _KM_TOLERANCE
    ):
        return "you have reached your limit since"
    if cents_left(connection, tx.terms, after_offers=False) < visit.pay_cents:
        return "the budget has been spent since"
    return None


def take_late_reading(tx: WorkerTransaction, visit: Row, sent: Sent) -> Verdict:
    connection, worker = tx.connection, tx.worker
    if obstacle := obstacle_to_late_reading(tx, visit):
        raise conflict("ended", f"visit {visit.key} has lapsed, and {obstacle}", "id")
    if not tx.alone:  # it takes money from the budget, and offers from other workers
        raise NotAlone
    for offer in _offers_in_excess(tx, visit):
        take_back(tx, offer.worker, "task_filled", [offer.key])
    stops = live_visits(connection, worker.key)
    mark_reoffer(tx, offers_among(stops), "route_changed")  # they may no longer fit the limits
    has_moved_on = stops[:1] != offers_among(stops)[:1] or (worker.seen_at or 0) > visit.ended_at
    verdict = record_completion(tx, visit, sent, is_there=not has_moved_on)
    keep_within_budget(tx, tx.terms, "id")
    return verdict


def _offers_in_excess(tx: WorkerTransaction, visit: Row) -> list[Row]:
    """The worker's own offer of the task, or else the dearest if there is no room for it."""
    live = live_visits_to(tx.connection, [visit.task])
    if own := [offer for offer in live if offer.worker == visit.worker]:
        return own
    task = with_key(tx.connection, tasks, visit.task)
    if len(live) < task.workers_needed - task.completed:
        return []
    return [max(offers_among(live), key=lambda offer: offer.pay_cents)]
