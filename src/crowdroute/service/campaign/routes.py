"""A worker's route: their live visits, accepted ones first.

An offer never changes. When its pay would, it is cancelled and a new one is made, so a worker who
accepts a visit by its id accepts the pay that they saw.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, select, update

from crowdroute.model.clock import visit_times
from crowdroute.service.campaign.reasons import Cause
from crowdroute.service.campaign.transaction import (
    CancelledOffer,
    Reoffer,
    Transaction,
    WorkerTransaction,
)
from crowdroute.service.settings import Settings
from crowdroute.service.storage.queries import batches
from crowdroute.service.storage.tables import IS_LIVE, IS_TAKEN, Row, tasks, visits, workers

_KEYS_AT_ONCE = 500
_KEYS: Any = bindparam("keys", expanding=True)

VISIT_WITH_TASK = select(
    visits,
    tasks.c.id.label("task_id"),
    tasks.c.version.label("task_version"),
    *tasks.c["lat_or_x", "lon_or_y", "extra", "earliest", "latest", "duration_min"],
).join_from(visits, tasks, visits.c.task == tasks.c.key)

_ROUTE = VISIT_WITH_TASK.where(visits.c.worker == bindparam("worker"), IS_LIVE).order_by(
    visits.c.key
)
_TO_TASKS = select(visits).where(visits.c.task.in_(_KEYS), IS_TAKEN, IS_LIVE)
_CHANGE_VISIT = update(visits).where(visits.c.key == bindparam("visit"))
_CHANGE_VISITS = update(visits).where(visits.c.key.in_(_KEYS))
_NEW_VERSION = update(workers).values(version=workers.c.version + 1)
_CHANGE_WORKER = _NEW_VERSION.where(workers.c.key == bindparam("worker"))
_CHANGE_WORKERS = _NEW_VERSION.where(workers.c.key.in_(_KEYS))


def live_visits(connection: Connection, worker: int) -> Sequence[Row]:
    return connection.execute(_ROUTE, {"worker": worker}).all()


def live_visits_to(connection: Connection, task_keys: Sequence[int]) -> list[Row]:
    some = batches(task_keys, _KEYS_AT_ONCE)
    return [visit for keys in some for visit in connection.execute(_TO_TASKS, {"keys": keys})]


def offers_among(stops: Sequence[Row]) -> list[Row]:
    return [stop for stop in stops if stop.state == "offered"]


def change_visit(connection: Connection, visit: int, **columns: object) -> None:
    connection.execute(_CHANGE_VISIT, {"visit": visit, **columns})


def end_visits(
    connection: Connection, stops: Sequence[Row], state: str, cause: Cause | None, now: float
) -> None:
    for keys in batches([stop.key for stop in stops], _KEYS_AT_ONCE):
        ending = {"keys": keys, "state": state, "cause": cause, "ended_at": now}
        connection.execute(_CHANGE_VISITS, ending)


def change_worker(connection: Connection, worker: int, **columns: object) -> None:
    """Call it with every change to a worker's route too: a round in progress then leaves it be."""
    connection.execute(_CHANGE_WORKER, {"worker": worker, **columns})


def change_workers(connection: Connection, keys: Sequence[int], **columns: object) -> None:
    for some in batches(keys, _KEYS_AT_ONCE):
        connection.execute(_CHANGE_WORKERS, {"keys": some, **columns})


def withdraw(tx: Transaction, offers: Sequence[Row], cause: Cause) -> None:
    """Offers at the ends of routes, from whose places nothing else is priced."""
    end_visits(tx.connection, offers, "cancelled", cause, tx.now)
    change_workers(tx.connection, list({offer.worker for offer in offers}))


def mark_reoffer(
    tx: Transaction, stops: Sequence[Row], cause: Cause, spare_km: Mapping[int, float] | None = None
) -> None:
    """Cancels the end of one route, to be offered again for no more km than each stop has now."""
    if not stops:
        return
    end_visits(tx.connection, stops, "cancelled", cause, tx.now)
    worker = stops[0].worker
    offers = [CancelledOffer(stop, stop.km + (spare_km or {}).get(stop.key, 0)) for stop in stops]
    own = isinstance(tx, WorkerTransaction) and tx.worker.key == worker
    tx.reoffers.append(Reoffer(worker, offers, waited(stops[0], tx.settings, tx.now), own))


def take_back(
    tx: Transaction,
    worker: int,
    cause: Cause,
    lost: Container[int],
    changed: Container[int] = (),
    unpaid: Container[int] = (),
) -> None:
    """Cancels the ``lost`` visits of a route, and remakes offers from the first lost or changed.

    The next offer may grow by an ``unpaid`` visit's km, since its leg now begins that much sooner.
    """
    stops = live_visits(tx.connection, worker)
    behind, spare_km, km, is_behind = [], {}, 0.0, False
    for stop in stops:
        is_behind = is_behind or stop.key in lost or stop.key in changed
        if stop.key in lost:
            km += stop.km * (stop.key in unpaid)
            continue
        if is_behind and stop.state == "offered":
            behind.append(stop)
        spare_km[stop.key], km = km, 0.0
    gone = [stop for stop in stops if stop.key in lost]
    end_visits(tx.connection, gone, "cancelled", cause, tx.now)
    mark_reoffer(tx, behind, "task_changed" if changed else "route_changed", spare_km)
    change_worker(tx.connection, worker)


def lapse_time(earliest: float | None, minutes: float, settings: Settings, now: float) -> float:
    """Of an offer that comes to the front of a route. The worker's own hours play no part."""
    return max(now, (earliest or now) - minutes * 60) + settings.lapse_min * 60


def waited(stop: Row, settings: Settings, now: float) -> float:
    """An offer that replaces this one has that much less time, or moving would renew it."""
    if stop.state != "offered" or stop.lapses_at is None:
        return 0.0
    return max(float(now - stop.lapses_at + settings.lapse_min * 60), 0.0)


def paid_share(stop: Row) -> float:
    """Of its leg. The rest is a worker's own move, which buys them no time."""
    return float(stop.km / (stop.km + stop.unpaid_km)) if stop.unpaid_km > 0 else 1.0


def timetable(worker: Row, stops: Sequence[Row], now: float) -> Iterator[tuple[float, float]]:
    """When the worker sets out for each stop, and when the work there begins."""
    free_at = max(now, worker.period_available_from or now)
    for stop in stops:
        way, work = stop.minutes * 60, stop.duration_min * 60
        if stop.state == "accepted":
            departs, start, done = stop.starts_at - way, stop.starts_at, stop.starts_at + work
        else:
            departs, start, done = visit_times(free_at, way, stop.earliest or now, work)
            start = max(start, stop.earliest or now)  # a rounding error would show as a second
        yield departs, start
        free_at = max(free_at, done)
