"""Map files as their programs write them, and grids as plain values."""

import io
import json
import sqlite3
import tempfile
import warnings
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio.raw
import shapely

from crowdroute.files.grids.sources import open_sheets
from tests.sheets import upload


def sheets_of(content, name="map", **options):
    source = content if isinstance(content, Path) else upload(content, name)
    return open_sheets(source, "the table", **options)


def grid_of(content, name="map", **options):
    [read] = sheets_of(content, name, **options).values()
    return read()


def column(grid, header):
    return grid.columns[grid.header.index(header)].texts()


def places(grid):
    """As (x, y), with None where there is none."""
    xs, ys = (column(grid, grid.fields[axis]) for axis in ("lon", "lat"))
    return [(float(x), float(y)) if x else None for x, y in zip(xs, ys, strict=True)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for path, content in files.items():
            archive.writestr(zipfile.ZipInfo(path), content, method)
    return out.getvalue()


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def placemark(name, inner="<Point><coordinates>16.37,48.21,0</coordinates></Point>"):
    return f"<Placemark><name>{name}</name>{inner}</Placemark>"


def folder(name, *inner):
    return f"<Folder><name>{name}</name>{''.join(inner)}</Folder>"


def by_gdal(ending, layers, crs="EPSG:4326", **options):
    """The files by their endings. Each layer is its shapes in WKT, or None, and its columns."""
    with tempfile.TemporaryDirectory() as place, warnings.catch_warnings(action="ignore"):
        for title, (shapes, columns) in layers.items():
            pyogrio.raw.write(
                Path(place, f"layer{ending}"),
                shapes and shapely.to_wkb(shapely.from_wkt(shapes)),
                [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()],
                list(columns),
                layer=title,
                geometry_type=shapes and "Unknown",
                crs=crs,
                **options,
            )
        return {path.suffix: path.read_bytes() for path in sorted(Path(place).iterdir())}


def shapefile(shapes, columns, **options):
    return by_gdal(".shp", {"layer": (shapes, columns)}, **options)


def zipped_shapefile(files):
    return zipped({f"sites{ending}": content for ending, content in files.items()})


def geopackage(layers, script="", **options):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(by_gdal(".gpkg", layers, **options)[".gpkg"])
        database.executescript(script)
        return database.serialize()


def geoparquet(geometries, crs, **columns):
    about = {"primary_column": "geom", "columns": {"geom": {"encoding": "WKB", "crs": crs}}}
    frame = pl.DataFrame({"geom": pl.Series(geometries, dtype=pl.Binary), **columns})
    frame.write_parquet(out := io.BytesIO(), metadata={"geo": json.dumps(about)})
    return out.getvalue()
