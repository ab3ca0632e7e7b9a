"""The tables as queries see them. Their constraints, indexes and triggers are in ``migrations``.

Times are seconds since 1970, money is cents, and NULL as a limit means that there is none.
"""

from typing import Any, TypeAlias

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    literal_column,
)

Row: TypeAlias = Any  # of a query's result, whose columns are attributes

metadata = MetaData()

tasks = Table(
    "tasks",
    metadata,
    Column("key", BigInteger, primary_key=True),
    Column("id", Text),
    Column("state", Text),
    Column("lat_or_x", Double),
    Column("lon_or_y", Double),
    Column("workers_needed", Integer),
    Column("completed", Integer),
    Column("base_reward", Double),
    Column("rate_per_km", Double),
    Column("earliest", Double),
    Column("latest", Double),
    Column("duration_min", Double),
    Column("posted_at", Double),
    Column("skills", Text),
    Column("extra", Text),  # the user's own columns, as JSON
    Column("fingerprint", Text),  # of the row as it was posted, to tell a repeat from a clash
)

workers = Table(
    "workers",
    metadata,
    Column("key", BigInteger, primary_key=True),
    Column("id", Text),
    Column("token_hash", Text),  # NULL once revoked
    Column("token_salt", Text),
    Column("lat_or_x", Double),  # where the worker was last known to be
    Column("lon_or_y", Double),
    Column("at_task", Text),  # the id of the task, if that is the place
    Column("max_tasks", Integer),  # these three limits are the operator's
    Column("radius_km", Double),
    Column("max_km", Double),
    Column("available_from", Double),
    Column("available_until", Double),
    Column("speed_kmh", Double),
    Column("skills", Text),
    Column("extra", Text),
    Column("fingerprint", Text),
    Column("on_duty", Boolean),
    Column("period", Integer),  # counts periods of availability
    Column("period_lat_or_x", Double),  # where this one began
    Column("period_lon_or_y", Double),
    Column("period_max_tasks", Integer),  # the limits in force: the operator's, or tighter
    Column("period_radius_km", Double),
    Column("period_max_km", Double),
    Column("period_tasks", Integer),  # completed in this period, so that rounds read no history
    Column("period_km", Double),
    Column("lapses", Integer),  # in a row
    Column("version", BigInteger),  # goes up with each change to the worker or the route
)

visits = Table(
    "visits",
    metadata,
    Column("key", BigInteger, primary_key=True),  # routes grow only at the end, so also the order
    Column("task", BigInteger),
    Column("worker", BigInteger),
    Column("state", Text),
    Column("period", Integer),
    Column("km", Double),
    Column("minutes", Double),
    Column("pay_cents", BigInteger),
    Column("offered_at", Double),
    Column("lapses_at", Double),  # NULL for an offer that waits behind another visit
    Column("accepted_at", Double),
    Column("starts_at", Double),  # as expected when it was accepted
    Column("ended_at", Double),
)

readings = Table(
    "readings",
    metadata,
    Column("visit", BigInteger, primary_key=True),
    Column("numbers", Text),  # JSON
    Column("text", Text),
    Column("photo_type", Text),
    Column("lat_or_x", Double),
    Column("lon_or_y", Double),
    Column("km_from_task", Double),
    Column("flagged", Boolean),
    Column("fingerprint", Text),
)

photos = Table(
    "photos",
    metadata,
    Column("visit", BigInteger, primary_key=True),
    Column("content", LargeBinary),
)

ledger = Table(
    "ledger",
    metadata,
    Column("key", BigInteger, primary_key=True),
    Column("visit", BigInteger),
    Column("task", BigInteger),
    Column("worker", BigInteger),
    Column("base_reward", Double),
    Column("rate_per_km", Double),
    Column("km", Double),
    Column("pay_cents", BigInteger),
    Column("paid_at", Double),
)

facts = Table("facts", metadata, Column("name", Text, primary_key=True), Column("value", Text))

receipts = Table(
    "receipts",
    metadata,
    Column("owner", BigInteger, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text),
    Column("answer", Text),
    Column("made_at", Double),
)

# Written out, since a partial index is not used for a condition that has a parameter.
IS_LIVE = visits.c.ended_at.is_(None)
NOT_CANCELLED = visits.c.state != literal_column("'cancelled'")
IS_OPEN = tasks.c.state == literal_column("'open'")
