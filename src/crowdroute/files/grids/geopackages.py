"""GeoPackages, whose layers are like sheets.

One is an SQLite database, so its views and computed columns are programs, which may never end.
It is looked through before GDAL opens it.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from crowdroute._errors import InputError
from crowdroute._words import quoted, some
from crowdroute.files.grids import limits
from crowdroute.files.grids.gdal import read_layer, require_gdal
from crowdroute.files.grids.grid import Grid, Sheets, warned
from crowdroute.files.grids.projections import check_self_contained, declared_crs

_KIND = "GeoPackage"
_PROGRAMS = """
    SELECT name FROM sqlite_master AS object WHERE CASE
        WHEN type = 'view' THEN 1
        WHEN type != 'table' THEN 0
        WHEN NOT ifnull(rootpage, 0) THEN 1
        ELSE EXISTS (SELECT * FROM pragma_table_xinfo(object.name) WHERE hidden = 2)
    END
"""
_LAYERS = """
    SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')
    AND lower(table_name) IN (SELECT lower(name) FROM sqlite_master)
"""
_CRS = """
    SELECT organization, organization_coordsys_id, definition, srs_id
    FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?
"""
_NUMERIC = """
    SELECT name FROM pragma_table_info(?) WHERE upper(type) IN
    ('BOOLEAN', 'TINYINT', 'SMALLINT', 'MEDIUMINT', 'INT', 'INTEGER', 'FLOAT', 'DOUBLE', 'REAL')
"""
_STYLES = ("layer_styles", "qgis_projects")


def read_geopackage(name: str, content: bytes) -> Sheets:
    require_gdal(name, _KIND)
    # A database in memory cannot have a write-ahead log, which these two bytes may ask for.
    content = content[:18] + b"\1\1" + content[20:]
    with _database(name, content) as database:
        programs = {str(title).casefold() for [title] in database.execute(_PROGRAMS)}
        if any(title.startswith(("gpkg", "sqlite")) for title in programs):
            raise sqlite3.DatabaseError("its own tables are not plain ones")
        _check_systems(name, database)
        layers = [str(title) for [title] in database.execute(_LAYERS) if title not in _STYLES]
        content = _plain_copy(database)
    limits.check_tables(name, len(layers))
    unread = []
    if computed := [quoted(title) for title in layers if title.casefold() in programs]:
        cause = f"views and computed layers are not read, so export {some(computed)} as plain ones"
        unread.append(f"{name}: {cause}")
    if not (titles := [title for title in layers if title.casefold() not in programs]):
        raise InputError(unread[0] if unread else f"{name}: has no layer of features")

    def grid(title: str) -> Grid:
        label = f"{name} [{title}]" if len(titles) > 1 else name
        with _database(name, content) as database:
            rows = _checked_rows(label, database, title, len(content))
            _check_numbers(label, database, title)
            crs = _crs(database, title)
            key = _own_key(database, title)
        layer = read_layer(label, _KIND, {".gpkg": content}, key, layer=title)
        if layer.rows != rows:
            raise InputError(f"{label}: is damaged: {layer.rows:,} of {rows:,} rows can be read")
        return warned(layer.grid(label, crs), unread)

    return {title: partial(grid, title) for title in titles}


def _own_key(database: sqlite3.Connection, title: str) -> str:
    """GDAL leaves the primary key out of the columns. Under its usual name it only counts rows."""
    query = "SELECT name FROM pragma_table_info(?) WHERE pk AND upper(type) = 'INTEGER'"
    keys = [str(key) for (key,) in database.execute(query, [title])]
    return keys[0] if len(keys) == 1 and keys[0].lower() not in ("fid", "ogc_fid") else ""


@contextmanager
def _database(name: str, content: bytes) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            yield database
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise InputError(f"{name}: is damaged, or is not a {_KIND}: {str(error)[:200]}") from None


def _check_systems(name: str, database: sqlite3.Connection) -> None:
    """GDAL hands a layer's definition to PROJ, whether or not it is asked for."""
    used = "SELECT srs_id FROM gpkg_contents UNION SELECT srs_id FROM gpkg_geometry_columns"
    rows = database.execute(f"SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id IN ({used})")
    headers = [column[0].casefold() for column in rows.description]
    for row in rows:
        for header, value in zip(headers, row, strict=True):
            try:
                if header.startswith("definition"):
                    check_self_contained(str(value))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None


def _plain_copy(database: sqlite3.Connection) -> bytes:
    """Without views, and without the stored counts of rows, which GDAL believes even if stale."""
    views = database.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall()
    for [title] in views:
        database.execute(f"DROP VIEW {_identifier(title)}")
    database.execute("DROP TABLE IF EXISTS gpkg_ogr_contents")
    return database.serialize()


def _identifier(title: object) -> str:
    return '"{}"'.format(str(title).replace('"', '""'))


def _checked_rows(name: str, database: sqlite3.Connection, title: str, size: int) -> int:
    [[rows]] = database.execute(f"SELECT count(*) FROM {_identifier(title)}")
    limits.check_rows(name, rows)
    # A column's default is stored once, and may stand in every row.
    query = "SELECT count(*), total(length(dflt_value)) FROM pragma_table_xinfo(?)"
    [[columns, defaults]] = database.execute(query, [title])
    limits.check_extent(name, rows, columns, size)
    limits.check_bytes(name, rows * int(defaults), unpacked=True)
    return int(rows)


def _check_numbers(name: str, database: sqlite3.Connection, title: str) -> None:
    """SQLite lets a column of numbers hold text, of which GDAL would read the first digits."""
    for [header] in database.execute(_NUMERIC, [title]).fetchall():
        column, table = _identifier(header), _identifier(title)
        query = f"SELECT {column} FROM {table} WHERE typeof({column}) = 'text' LIMIT 1"
        for [text] in database.execute(query):
            raise InputError(f"{name}: its column of numbers {quoted(header)} holds {quoted(text)}")


def _crs(database: sqlite3.Connection, title: str) -> str | None:
    authority, code, definition, number = database.execute(_CRS, [title]).fetchone() or [""] * 4
    if str(authority).upper() in ("EPSG", "ESRI"):
        return declared_crs(f"{authority}:{code}")
    # GDAL writes the last of these for a layer that has no crs.
    undefined = number in (0, -1, 99999) or definition == "undefined"
    return None if undefined else declared_crs(str(definition))
