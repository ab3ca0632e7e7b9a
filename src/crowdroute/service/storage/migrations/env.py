"""Alembic runs this, on the connection and in the transaction that ``migrating`` has opened."""

from alembic import context

from crowdroute.service.storage.migrating import FORMAT_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=FORMAT_TABLE)
context.run_migrations()
