"""Stops that have left a worker's route without the worker's answer, and why."""

from sqlalchemy import bindparam, select

from crowdroute.service.campaign.late_readings import obstacle_to_late_reading
from crowdroute.service.campaign.reasons import CAUSES
from crowdroute.service.campaign.routes import VISIT_WITH_TASK
from crowdroute.service.campaign.transaction import WorkerTransaction
from crowdroute.service.schemas import answers
from crowdroute.service.storage.tables import IS_TAKEN, visits
from crowdroute.service.values import moment
from crowdroute.service.views.route import visit_answer

_SHOWN_SECONDS = 48 * 3600
_MOST = 200

_LOST = (
    VISIT_WITH_TASK.where(visits.c.worker == bindparam("worker"), visits.c.cause.is_not(None))
    .where(visits.c.ended_at > bindparam("since"))
    .order_by(visits.c.accepted_at.is_(None), visits.c.ended_at.desc(), visits.c.key.desc())
    .limit(_MOST)
)
_TAKEN = select(visits.c.task).where(
    visits.c.task.in_(bindparam("keys", expanding=True)),
    visits.c.worker == bindparam("worker"),
    IS_TAKEN,
)


def lost_visits(tx: WorkerTransaction) -> answers.LostVisits:
    """One for each task that has not come back, or whose reading may still be sent."""
    connection, worker, now = tx.connection, tx.worker, tx.now
    rows = connection.execute(_LOST, {"worker": worker.key, "since": now - _SHOWN_SECONDS}).all()
    theirs = {"keys": list({row.task for row in rows}), "worker": worker.key}
    shown = set(connection.scalars(_TAKEN, theirs))
    found: dict[int, answers.LostVisit] = {}
    for row in rows:
        takes_reading = (row.state, row.cause) == ("lapsed", "overdue") and not (
            obstacle_to_late_reading(tx, row)
        )
        if row.task not in found and (takes_reading or row.task not in shown):
            found[row.task] = {
                **visit_answer(row, tx.terms, tx.geographic),
                "ended_at": moment(row.ended_at),
                "was_accepted": row.accepted_at is not None,
                "cause": {"code": row.cause, "message": CAUSES[row.cause]},
                "takes_late_reading": takes_reading,
            }
    return {"visits": sorted(found.values(), key=lambda one: one["ended_at"], reverse=True)}
