"""The formats of the database, as Alembic revisions."""
