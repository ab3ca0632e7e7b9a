"""The operator's changes: tasks and workers come in, tasks are cancelled, tokens are revoked."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Table, select, update

from crowdroute.service.campaign.duty import go_off_duty
from crowdroute.service.campaign.routes import (
    Loosened,
    change_worker,
    end_visits,
    live_visits,
    loosen,
)
from crowdroute.service.campaign.table_rows import NewRows
from crowdroute.service.refusal import conflict, invalid, not_found
from crowdroute.service.storage.bulk import batches, insert_rows
from crowdroute.service.storage.facts import fact, set_fact
from crowdroute.service.storage.tables import (
    IS_LIVE,
    IS_OPEN,
    NOT_CANCELLED,
    Row,
    tasks,
    visits,
    workers,
)
from crowdroute.service.tokens import new_token_columns


def with_ids(connection: Connection, table: Table, ids: Sequence[str]) -> dict[str, Row]:
    queries = (select(table).where(table.c.id.in_(batch)) for batch in batches(ids, 1000))
    return {row.id: row for query in queries for row in connection.execute(query)}


def with_id(connection: Connection, table: Table, name: str) -> Row:
    if (row := with_ids(connection, table, [name]).get(name)) is None:
        raise not_found(table.name.removesuffix("s"), name)
    return row


def add_tasks(connection: Connection, new: NewRows, now: float) -> int:
    rows = [
        row
        | {"state": "open" if row["workers_needed"] else "done", "completed": 0}
        | {"posted_at": max(row["posted_at"] or now, now)}
        for row in _unseen(connection, tasks, new)
    ]
    insert_rows(connection, tasks, rows)
    return len(rows)


def add_workers(
    connection: Connection, new: NewRows, on_duty: bool, operator_token: str, now: float
) -> int:
    in_force = ("lat_or_x", "lon_or_y", "max_tasks", "radius_km", "max_km")
    unused = dict.fromkeys(["period", "period_tasks", "period_km", "lapses", "version"], 0)
    rows = [
        row
        | {f"period_{name}": row[name] for name in in_force}
        | {"on_duty": on_duty, **unused, **new_token_columns(operator_token)}
        | {"available_from": _arrival(row, now) if on_duty else row["available_from"]}
        for row in _unseen(connection, workers, new)
    ]
    insert_rows(connection, workers, rows)
    return len(rows)


def cancel_task(connection: Connection, name: str, now: float) -> list[Loosened]:
    """Its live visits end unpaid. Accepted visits behind them keep their pay."""
    task = with_id(connection, tasks, name)
    connection.execute(
        update(tasks).where(tasks.c.key == task.key, IS_OPEN).values(state="cancelled")
    )
    live = select(visits).where(visits.c.task == task.key, NOT_CANCELLED, IS_LIVE)
    loosened = []
    for visit in connection.execute(live).all():
        end_visits(connection, [visit.key], "cancelled", now)
        stops = live_visits(connection, visit.worker)
        behind = [stop for stop in stops if stop.key > visit.key and stop.state == "offered"]
        loosened.append(loosen(connection, visit.worker, behind, now))
        change_worker(connection, visit.worker)
    return loosened


def renew_token(connection: Connection, name: str, operator_token: str) -> str:
    worker = with_id(connection, workers, name)
    change_worker(connection, worker.key, **new_token_columns(operator_token))
    return name


def revoke_token(connection: Connection, name: str, now: float) -> None:
    worker = with_id(connection, workers, name)
    go_off_duty(connection, worker.key, now)
    change_worker(connection, worker.key, token_hash=None)


def _arrival(worker: dict[str, Any], now: float) -> float:
    """Not before now, unless the worker's hours are over."""
    arrival: float = max(worker["available_from"] or now, now)
    return arrival if worker["available_until"] is None else min(arrival, worker["available_until"])


def _unseen(connection: Connection, table: Table, new: NewRows) -> list[dict[str, Any]]:
    """The rows that are not there yet. One that is there with other values refuses them all."""
    if new.rows:
        _settle_surface(connection, new.geographic)
    known = with_ids(connection, table, [row["id"] for row in new.rows])
    for row in new.rows:
        if row["id"] in known and known[row["id"]].fingerprint != row["fingerprint"]:
            message = (
                f"there is a {table.name.removesuffix('s')} {row['id']} already, with other "
                "values. Nothing was added: give each new row an id of its own"
            )
            raise conflict("id_taken", message, "id")
    return [row for row in new.rows if row["id"] not in known]


def _settle_surface(connection: Connection, geographic: bool) -> None:
    settled = fact(connection, "geographic")
    if settled is None:
        set_fact(connection, "geographic", geographic)
    elif settled != geographic:
        wanted = "lat and lon" if settled else "x and y"
        raise invalid(f"this campaign's places are given as {wanted}", "x" if settled else "lat")
