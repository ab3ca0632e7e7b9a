"""Going on and off duty, and saying where one is.

A period begins only when a worker who is off duty goes on.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import update

from crowdroute.service.campaign.accounts import pay_if_changed
from crowdroute.service.campaign.limits import Used, credible_speed, tighter, used
from crowdroute.service.campaign.pauses import pause
from crowdroute.service.campaign.plausibility import sighting
from crowdroute.service.campaign.routes import (
    change_worker,
    end_visits,
    live_visits,
    mark_reoffer,
    offers_among,
)
from crowdroute.service.campaign.transaction import (
    Transaction,
    WorkerTransaction,
    worker_with_token,
)
from crowdroute.service.refusal import conflict, invalid
from crowdroute.service.schemas import answers
from crowdroute.service.schemas.requests import NewAvailability
from crowdroute.service.storage.tables import Row, workers
from crowdroute.service.views.route import availability_answer


def set_availability(tx: WorkerTransaction, wish: NewAvailability) -> answers.Availability:
    connection, worker = tx.connection, tx.worker
    if wish.on_duty:
        _go_on_duty(tx, wish)
    elif worker.on_duty:
        go_off_duty(tx, worker)
    worker = worker_with_token(connection, worker.token_hash)
    return availability_answer(worker, tx.geographic, tx.now)


def go_off_duty(tx: Transaction, worker: Row) -> None:
    """The whole route goes back to the pool."""
    connection, stops = tx.connection, live_visits(tx.connection, worker.key)
    end_visits(connection, stops, "cancelled", "off_duty", tx.now)
    if stops:
        pay_if_changed(tx, worker, stops[0])
    pairs = [(stop.task, worker.key) for stop in stops]
    nothing_accepted = len(offers_among(stops)) == len(stops)
    pause(connection, pairs, tx.settings, tx.now, first_is_free=nothing_accepted)
    change_worker(connection, worker.key, on_duty=False)


def wished(tx: WorkerTransaction, wish: NewAvailability, stops: Sequence[Row]) -> dict[str, Any]:
    """The worker's columns that the wish would change."""
    worker, has_accepted = tx.worker, len(offers_among(stops)) < len(stops)
    known = worker.lat_or_x, worker.lon_or_y
    here = wish.position(tx.geographic) or known
    if here[0] is None:
        raise invalid("say where you are", "lat" if tx.geographic else "x")
    hours = _hours(tx, wish)
    if hours is None and not has_accepted:
        return {"on_duty": False}
    wanted: dict[str, Any] = {
        "on_duty": True,
        "lat_or_x": here[0],
        "lon_or_y": here[1],
        "at_task": worker.at_task if here == known else None,
        "period_speed_kmh": credible_speed(worker, wish.speed_kmh or worker.period_speed_kmh),
        **(hours or {}),
    }
    for limit in ("max_tasks", "radius_km", "max_km"):
        wanted[f"period_{limit}"] = tighter(limit, getattr(worker, limit), getattr(wish, limit))
    if all(getattr(worker, name) == value for name, value in wanted.items()):
        return {}
    if not worker.on_duty:
        wanted |= {"period": worker.period + 1, "lapses": 0, "erased": False}
        if tx.terms.limits_per == "period":
            wanted |= Used().columns()
    # The radius keeps its centre for as long as a visit counts against the limits.
    has_begun = has_accepted or wanted.get("period_tasks", used(worker, tx.now).tasks_done)
    if not has_begun or worker.period_lat_or_x is None:
        wanted |= {"period_lat_or_x": here[0], "period_lon_or_y": here[1]}
    return wanted


def _go_on_duty(tx: WorkerTransaction, wish: NewAvailability) -> None:
    connection, worker = tx.connection, tx.worker
    if tx.terms.state == "closed" and not worker.on_duty:
        raise conflict("closed", "the campaign is closed", "on_duty")
    stops = live_visits(connection, worker.key)
    wanted = wished(tx, wish, stops)
    if wanted and not wanted["on_duty"]:
        go_off_duty(tx, worker)
        return
    seen = sighting(tx, wish.position(tx.geographic))
    if wanted:
        mark_reoffer(tx, offers_among(stops), "own_update")
        change_worker(connection, worker.key, **wanted, **seen)
    elif seen:  # the route stays, so a round in progress may still change it
        connection.execute(update(workers).where(workers.c.key == worker.key).values(seen))


def _hours(tx: WorkerTransaction, wish: NewAvailability) -> dict[str, float | None] | None:
    """Within the operator's, or None if that leaves none. Those not given stay, unless over."""
    worker, now = tx.worker, tx.now
    start, end = worker.period_available_from, worker.period_available_until
    if end is not None and end < now:
        start = end = None
    # Patience judges the supply of workers by when they came, which is never before now.
    since = start if worker.on_duty and start is not None and start <= now else now
    if wish.available_from is not None:
        start = wish.available_from.timestamp()
    if wish.available_until is not None:
        end = wish.available_until.timestamp()
    if start is None or start <= now:
        start = since
    if end is not None and end < max(now, start):
        cause = "has passed" if end < now else "is before available_from"
        raise invalid(f"available_until {cause}", "available_until")
    start = tighter("available_from", start, worker.available_from)
    end = tighter("available_until", end, worker.available_until)
    if end is not None and end < max(now, start or now):
        return None
    return {"period_available_from": start, "period_available_until": end}
