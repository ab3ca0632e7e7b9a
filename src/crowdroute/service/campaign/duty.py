"""Going on and off duty. A period begins only when a worker who is off duty goes on."""

from typing import Any

from sqlalchemy import Connection

from crowdroute.service.campaign.routes import (
    availability_answer,
    change_worker,
    end_visits,
    live_visits,
    loosen,
)
from crowdroute.service.campaign.turn import Turn, worker_with_token
from crowdroute.service.refusal import invalid
from crowdroute.service.shapes import answers
from crowdroute.service.shapes.requests import NewAvailability


def set_availability(turn: Turn, wish: NewAvailability) -> answers.Availability:
    connection, worker = turn.connection, turn.worker
    if wish.on_duty:
        _go_on_duty(turn, wish)
    elif worker.on_duty:
        go_off_duty(connection, worker.key, turn.now)
    return availability_answer(worker_with_token(connection, worker.token_hash), turn.geographic)


def go_off_duty(connection: Connection, worker: int, now: float) -> None:
    """The whole route goes back to the pool."""
    keys = [stop.key for stop in live_visits(connection, worker)]
    end_visits(connection, keys, "cancelled", now)
    change_worker(connection, worker, on_duty=False)


def _go_on_duty(turn: Turn, wish: NewAvailability) -> None:
    connection, worker = turn.connection, turn.worker
    known = worker.lat_or_x, worker.lon_or_y
    here = wish.position(turn.geographic) or known
    wanted: dict[str, Any] = {
        "on_duty": True,
        "lat_or_x": here[0],
        "lon_or_y": here[1],
        "at_task": worker.at_task if here == known else None,
        "speed_kmh": wish.speed_kmh or worker.speed_kmh,
        **_hours(turn, wish),
    }
    for limit in ("max_tasks", "radius_km", "max_km"):
        given = [getattr(worker, limit), getattr(wish, limit)]
        wanted[f"period_{limit}"] = min((one for one in given if one is not None), default=None)
    if all(getattr(worker, name) == value for name, value in wanted.items()):
        return
    offers = [stop for stop in live_visits(connection, worker.key) if stop.state == "offered"]
    turn.loosened.append(loosen(connection, worker.key, offers, turn.now))
    if not worker.on_duty:
        wanted |= {"period": worker.period + 1, "period_tasks": 0, "period_km": 0.0}
    if not worker.on_duty or not worker.period_tasks:
        wanted |= {"period_lat_or_x": here[0], "period_lon_or_y": here[1]}
    change_worker(connection, worker.key, lapses=0, **wanted)


def _hours(turn: Turn, wish: NewAvailability) -> dict[str, float | None]:
    """Hours that are not given stay as they were, unless they are over."""
    worker, now = turn.worker, turn.now
    start, end = worker.available_from, worker.available_until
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
    return {"available_from": start, "available_until": end}
