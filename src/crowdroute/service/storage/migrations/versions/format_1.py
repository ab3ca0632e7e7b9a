"""Format 1. Released formats never change: a change is a new file here."""

import sqlalchemy as sa
from alembic import op

from crowdroute.service.storage.migrations.ddl import (
    KEY,
    append_only,
    forbid,
    index_where,
    is_sqlite,
    optional,
    required,
)

revision = "1"
down_revision = None

_LEDGER_LOCK = 0x63726F7703


def upgrade() -> None:
    _tasks()
    _workers()
    _visits()
    _results()
    _housekeeping()
    append_only("ledger")
    forbid(
        "accepted_pay_is_fixed",
        "UPDATE",
        "visits",
        "an accepted visit keeps its pay",
        when="OLD.state <> 'offered' AND NEW.pay_cents <> OLD.pay_cents",
    )
    forbid(
        "ended_visits_are_fixed",
        "UPDATE",
        "visits",
        "a visit that has ended cannot change",
        when="OLD.state NOT IN ('offered', 'accepted')",
    )
    if not is_sqlite():
        _keep_ledger_in_order()


def _tasks() -> None:
    op.create_table(
        "tasks",
        sa.Column("key", KEY, primary_key=True),
        *required(sa.Text, "id", "state", "skills", "extra", "fingerprint"),
        *required(sa.Double, "lat_or_x", "lon_or_y", "base_reward", "rate_per_km"),
        *required(sa.Double, "duration_min", "posted_at"),
        *optional(sa.Double, "earliest", "latest"),
        *required(sa.Integer, "workers_needed", "completed"),
        sa.UniqueConstraint("id", name="one_task_for_an_id"),
        sa.CheckConstraint("completed <= workers_needed", name="no_more_than_needed"),
        sa.CheckConstraint("state IN ('open', 'done', 'expired', 'cancelled')", name="task_state"),
    )
    op.create_index("tasks_by_state", "tasks", ["state", "key"])


def _workers() -> None:
    op.create_table(
        "workers",
        sa.Column("key", KEY, primary_key=True),
        *required(sa.Text, "id", "skills", "extra", "fingerprint", "token_salt"),
        *optional(sa.Text, "token_hash"),
        *required(sa.Double, "lat_or_x", "lon_or_y", "speed_kmh"),
        *optional(sa.Integer, "max_tasks", "period_max_tasks"),
        *optional(sa.Double, "radius_km", "max_km", "available_from", "available_until"),
        *required(sa.Boolean, "on_duty"),
        *required(sa.Integer, "period", "period_tasks", "lapses"),
        *required(sa.Double, "period_lat_or_x", "period_lon_or_y", "period_km"),
        *optional(sa.Double, "period_radius_km", "period_max_km"),
        *optional(sa.Text, "at_task"),
        *required(sa.BigInteger, "version"),
        sa.UniqueConstraint("id", name="one_worker_for_an_id"),
        sa.UniqueConstraint("token_hash", name="one_worker_for_a_token"),
    )
    op.create_index("workers_on_duty", "workers", ["on_duty"])


def _visits() -> None:
    op.create_table(
        "visits",
        sa.Column("key", KEY, primary_key=True),
        sa.Column("task", KEY, sa.ForeignKey("tasks.key"), nullable=False),
        sa.Column("worker", KEY, sa.ForeignKey("workers.key"), nullable=False),
        *required(sa.Text, "state"),
        *required(sa.Integer, "period"),
        *required(sa.Double, "km", "minutes", "offered_at"),
        *required(sa.BigInteger, "pay_cents"),
        *optional(sa.Double, "lapses_at", "accepted_at", "starts_at", "ended_at"),
        sa.CheckConstraint(
            "state IN ('offered', 'accepted', 'completed', 'declined', 'lapsed', 'cancelled')",
            name="visit_state",
        ),
        sa.CheckConstraint(
            "(ended_at IS NULL) = (state IN ('offered', 'accepted'))", name="ended_or_live"
        ),
    )
    # Only a visit that the platform itself took back can be offered to the same worker again.
    index_where(
        "once_for_a_task", "visits", ["task", "worker"], "state <> 'cancelled'", unique=True
    )
    index_where("live_visits", "visits", ["worker", "key"], "ended_at IS NULL")


def _results() -> None:
    op.create_table(
        "readings",
        sa.Column("visit", KEY, sa.ForeignKey("visits.key"), primary_key=True),
        *required(sa.Text, "numbers", "fingerprint"),
        *optional(sa.Text, "text", "photo_type"),
        *optional(sa.Double, "lat_or_x", "lon_or_y", "km_from_task"),
        *required(sa.Boolean, "flagged"),
    )
    op.create_table(
        "photos",
        sa.Column("visit", KEY, sa.ForeignKey("visits.key"), primary_key=True),
        *required(sa.LargeBinary, "content"),
    )
    op.create_table(
        "ledger",
        sa.Column("key", KEY, primary_key=True),
        sa.Column("visit", KEY, sa.ForeignKey("visits.key"), nullable=False),
        sa.Column("task", KEY, sa.ForeignKey("tasks.key"), nullable=False),
        sa.Column("worker", KEY, sa.ForeignKey("workers.key"), nullable=False),
        *required(sa.Double, "base_reward", "rate_per_km", "km", "paid_at"),
        *required(sa.BigInteger, "pay_cents"),
        sa.UniqueConstraint("visit", name="paid_once_for_a_visit"),
        sa.UniqueConstraint("task", "worker", name="paid_once_for_a_task"),
        sa.CheckConstraint("pay_cents >= 0", name="pay_is_not_negative"),
    )
    op.create_index("ledger_by_worker", "ledger", ["worker", "key", "pay_cents"])


def _housekeeping() -> None:
    op.create_table(
        "facts", sa.Column("name", sa.Text, primary_key=True), *required(sa.Text, "value")
    )
    op.create_table(
        "receipts",
        sa.Column("owner", sa.BigInteger, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        *required(sa.Text, "fingerprint", "answer"),
        *required(sa.Double, "made_at"),
    )
    op.create_index("receipts_by_age", "receipts", ["made_at"])


def _keep_ledger_in_order() -> None:
    """Entries commit in the order of their keys, or a reader who follows keys would miss some."""
    op.execute(
        "CREATE FUNCTION ledger_is_in_order() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN PERFORM pg_advisory_xact_lock({_LEDGER_LOCK}); RETURN NULL; END $$"
    )
    op.execute(
        "CREATE TRIGGER ledger_is_in_order BEFORE INSERT ON ledger FOR EACH STATEMENT "
        "EXECUTE FUNCTION ledger_is_in_order()"
    )
