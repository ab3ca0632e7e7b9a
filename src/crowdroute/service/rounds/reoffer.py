"""After a decline, a move or an edit, offers the rest of the route again.

A stop is paid for no more km than before. Only a round, which weighs everyone, can pay for more.
"""

from collections.abc import Sequence
from types import SimpleNamespace

from sqlalchemy import Connection, select

from crowdroute._errors import RoutingError
from crowdroute.dispatch import TaskState
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.step import route_end_of
from crowdroute.service.campaign.duty import wished
from crowdroute.service.campaign.limits import hours_have_begun
from crowdroute.service.campaign.routes import live_visits, offers_among
from crowdroute.service.campaign.transaction import CancelledOffer, Reoffer, WorkerTransaction
from crowdroute.service.logs import log
from crowdroute.service.refusal import Refusal
from crowdroute.service.rounds.saving import Offer, Proposal, save_proposals
from crowdroute.service.rounds.snapshot import duty_of, task_of
from crowdroute.service.schemas import answers
from crowdroute.service.schemas.requests import NewAvailability
from crowdroute.service.settings import Settings
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.queries import with_key
from crowdroute.service.storage.tables import Row, tasks, workers
from crowdroute.service.values import money, own_rate


def reoffer(
    database: Database, settings: Settings, pricer: Pricer, reoffers: Sequence[Reoffer]
) -> None:
    """Outside the event's transaction, since a router may be slow. If it fails, a round will do."""
    by_worker: dict[int, Reoffer] = {}
    for one in reoffers:  # of two for one route, the later is nearer to its front
        behind = by_worker[one.worker].offers if one.worker in by_worker else []
        by_worker[one.worker] = one._replace(offers=one.offers + behind)
    try:
        proposals = [_proposal(database, pricer, one, settings.now()) for one in by_worker.values()]
    except RoutingError:
        log("routing_failed")
        return
    save_proposals(database, settings, proposals)


def quote(tx: WorkerTransaction, pricer: Pricer, wish: NewAvailability) -> answers.Quote:
    """What the wish would do to the worker's offers. Nothing is written."""
    stops = live_visits(tx.connection, tx.worker.key)
    before = offers_among(stops)
    changes = {"on_duty": False}
    if wish.on_duty and before:
        changes = wished(tx, wish, stops)
    worker = SimpleNamespace(**tx.worker._asdict() | changes)
    try:
        after = _remade(pricer, worker, stops, [], _tasks(tx.connection, stops), tx.now)
    except RoutingError:
        raise Refusal(503, "unavailable", "the router is out of reach: try again") from None
    kept = {offer.task.key for offer in after}
    return {
        "pay_before": money(sum(stop.pay_cents for stop in before if stop.task in kept)),
        "pay_after": money(sum(offer.cents for offer in after)),
        "dropped": [stop.task_id for stop in before if stop.task not in kept],
    }


def _proposal(database: Database, pricer: Pricer, reoffers: Reoffer, now: float) -> Proposal:
    with database.read() as connection:
        worker = with_key(connection, workers, reoffers.worker)
        stops = live_visits(connection, worker.key)
        rows = _tasks(connection, [*stops, *(former.stop for former in reoffers.offers)])
    cancelled = reoffers.offers
    if reoffers.by_worker:  # giving an accepted visit up must not fetch a price that has risen
        cancelled = [
            one for one in cancelled if _has_its_price(one.stop, rows[one.stop.task], worker)
        ]
    offers = _remade(pricer, worker, stops, cancelled, rows, now)
    kept = {offer.task.key for offer in offers} | {stop.task for stop in stops}
    let_go = [
        one.stop.task for one in cancelled if reoffers.by_worker and one.stop.task not in kept
    ]
    return Proposal(worker, worker.version, offers, reoffers.waited, let_go)


def _remade(
    pricer: Pricer,
    worker: Row,
    stops: Sequence[Row],
    cancelled: Sequence[CancelledOffer],
    rows: dict[int, Row],
    now: float,
) -> list[Offer]:
    """The offers among ``stops``, and then the ``cancelled``, from where the worker now is."""
    if not (worker.on_duty and hours_have_begun(worker, now)):
        return []
    on_route = {stop.task for stop in stops}
    wanted = {rows[stop.task].id: CancelledOffer(stop, stop.km) for stop in offers_among(stops)}
    for former in cancelled:
        if (task := rows[former.stop.task]).state == "open" and task.key not in on_route:
            wanted.setdefault(task.id, former)
    states = {row.id: TaskState(task_of(row)) for row in rows.values()}
    duty = duty_of(worker, [(stop, rows[stop.task]) for stop in stops], now)
    route_end = route_end_of(duty, states, now / 60)
    (visits,) = pricer.offers([route_end], [[states[name].task for name in wanted]])
    offers = []
    for visit in visits:
        stop, most_km = wanted[visit.task]
        km = min(visit.distance_km, most_km)
        offers.append(Offer(visit, rows[stop.task], km, worker.rate_factor, stop.offered_at))
    return offers


def _tasks(connection: Connection, stops: Sequence[Row]) -> dict[int, Row]:
    query = select(tasks).where(tasks.c.key.in_({stop.task for stop in stops}))
    return {row.key: row for row in connection.execute(query)}


def _has_its_price(stop: Row, task: Row, worker: Row) -> bool:
    rate = own_rate(task.rate_per_km, worker.rate_factor)
    return (stop.base_reward, stop.rate_per_km) == (task.base_reward, rate)
