"""The operator edits a worker, or erases what is known of them."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import delete, select, update

from crowdroute.model.support import WORKER_FIELDS
from crowdroute.service.campaign.audit import record, record_edits
from crowdroute.service.campaign.duty import go_off_duty
from crowdroute.service.campaign.far_places import far_warnings
from crowdroute.service.campaign.limits import in_force_after
from crowdroute.service.campaign.routes import (
    change_worker,
    live_visits,
    mark_reoffer,
    offers_among,
)
from crowdroute.service.campaign.table_rows import (
    PLACE,
    changed_columns,
    differences,
    refuse_reversed,
    unread_warnings,
)
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.photos import without_metadata
from crowdroute.service.schemas.requests import WorkerChange
from crowdroute.service.storage.queries import with_id
from crowdroute.service.storage.tables import Row, ledger, photos, readings, receipts, workers

NOWHERE = dict.fromkeys(
    [kind + name for kind in ("", "period_", "seen_") for name in PLACE]
    + ["seen_at", "at_task", "jump_km"]
)


def edit_worker(tx: Transaction, name: str, change: WorkerChange) -> list[str]:
    """Gives warnings."""
    worker = with_id(tx.connection, workers, name)
    columns = changed_columns(worker, change, tx.geographic)
    warnings = far_warnings(tx.connection, [{"id": name, **columns}], tx.geographic)
    edit_workers(tx, [(worker, columns)])
    return warnings + unread_warnings(change)


def edit_workers(tx: Transaction, edits: Sequence[tuple[Row, Mapping[str, Any]]]) -> int:
    """Gives the number of workers who changed. Their accepted visits stay."""
    changed = [(row, found) for row, columns in edits if (found := differences(row, columns))]
    for worker, changes in changed:
        refuse_reversed(worker, changes, WORKER_FIELDS)
        columns: dict[str, Any] = changes | in_force_after(worker, changes)
        if changes.keys() & PLACE:
            columns |= {
                f"period_{name}": changes.get(name, getattr(worker, name)) for name in PLACE
            }
            columns["at_task"] = None
        if changes.keys() - {"extra", "fingerprint"}:
            mark_reoffer(tx, offers_among(live_visits(tx.connection, worker.key)), "limits_changed")
        change_worker(tx.connection, worker.key, **columns)
    return record_edits(tx, "worker_edited", changed, private={*PLACE, "extra", "skills"})


def erase_worker(tx: Transaction, name: str) -> None:
    """Their positions and other columns. Their id, readings and accounts stay."""
    connection, worker = tx.connection, with_id(tx.connection, workers, name)
    go_off_duty(tx, worker)
    blank = {"extra": "{}", "skills": "", "fingerprint": ""}
    change_worker(connection, worker.key, erased=True, **blank, **NOWHERE)
    theirs = readings.c.visit.in_(select(ledger.c.visit).where(ledger.c.worker == worker.key))
    nowhere = dict.fromkeys([*PLACE, "accuracy_m", "km_from_task"])
    connection.execute(update(readings).where(theirs).values(nowhere))
    with_photo = select(*readings.c["visit", "photo_type"]).where(
        readings.c.photo_type.is_not(None)
    )
    for visit, media_type in connection.execute(with_photo.where(theirs)).all():
        one = photos.c.visit == visit
        content = connection.execute(select(photos.c.content).where(one)).scalar_one()
        if (cleaned := without_metadata(content, media_type)) is None:
            connection.execute(delete(photos).where(one))
            no_photo = update(readings).values(photo_type=None)
            connection.execute(no_photo.where(readings.c.visit == visit))
        elif cleaned is not content:
            connection.execute(update(photos).where(one).values(content=cleaned))
    connection.execute(delete(receipts).where(receipts.c.owner == worker.key))
    record(tx, "worker_erased", name)
