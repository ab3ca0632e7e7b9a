"""The log of what operators change. It cannot be erased, so it holds no worker's details."""

import json
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from crowdroute.model.tables import FIELDS
from crowdroute.service.campaign.table_rows import PLACE
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.storage.queries import insert_rows
from crowdroute.service.storage.tables import Row, audit_log
from crowdroute.service.values import moment_or_none


def record(tx: Transaction, action: str, subject: object = None, /, **details: object) -> None:
    _record(tx, action, [(subject, details)])


def record_edits(
    tx: Transaction,
    action: str,
    edits: Sequence[tuple[Row, Mapping[str, Any]]],
    private: Container[str] = (),
) -> int:
    """Gives the number of rows in which something that users see has changed."""
    names = dict(zip(PLACE, ("lat", "lon") if tx.geographic else ("x", "y"), strict=True))
    entries = []
    for row, changes in edits:
        details = {}
        for name in sorted(changes.keys() - {"fingerprint"}):
            old, new = getattr(row, name), changes[name]
            if name in FIELDS and FIELDS[name].type == "time":
                old, new = moment_or_none(old), moment_or_none(new)
            details[names.get(name, name)] = "changed" if name in private else from_to(old, new)
        if details:
            entries.append((row.id, details))
    _record(tx, action, entries)
    return len(entries)


def from_to(old: object, new: object) -> str:
    return " → ".join("none" if value in (None, "") else str(value) for value in (old, new))


def _record(
    tx: Transaction, action: str, entries: Iterable[tuple[object, Mapping[str, Any]]]
) -> None:
    rows = [
        {
            "made_at": tx.now,
            "action": action,
            "subject": None if subject is None else str(subject),
            "details": json.dumps({name: str(value) for name, value in details.items()}),
        }
        for subject, details in entries
    ]
    insert_rows(tx.connection, audit_log, rows)
