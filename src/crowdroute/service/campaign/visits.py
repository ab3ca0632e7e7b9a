"""A worker's answers to a visit. Each can be repeated, and then changes nothing."""

import json
from collections.abc import Sequence

import numpy as np
from sqlalchemy import bindparam, case, insert, select, update

from crowdroute.service.campaign.routes import (
    VISIT_WITH_TASK,
    change_visit,
    change_worker,
    end_visits,
    live_visits,
    loosen,
    timetable,
    visit_answer,
)
from crowdroute.service.campaign.turn import Turn
from crowdroute.service.refusal import Refusal, conflict, not_found
from crowdroute.service.shapes import answers
from crowdroute.service.shapes.requests import NewReading
from crowdroute.service.storage.tables import Row, ledger, photos, readings, tasks, visits
from crowdroute.service.values import fingerprint, moment
from crowdroute.travel.places import Places, straight_km

_GRACE_SECONDS = 3600  # from when an accepted visit should have ended until it lapses

_OWN_VISIT = VISIT_WITH_TASK.where(
    visits.c.key == bindparam("visit"), visits.c.worker == bindparam("worker")
)
_READING = select(readings).where(readings.c.visit == bindparam("visit"))
_COUNT_FOR_TASK = (
    update(tasks)
    .where(tasks.c.key == bindparam("task"))
    .values(
        completed=tasks.c.completed + 1,
        state=case((tasks.c.completed + 1 == tasks.c.workers_needed, "done"), else_=tasks.c.state),
    )
)


def accept(turn: Turn, key: int) -> answers.Visit:
    visit, stops = _find(turn, key)
    if visit.state in ("accepted", "completed"):
        return visit_answer(visit, turn.geographic)
    if visit.state != "offered":
        raise _ended(visit)
    if (first := next(stop for stop in stops if stop.state == "offered")).key != key:
        raise conflict("out_of_order", f"accept or decline visit {first.key} first", "id")
    _, start = list(timetable(turn.worker, stops, turn.now))[stops.index(visit)]
    end, until = start + visit.duration_min * 60, turn.worker.available_until
    if (visit.latest is not None and start > visit.latest) or (until is not None and end > until):
        raise conflict("too_late", f"visit {key} can no longer be made in time", "id")
    change_visit(
        turn.connection,
        key,
        state="accepted",
        accepted_at=turn.now,
        starts_at=start,
        lapses_at=end + _GRACE_SECONDS,
    )
    change_worker(turn.connection, turn.worker.key, lapses=0)
    return {**visit_answer(visit, turn.geographic), "state": "accepted"}


def decline(turn: Turn, key: int) -> answers.Visit:
    visit, stops = _find(turn, key)
    if visit.state == "declined":
        return visit_answer(visit, turn.geographic)
    if visit.ended_at is not None:
        raise _ended(visit)
    end_visits(turn.connection, [key], "declined", turn.now)
    # What came after it was priced from a place where the worker will not be.
    behind = stops[stops.index(visit) + 1 :]
    turn.loosened.append(loosen(turn.connection, turn.worker.key, behind, turn.now))
    change_worker(turn.connection, turn.worker.key, lapses=0)
    return {**visit_answer(visit, turn.geographic), "state": "declined"}


def complete(turn: Turn, key: int, reading: NewReading) -> answers.Completion:
    visit, stops = _find(turn, key)
    if visit.state == "completed":
        flagged = _same_reading(turn, key, reading)
    else:
        _refuse_unless_due(visit, stops, turn.now)
        end_visits(turn.connection, [key], "completed", turn.now)
        flagged = _keep_reading(turn, visit, reading)
        _move_on(turn, visit, stops[1:])
        _pay(turn, visit)  # last, since the ledger takes one writer at a time
    return {**visit_answer(visit, turn.geographic), "state": "completed", "flagged": flagged}


def _find(turn: Turn, key: int) -> tuple[Row, Sequence[Row]]:
    """The visit and the worker's route. Another worker's visit is as good as none."""
    stops = live_visits(turn.connection, turn.worker.key)
    visit = next((stop for stop in stops if stop.key == key), None)
    if visit is None:
        own = {"visit": key, "worker": turn.worker.key}
        visit = turn.connection.execute(_OWN_VISIT, own).first()
    if visit is None:
        raise not_found("visit", key)
    return visit, stops


def _ended(visit: Row) -> Refusal:
    return conflict("ended", f"visit {visit.key} is {visit.state}: get the route again", "id")


def _refuse_unless_due(visit: Row, stops: Sequence[Row], now: float) -> None:
    if visit.ended_at is not None:
        raise _ended(visit)
    if visit.state == "offered":
        raise conflict("not_accepted", f"accept visit {visit.key} first", "id")
    if stops[0].key != visit.key:
        raise conflict("out_of_order", f"complete or decline visit {stops[0].key} first", "id")
    if visit.earliest is not None and now < visit.earliest:
        raise conflict("too_early", f"the task opens at {moment(visit.earliest)}", "id")


def _content(reading: NewReading) -> str:
    """Not the position: a phone that retries may have taken a new one."""
    return fingerprint(reading.numbers, reading.text, reading.photo)


def _same_reading(turn: Turn, key: int, reading: NewReading) -> bool:
    kept = turn.connection.execute(_READING, {"visit": key}).one()
    if kept.fingerprint != _content(reading):
        raise conflict("ended", f"visit {key} is completed, with another reading", "id")
    return bool(kept.flagged)


def _keep_reading(turn: Turn, visit: Row, reading: NewReading) -> bool:
    position, photo = reading.position(turn.geographic), reading.photo_file()
    km = None
    if position is not None:
        coordinates = np.array([position, (visit.lat_or_x, visit.lon_or_y)])
        both = Places(coordinates, turn.geographic, np.empty(2, object), np.array([False, True]))
        km = float(straight_km(both.take(np.array([0])), both.take(np.array([1])))[0])
    flagged = km is None or km > turn.settings.flag_km
    row = {
        "visit": visit.key,
        "numbers": json.dumps(reading.numbers),
        "text": reading.text,
        "photo_type": photo and photo[1],
        "lat_or_x": position and position[0],
        "lon_or_y": position and position[1],
        "km_from_task": km,
        "flagged": flagged,
        "fingerprint": _content(reading),
    }
    turn.connection.execute(insert(readings), row)
    if photo:
        turn.connection.execute(insert(photos), {"visit": visit.key, "content": photo[0]})
    return flagged


def _pay(turn: Turn, visit: Row) -> None:
    copied = ("task", "worker", "base_reward", "rate_per_km", "km", "pay_cents")
    entry = {name: getattr(visit, name) for name in copied}
    turn.connection.execute(_COUNT_FOR_TASK, {"task": visit.task})
    turn.connection.execute(insert(ledger), {**entry, "visit": visit.key, "paid_at": turn.now})


def _move_on(turn: Turn, visit: Row, ahead: Sequence[Row]) -> None:
    worker = turn.worker
    change_worker(
        turn.connection,
        worker.key,
        lat_or_x=visit.lat_or_x,
        lon_or_y=visit.lon_or_y,
        at_task=visit.task_id,
        period_tasks=worker.period_tasks + 1,
        period_km=worker.period_km + visit.km,
    )
    if ahead and ahead[0].state == "offered":
        departs, _ = next(timetable(worker, ahead, turn.now))
        lapses_at = departs + turn.settings.lapse_min * 60
        change_visit(turn.connection, ahead[0].key, lapses_at=lapses_at)
