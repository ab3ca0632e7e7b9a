"""Format 3: what a visit is worth, who may make it, and each worker's factor on travel pay."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    one = sa.text("1")
    op.add_column("tasks", sa.Column("visit_value", sa.Double, nullable=False, server_default=one))
    for name in ("allowed_workers", "barred_workers"):
        op.add_column("tasks", sa.Column(name, sa.Text, nullable=False, server_default=""))
    for table in ("workers", "visits"):
        op.add_column(
            table, sa.Column("rate_factor", sa.Double, nullable=False, server_default=one)
        )
