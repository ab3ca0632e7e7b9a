"""Format 1. Released formats never change: a change is a new file here."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_LEDGER_LOCK = 0x63726F7703


def upgrade() -> None:
    _tasks()
    _workers()
    _visits()
    _results()
    _housekeeping()
    _forbid("ledger_is_kept", "DELETE", "ledger", "the ledger is append-only")
    _forbid("ledger_is_fixed", "UPDATE", "ledger", "the ledger is append-only")
    _forbid(
        "accepted_pay_is_fixed",
        "UPDATE",
        "visits",
        "an accepted visit keeps its pay",
        when="OLD.state <> 'offered' AND NEW.pay_cents <> OLD.pay_cents",
    )
    _forbid(
        "ended_visits_are_fixed",
        "UPDATE",
        "visits",
        "a visit that has ended cannot change",
        when="OLD.state NOT IN ('offered', 'accepted')",
    )
    if op.get_bind().dialect.name == "postgresql":
        _forbid("ledger_is_whole", "TRUNCATE", "ledger", "the ledger is append-only")
        _keep_ledger_in_order()


def _tasks() -> None:
    op.create_table(
        "tasks",
        sa.Column("key", _KEY, primary_key=True),
        *_required(sa.Text, "id", "state", "skills", "extra", "fingerprint"),
        *_required(sa.Double, "lat_or_x", "lon_or_y", "base_reward", "rate_per_km"),
        *_required(sa.Double, "duration_min", "posted_at"),
        *_optional(sa.Double, "earliest", "latest"),
        *_required(sa.Integer, "workers_needed", "completed"),
        sa.UniqueConstraint("id", name="one_task_for_an_id"),
        sa.CheckConstraint("completed <= workers_needed", name="no_more_than_needed"),
        sa.CheckConstraint("state IN ('open', 'done', 'expired', 'cancelled')", name="task_state"),
    )
    op.create_index("tasks_by_state", "tasks", ["state", "key"])


def _workers() -> None:
    op.create_table(
        "workers",
        sa.Column("key", _KEY, primary_key=True),
        *_required(sa.Text, "id", "skills", "extra", "fingerprint", "token_salt"),
        *_optional(sa.Text, "token_hash"),
        *_required(sa.Double, "lat_or_x", "lon_or_y", "speed_kmh"),
        *_optional(sa.Integer, "max_tasks", "period_max_tasks"),
        *_optional(sa.Double, "radius_km", "max_km", "available_from", "available_until"),
        *_required(sa.Boolean, "on_duty"),
        *_required(sa.Integer, "period", "period_tasks", "lapses"),
        *_required(sa.Double, "period_lat_or_x", "period_lon_or_y", "period_km"),
        *_optional(sa.Double, "period_radius_km", "period_max_km"),
        *_optional(sa.Text, "at_task"),
        *_required(sa.BigInteger, "version"),
        sa.UniqueConstraint("id", name="one_worker_for_an_id"),
        sa.UniqueConstraint("token_hash", name="one_worker_for_a_token"),
    )
    op.create_index("workers_on_duty", "workers", ["on_duty"])


def _visits() -> None:
    op.create_table(
        "visits",
        sa.Column("key", _KEY, primary_key=True),
        sa.Column("task", _KEY, sa.ForeignKey("tasks.key"), nullable=False),
        sa.Column("worker", _KEY, sa.ForeignKey("workers.key"), nullable=False),
        *_required(sa.Text, "state"),
        *_required(sa.Integer, "period"),
        *_required(sa.Double, "km", "minutes", "offered_at"),
        *_required(sa.BigInteger, "pay_cents"),
        *_optional(sa.Double, "lapses_at", "accepted_at", "starts_at", "ended_at"),
        sa.CheckConstraint(
            "state IN ('offered', 'accepted', 'completed', 'declined', 'lapsed', 'cancelled')",
            name="visit_state",
        ),
        sa.CheckConstraint(
            "(ended_at IS NULL) = (state IN ('offered', 'accepted'))", name="ended_or_live"
        ),
    )
    # Only a visit that the platform itself took back can be offered to the same worker again.
    _index_where("once_for_a_task", ["task", "worker"], "state <> 'cancelled'", unique=True)
    _index_where("live_visits", ["worker", "key"], "ended_at IS NULL")


def _results() -> None:
    op.create_table(
        "readings",
        sa.Column("visit", _KEY, sa.ForeignKey("visits.key"), primary_key=True),
        *_required(sa.Text, "numbers", "fingerprint"),
        *_optional(sa.Text, "text", "photo_type"),
        *_optional(sa.Double, "lat_or_x", "lon_or_y", "km_from_task"),
        *_required(sa.Boolean, "flagged"),
    )
    op.create_table(
        "photos",
        sa.Column("visit", _KEY, sa.ForeignKey("visits.key"), primary_key=True),
        *_required(sa.LargeBinary, "content"),
    )
    op.create_table(
        "ledger",
        sa.Column("key", _KEY, primary_key=True),
        sa.Column("visit", _KEY, sa.ForeignKey("visits.key"), nullable=False),
        sa.Column("task", _KEY, sa.ForeignKey("tasks.key"), nullable=False),
        sa.Column("worker", _KEY, sa.ForeignKey("workers.key"), nullable=False),
        *_required(sa.Double, "base_reward", "rate_per_km", "km", "paid_at"),
        *_required(sa.BigInteger, "pay_cents"),
        sa.UniqueConstraint("visit", name="paid_once_for_a_visit"),
        sa.UniqueConstraint("task", "worker", name="paid_once_for_a_task"),
        sa.CheckConstraint("pay_cents >= 0", name="pay_is_not_negative"),
    )
    op.create_index("ledger_by_worker", "ledger", ["worker", "key", "pay_cents"])


def _housekeeping() -> None:
    op.create_table(
        "facts", sa.Column("name", sa.Text, primary_key=True), *_required(sa.Text, "value")
    )
    op.create_table(
        "receipts",
        sa.Column("owner", sa.BigInteger, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        *_required(sa.Text, "fingerprint", "answer"),
        *_required(sa.Double, "made_at"),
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


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _index_where(name: str, columns: list[str], where: str, unique: bool = False) -> None:
    condition = sa.text(where)
    op.create_index(
        name, "visits", columns, unique=unique, sqlite_where=condition, postgresql_where=condition
    )


def _forbid(name: str, change: str, table: str, message: str, when: str | None = None) -> None:
    scope = "STATEMENT" if change == "TRUNCATE" else "ROW"
    trigger = f"CREATE TRIGGER {name} BEFORE {change} ON {table} FOR EACH {scope}"
    if when:
        trigger += f" WHEN ({when})"
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, '{message}'); END")
        return
    op.execute(
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END $$"
    )
    op.execute(f"{trigger} EXECUTE FUNCTION {name}()")
