"""A worker's limits. The operator sets them, and the worker can only tighten those in force."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import func, select, update

from crowdroute.dispatch.state import upper
from crowdroute.service.campaign.routes import (
    change_worker,
    live_visits,
    mark_reoffer,
    offers_among,
)
from crowdroute.service.campaign.terms import Terms
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.settings import LIMITS
from crowdroute.service.storage.tables import Row, visits, workers
from crowdroute.service.values import km_between

_SLOWEST_KMH, _FASTEST_KMH = 2.0, 130.0  # a slow walk, and a motorway
_KM_TOLERANCE = 1e-6


def tighter(name: str, *limits: float | None) -> float | None:
    choose = max if name == "available_from" else min
    return choose((limit for limit in limits if limit is not None), default=None)


def credible_speed(worker: Row, claimed: float) -> float:
    """Within what people manage, or what the operator says that this one does."""
    slowest, fastest = min(_SLOWEST_KMH, worker.speed_kmh), max(_FASTEST_KMH, worker.speed_kmh)
    return float(min(max(claimed, slowest), fastest))


def top_speed(worker: Row) -> float:
    """Beyond which a journey cannot have happened."""
    return float(max(_FASTEST_KMH, 2 * worker.speed_kmh))


def in_force_after(worker: Row, changes: Mapping[str, Any]) -> dict[str, float | None]:
    """When the operator changes limits: what the worker has tightened stays tight."""
    columns = {}
    for name in changes.keys() & LIMITS:
        own = getattr(worker, f"period_{name}")
        if own == getattr(worker, name):
            columns[f"period_{name}"] = changes[name]
        elif name != "speed_kmh":
            columns[f"period_{name}"] = tighter(name, own, changes[name])
    start, end = (
        columns.get(name, getattr(worker, name))
        for name in ("period_available_from", "period_available_until")
    )
    if start is not None and end is not None and start > end:  # the worker's hours no longer fit
        for name in ("available_from", "available_until"):
            columns[f"period_{name}"] = changes.get(name, getattr(worker, name))
    return columns


def hours_have_begun(worker: Row, now: float) -> bool:
    """Until then the worker holds no offers, or a late start would keep tasks from others."""
    return worker.period_available_from is None or bool(worker.period_available_from <= now)


def is_outside_radius(worker: Row, geographic: bool) -> bool:
    """Says the phone. Legs from there would be longer than the operator's radius allows for."""
    if worker.radius_km is None or worker.at_task is not None:
        return False
    here = worker.lat_or_x, worker.lon_or_y
    centre = worker.period_lat_or_x, worker.period_lon_or_y
    return here != centre and bool(km_between(here, centre, geographic) > worker.radius_km)


class Used(NamedTuple):
    """What counts against the limits, under the dispatcher's names."""

    tasks_done: int = 0
    km_done: float = 0.0

    def columns(self) -> dict[str, float]:
        return {"period_tasks": self.tasks_done, "period_km": self.km_done}


def used(worker: Row, now: float) -> Used:
    is_over = worker.counts_until is not None and worker.counts_until <= now
    return Used() if is_over else Used(worker.period_tasks, worker.period_km)


def used_after(tx: Transaction, worker: Row, visit: Row) -> dict[str, float | None]:
    count, km = used(worker, tx.now)
    return _counts(tx.terms, Used(count + 1, km + visit.km + visit.unpaid_km), tx.now)


def would_exceed(worker: Row, stops: Sequence[Row], now: float) -> bool:
    """Whether these visits would take the worker past the operator's limits."""
    count, km = used(worker, now)
    km += sum(stop.km for stop in stops)
    return count + len(stops) > upper(worker.max_tasks) or km > upper(worker.max_km) + _KM_TOLERANCE


def count_anew(tx: Transaction, terms: Terms) -> None:
    """From the visits themselves, once the limits count over another span."""
    connection, now = tx.connection, tx.now
    query = (
        select(workers, func.count(), func.sum(visits.c.km + visits.c.unpaid_km))
        .join_from(visits, workers, visits.c.worker == workers.c.key)
        .where(visits.c.state == "completed")
        .group_by(workers.c.key)
    )
    if terms.limits_per == "period":
        query = query.where(visits.c.period == workers.c.period)
    elif terms.limits_per == "day":
        query = query.where(visits.c.ended_at >= _midnight(terms, now, 0))
    counted = connection.execute(query).all()
    connection.execute(update(workers).values(_counts(terms, Used(), now)))
    for worker in counted:
        anew = Used(*worker[-2:])
        change_worker(connection, worker.key, **_counts(terms, anew, now))
        if anew.tasks_done > used(worker, now).tasks_done:
            mark_reoffer(tx, offers_among(live_visits(connection, worker.key)), "limits_changed")


def _counts(terms: Terms, so_far: Used, now: float) -> dict[str, float | None]:
    until = _midnight(terms, now, 1) if terms.limits_per == "day" else None
    return {**so_far.columns(), "counts_until": until}


def _midnight(terms: Terms, now: float, days_on: int) -> float:
    zone = ZoneInfo(terms.timezone)
    day = datetime.fromtimestamp(now, zone).date() + timedelta(days_on)
    return datetime.combine(day, time(), zone).timestamp()
