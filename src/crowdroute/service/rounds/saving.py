"""Saves planned offers, as far as they still apply.

Planning holds no lock. So a worker who has changed since is left alone, and a route is cut at the
first task that has been cancelled or has filled up. The next round sees to both.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select, update

from crowdroute.dispatch import Visit
from crowdroute.service.campaign.routes import end_visits
from crowdroute.service.settings import Settings
from crowdroute.service.storage.bulk import batches, insert_rows
from crowdroute.service.storage.database import Database
from crowdroute.service.storage.tables import (
    IS_LIVE,
    NOT_CANCELLED,
    Row,
    tasks,
    visits,
    workers,
)
from crowdroute.service.values import pay_cents

WORKERS_AT_ONCE = 100  # in one transaction, which other writers wait for

_KEYS: Any = bindparam("keys", expanding=True)
_VERSIONS = select(workers.c.key, workers.c.version).where(workers.c.key.in_(_KEYS))
_ROUTES = (
    select(*visits.c["key", "task", "worker", "state", "km", "minutes"])
    .where(visits.c.worker.in_(_KEYS), IS_LIVE)
    .order_by(visits.c.worker, visits.c.key)
)
_NEEDS = select(*tasks.c["key", "state", "workers_needed"]).where(tasks.c.key.in_(_KEYS))
_MET = select(*visits.c["task", "worker", "state"]).where(visits.c.task.in_(_KEYS), NOT_CANCELLED)
_NEW_VERSION = update(workers).where(workers.c.key.in_(_KEYS)).values(version=workers.c.version + 1)


class Proposal(NamedTuple):
    """All that a worker is to be offered after their accepted visits."""

    worker: Row
    version: int  # of the worker, when it was planned
    offers: Sequence[tuple[Visit, Row]]  # each with its task


@dataclass
class Saved:
    offered: int = 0
    withdrawn: int = 0
    outdated: int = 0
    cut_short: list[Proposal] = field(default_factory=list)


def save_proposals(database: Database, settings: Settings, proposals: list[Proposal]) -> Saved:
    saved = Saved()
    # A visit that moves to a worker of an earlier batch is not free until the second pass.
    for _ in range(2):
        saved.cut_short = []
        for batch in batches(proposals, WORKERS_AT_ONCE):
            with short_write(database) as connection:
                _save(connection, settings, batch, saved)
        proposals = saved.cut_short
    saved.outdated += len(saved.cut_short)
    return saved


@contextmanager
def short_write(database: Database) -> Iterator[Connection]:
    """One of many in a row. It then stands back, since SQLite keeps no queue of writers."""
    with database.write() as connection:
        began = time.monotonic()
        yield connection
    time.sleep((time.monotonic() - began) / 3)


def _save(
    connection: Connection, settings: Settings, batch: Sequence[Proposal], saved: Saved
) -> None:
    now, keys = settings.now(), {"keys": [proposal.worker.key for proposal in batch]}
    versions = dict(connection.execute(_VERSIONS, keys).all())
    current = [proposal for proposal in batch if versions[proposal.worker.key] == proposal.version]
    routes = defaultdict(list)
    for stop in connection.execute(_ROUTES, keys):
        routes[stop.worker].append(stop)
    withdrawn, additions = [], []
    for proposal in current:
        stops = routes[proposal.worker.key]
        offers = [stop for stop in stops if stop.state == "offered"]
        kept = _unchanged(offers, proposal)
        withdrawn += [stop.key for stop in offers[kept:]]
        additions.append((proposal.offers[kept:], len(stops) - len(offers) + kept))
    end_visits(connection, withdrawn, "cancelled", now)
    room, met = _room(connection, {task.key for new, _ in additions for _, task in new})
    rows = []
    for proposal, (new, ahead) in zip(current, additions, strict=True):
        for position, (visit, task) in enumerate(new, ahead):
            if room[task.key] <= 0 or (task.key, proposal.worker.key) in met:
                saved.cut_short.append(proposal._replace(version=proposal.version + 1))
                break
            room[task.key] -= 1
            lapses_at = max(now, visit.departs * 60) + settings.lapse_min * 60
            times = {"offered_at": now, "lapses_at": None if position else lapses_at}
            rows.append(_offer(proposal.worker, visit, task) | times)
    insert_rows(connection, visits, rows)
    connection.execute(_NEW_VERSION, {"keys": [proposal.worker.key for proposal in current]})
    saved.offered += len(rows)
    saved.withdrawn += len(withdrawn)
    saved.outdated += len(batch) - len(current)


def _unchanged(offers: Sequence[Row], proposal: Proposal) -> int:
    """How many offers at the front of the route stay as they are."""
    for count, (stop, (visit, task)) in enumerate(zip(offers, proposal.offers, strict=False)):
        if stop.task != task.key or not math.isclose(stop.km, visit.distance_km, abs_tol=1e-9):
            return count
    return min(len(offers), len(proposal.offers))


def _room(connection: Connection, wanted: set[int]) -> tuple[Counter[int], set[tuple[int, int]]]:
    """How many more workers each task can take, and the pairs that may not meet again."""
    room: Counter[int] = Counter()
    met = set()
    for keys in batches(list(wanted), 5000):
        for task, state, needed in connection.execute(_NEEDS, {"keys": keys}):
            room[task] = needed if state == "open" else 0
        for task, worker, state in connection.execute(_MET, {"keys": keys}):
            met.add((task, worker))
            room[task] -= state not in ("declined", "lapsed")
    return room, met


def _offer(worker: Row, visit: Visit, task: Row) -> dict[str, object]:
    return {
        "task": task.key,
        "worker": worker.key,
        "state": "offered",
        "period": worker.period,
        "km": visit.distance_km,
        "minutes": visit.start - visit.departs,
        "pay_cents": pay_cents(task.base_reward, task.rate_per_km, visit.distance_km),
    }
