"""Format 2: reviews, payouts, edits, and a phone's claims kept apart from the operator's limits."""

import json
from typing import Any

import sqlalchemy as sa
from alembic import op

from crowdroute.service.photos import photo_digests
from crowdroute.service.storage.migrations.ddl import (
    KEY,
    append_only,
    forbid,
    index_where,
    is_sqlite,
    optional,
    required,
)

revision = "2"
down_revision = "1"

_FAR = json.dumps([{"code": "far", "message": "It was sent from far away."}])
_NOWHERE = json.dumps([{"code": "no_position", "message": "It came without a position."}])


def upgrade() -> None:
    _tasks()
    _visits()
    _ledger()
    _results()
    _workers()
    _payouts()
    _audit_log()
    _receipts()


def _tasks() -> None:
    _add("tasks", *optional(sa.Text, "waiting"), *_zero(sa.BigInteger, "version"))
    connection, names = op.get_bind(), dict[str, Any]()
    for extra in connection.scalars(sa.text("SELECT extra FROM tasks ORDER BY key")):
        names |= json.loads(extra)
    fact = sa.text("INSERT INTO facts (name, value) VALUES ('task_columns', :value)")
    connection.execute(fact, {"value": json.dumps(list(names))})


def _visits() -> None:
    _add("visits", *optional(sa.Double, "base_reward", "rate_per_km"), *optional(sa.Text, "cause"))
    _add("visits", *_zero(sa.Double, "unpaid_km", "trusted_minutes"), _false("task_changed"))
    if is_sqlite():
        op.execute("DROP TRIGGER ended_visits_are_fixed")
    else:
        op.execute("DROP FUNCTION ended_visits_are_fixed CASCADE")
    op.execute(
        "UPDATE visits SET trusted_minutes = minutes, "
        "base_reward = (SELECT base_reward FROM tasks WHERE tasks.key = visits.task), "
        "rate_per_km = (SELECT rate_per_km FROM tasks WHERE tasks.key = visits.task) "
        "WHERE state <> 'cancelled'"
    )
    op.execute(
        "UPDATE visits SET cause = CASE WHEN accepted_at IS NULL THEN 'unanswered' "
        "ELSE 'overdue' END WHERE state = 'lapsed'"
    )
    forbid(
        "ended_visits_are_fixed",
        "UPDATE",
        "visits",
        "a visit that has ended cannot change, but for a late reading",
        when="OLD.state NOT IN ('offered', 'accepted') "
        "AND NOT (OLD.state = 'lapsed' AND NEW.state = 'completed')",
    )
    op.drop_index("once_for_a_task")
    taken = "state NOT IN ('cancelled', 'lapsed')"
    index_where("once_for_a_task", "visits", ["task", "worker"], taken, unique=True)
    index_where("lost_visits", "visits", ["worker", "ended_at"], "cause IS NOT NULL")
    op.create_table(
        "pauses",
        sa.Column("task", KEY, sa.ForeignKey("tasks.key"), primary_key=True),
        sa.Column("worker", KEY, sa.ForeignKey("workers.key"), primary_key=True),
        *required(sa.Integer, "times"),
        *required(sa.Double, "until"),
    )
    op.create_index("pauses_by_end", "pauses", ["until"])


def _ledger() -> None:
    with op.batch_alter_table("ledger") as table:
        table.add_column(sa.Column("kind", sa.Text, nullable=False, server_default="visit"))
        table.add_column(sa.Column("note", sa.Text))
        table.alter_column("visit", nullable=True)
        table.alter_column("task", nullable=True)
        table.drop_constraint("paid_once_for_a_visit")
        table.drop_constraint("paid_once_for_a_task")
        table.drop_constraint("pay_is_not_negative")
        table.create_check_constraint(
            "sign_fits_the_kind",
            "kind IN ('visit', 'travel', 'bonus') AND pay_cents >= 0 "
            "OR kind = 'reversal' AND pay_cents <= 0 OR kind = 'correction'",
        )
    if is_sqlite():  # its triggers went with the old copy
        append_only("ledger")
    once = "kind IN ('visit', 'travel', 'reversal')"
    index_where("paid_once_for_a_visit", "ledger", ["visit", "kind"], once, unique=True)
    index_where("paid_once_for_a_task", "ledger", ["task", "worker"], "kind = 'visit'", unique=True)
    op.create_index("ledger_by_task", "ledger", ["task", "visit"])


def _results() -> None:
    _add("readings", *optional(sa.Double, "accuracy_m"))
    _add("photos", *optional(sa.Text, "digest"))
    connection = op.get_bind()
    for visit in connection.scalars(sa.text("SELECT visit FROM photos")).all():
        one = {"visit": visit}
        content = connection.scalar(sa.text("SELECT content FROM photos WHERE visit = :visit"), one)
        digest = sa.text("UPDATE photos SET digest = :digest WHERE visit = :visit")
        connection.execute(digest, one | {"digest": photo_digests(content)[0]})
    op.create_index("photos_by_digest", "photos", ["digest"])
    op.create_table(
        "reviews",
        sa.Column("visit", KEY, sa.ForeignKey("visits.key"), primary_key=True),
        *required(sa.Text, "state", "reasons"),
        *optional(sa.Text, "note"),
        sa.CheckConstraint("state IN ('held', 'approved', 'rejected')", name="review_state"),
    )
    op.create_index("reviews_by_state", "reviews", ["state", "visit"])
    hold = sa.text(
        "INSERT INTO reviews (visit, state, reasons) SELECT visit, 'held', "
        "CASE WHEN km_from_task IS NULL THEN :nowhere ELSE :far END FROM readings WHERE flagged"
    )
    connection.execute(hold, {"far": _FAR, "nowhere": _NOWHERE})


def _workers() -> None:
    with op.batch_alter_table("workers") as table:
        for name in ("lat_or_x", "lon_or_y", "period_lat_or_x", "period_lon_or_y"):
            table.alter_column(name, nullable=True)
    _add(
        "workers",
        *optional(sa.Double, "period_available_from", "period_available_until", "period_speed_kmh"),
        *optional(sa.Double, "counts_until", "completed_at"),
        *optional(sa.Double, "seen_lat_or_x", "seen_lon_or_y", "seen_at", "jump_km"),
        *_zero(sa.BigInteger, "earned_cents", "held_cents", "paid_cents"),
        _false("erased"),
    )
    # Format 1 did not record who set the hours and the speed, so they become the operator's,
    # but for a speed that only a phone could send.
    op.execute("UPDATE workers SET speed_kmh = 130 WHERE speed_kmh > 1e6")
    theirs = "SELECT COALESCE(SUM(pay_cents), 0) FROM ledger WHERE worker = workers.key"
    op.execute(
        "UPDATE workers SET period_available_from = available_from, "
        "period_available_until = available_until, period_speed_kmh = speed_kmh, "
        "completed_at = (SELECT MAX(paid_at) FROM ledger WHERE worker = workers.key), "
        f"earned_cents = ({theirs}), "
        f"held_cents = ({theirs} AND visit IN (SELECT visit FROM reviews))"
    )


def _payouts() -> None:
    op.create_table(
        "payouts",
        sa.Column("key", KEY, primary_key=True),
        *required(sa.Double, "made_at"),
        *optional(sa.Text, "currency"),
        *required(sa.BigInteger, "cents"),
    )
    op.create_table(
        "payout_lines",
        sa.Column("payout", KEY, sa.ForeignKey("payouts.key"), primary_key=True),
        sa.Column("worker", KEY, sa.ForeignKey("workers.key"), primary_key=True),
        *required(sa.BigInteger, "cents"),
        sa.CheckConstraint("cents > 0", name="a_line_pays_something"),
    )
    append_only("payouts")
    append_only("payout_lines")


def _audit_log() -> None:
    op.create_table(
        "audit_log",
        sa.Column("key", KEY, primary_key=True),
        *required(sa.Double, "made_at"),
        *required(sa.Text, "action", "details"),
        *optional(sa.Text, "subject"),
    )
    append_only("audit_log")


def _receipts() -> None:
    """An upload's receipt was the number of rows added. It now has those updated too."""
    connection = op.get_bind()
    change = sa.text("UPDATE receipts SET answer = :answer WHERE owner = 0 AND key = :key")
    operators = connection.execute(sa.text("SELECT key, answer FROM receipts WHERE owner = 0"))
    for key, answer in operators.all():
        if answer.isdecimal():
            counts = {"added": int(answer), "updated": 0, "warnings": []}
            connection.execute(change, {"key": key, "answer": json.dumps(counts)})


def _add(table: str, *columns: sa.Column[Any]) -> None:
    for column in columns:
        op.add_column(table, column)


def _zero(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, server_default=sa.text("0")) for name in names]


def _false(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
