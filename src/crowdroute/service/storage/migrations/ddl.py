"""What the migrations share. Released formats rely on these, so what they make never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def is_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def index_where(
    name: str, table: str, columns: list[str], where: str, unique: bool = False
) -> None:
    condition = sa.text(where)
    op.create_index(
        name, table, columns, unique=unique, sqlite_where=condition, postgresql_where=condition
    )


def forbid(name: str, change: str, table: str, message: str, when: str | None = None) -> None:
    scope = "STATEMENT" if change == "TRUNCATE" else "ROW"
    trigger = f"CREATE TRIGGER {name} BEFORE {change} ON {table} FOR EACH {scope}"
    if when:
        trigger += f" WHEN ({when})"
    if is_sqlite():
        op.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, '{message}'); END")
        return
    op.execute(
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END $$"
    )
    op.execute(f"{trigger} EXECUTE FUNCTION {name}()")


def append_only(table: str) -> None:
    message = f"the {table} is append-only"
    forbid(f"{table}_is_kept", "DELETE", table, message)
    forbid(f"{table}_is_fixed", "UPDATE", table, message)
    if not is_sqlite():
        forbid(f"{table}_is_whole", "TRUNCATE", table, message)
