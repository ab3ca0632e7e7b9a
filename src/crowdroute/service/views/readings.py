"""Each task's readings, their medians, and whether they agree. Rejected ones are left out."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

from sqlalchemy import Connection, or_, select

from crowdroute.service.refusal import not_found
from crowdroute.service.schemas import records
from crowdroute.service.storage.metadata import is_geographic
from crowdroute.service.storage.tables import Row, ledger, photos, readings, reviews, tasks, workers
from crowdroute.service.values import moment, place
from crowdroute.service.views.paging import Window, containing, page

_TOLERANCE = 0.1  # of the median, unless the task has a ``tolerance`` column

READINGS = (
    select(readings, ledger.c.task, ledger.c.paid_at, workers.c.id.label("worker_id"))
    .add_columns(reviews.c.state.label("review"), reviews.c.reasons)
    .join_from(ledger, readings, ledger.c.visit == readings.c.visit)
    .join(workers, ledger.c.worker == workers.c.key)
    .outerjoin(reviews, reviews.c.visit == readings.c.visit)
    .where(ledger.c.kind == "visit")
    .order_by(ledger.c.key)
)
IS_NOT_REJECTED = or_(reviews.c.state.is_(None), reviews.c.state != "rejected")


def reading_page(
    connection: Connection, window: Window, task: str | None = None, text: str | None = None
) -> records.ReadingPage:
    query = select(tasks).where(tasks.c.completed > 0, containing(text, *tasks.c["id", "extra"]))
    if task is not None:
        query = query.where(tasks.c.id == task)
    rows, following = page(connection, query, tasks.c.key, window)
    geographic, of_task = is_geographic(connection), defaultdict(list)
    theirs = READINGS.where(ledger.c.task.in_([row.key for row in rows]), IS_NOT_REJECTED)
    for row in connection.execute(theirs):
        of_task[row.task].append(reading_answer(row, geographic))
    return {
        "tasks": [_compared(row, of_task[row.key], geographic) for row in rows],
        "next": following,
    }


def photo(connection: Connection, visit: int) -> tuple[bytes, str]:
    query = select(photos.c.content, readings.c.photo_type).where(
        photos.c.visit == visit, readings.c.visit == photos.c.visit
    )
    if (row := connection.execute(query).first()) is None:
        raise not_found("photo of visit", visit)
    return row.content, row.photo_type


def reading_answer(row: Row, geographic: bool) -> records.Reading:
    return {
        "visit": row.visit,
        "worker": row.worker_id,
        "sent_at": moment(row.paid_at),
        "numbers": json.loads(row.numbers),
        "text": row.text,
        "photo": row.photo_type and f"/v1/readings/{row.visit}/photo",
        **place(row.lat_or_x, row.lon_or_y, geographic),
        "km_from_task": row.km_from_task,
        "accuracy_m": row.accuracy_m,
        "flagged": row.flagged,
        "review": row.review,
        "reasons": json.loads(row.reasons or "[]"),
    }


def _compared(task: Row, sent: list[records.Reading], geographic: bool) -> records.TaskReadings:
    extra, values = json.loads(task.extra), defaultdict(list)
    for reading in sent:
        for name, value in reading["numbers"].items():
            values[name].append(value)
    spreads = {name: _spread(numbers, _tolerance(extra)) for name, numbers in values.items()}
    verdicts = [spread["agree"] for spread in spreads.values() if spread["agree"] is not None]
    texts = [" ".join(text.casefold().split()) for one in sent if (text := one["text"])]
    if not spreads and len(texts) > 1:
        verdicts = [len(set(texts)) == 1]
    return {
        "task": task.id,
        **place(task.lat_or_x, task.lon_or_y, geographic),
        "workers_needed": task.workers_needed,
        "extra": extra,
        "agree": all(verdicts) if verdicts else None,
        "numbers": spreads,
        "readings": sent,
    }


def _spread(values: Sequence[float], tolerance: float | None) -> records.Spread:
    middle, low, high = median(values), min(values), max(values)
    allowed = _TOLERANCE * abs(middle) if tolerance is None else tolerance
    furthest = max(high - middle, middle - low)
    agree = furthest <= allowed or math.isclose(furthest, allowed)
    return {
        "count": len(values),
        "median": middle,
        "min": low,
        "max": high,
        "agree": agree if len(values) > 1 else None,
    }


def _tolerance(extra: Mapping[str, str]) -> float | None:
    cell = next((cell for name, cell in extra.items() if name.casefold() == "tolerance"), "")
    try:
        return abs(float(cell.replace(",", ".")))
    except ValueError:
        return None
