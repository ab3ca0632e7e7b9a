"""Opens a database, and brings it up to this release's format."""

import sqlite3
from pathlib import Path

from sqlalchemy import Connection, inspect
from sqlalchemy.exc import DBAPIError

from crowdroute._errors import InputError
from crowdroute.service.storage.database import Database, connect

_MIGRATIONS = Path(__file__).with_name("migrations")
FORMATS = [str(number) for number, _ in enumerate(_MIGRATIONS.glob("versions/format_*.py"), 1)]
FORMAT_TABLE = "crowdroute_format"


def open_database(address: str) -> Database:
    database = connect(address)
    try:
        _migrate(database)
    except (DBAPIError, InputError, sqlite3.Error, TimeoutError) as error:
        database.close()
        cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
        shown = database.url.set(query={}).render_as_string(hide_password=True)
        raise InputError(f"cannot use the database {shown}: {cause}") from None
    return database


def _migrate(database: Database) -> None:
    with database.read() as connection:
        current = _is_current(connection)
    if not current:
        with database.migration() as connection:
            if not _is_current(connection):  # another server may have been quicker
                _upgrade(connection)
    database.adopt()


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table(FORMAT_TABLE):
        return False
    found = connection.exec_driver_sql(f"SELECT version_num FROM {FORMAT_TABLE}").scalar()
    if found not in FORMATS:
        raise InputError(
            f"a newer release wrote it, in format {found}, and this one reads up to format "
            f"{FORMATS[-1]}. Nothing was changed: upgrade crowdroute"
        )
    return bool(found == FORMATS[-1])


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, FORMATS[-1])
