"""Polars and pandas frames, and Parquet."""

import io
import re
from dataclasses import replace
from typing import Any

import polars as pl

from crowdroute._errors import InputError
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import SPACES, Cells, ListCells
from crowdroute.files.grids.dicts import named_columns
from crowdroute.files.grids.features import with_shapes
from crowdroute.files.grids.geoframes import geopandas_column, geoparquet_column, has_own_places
from crowdroute.files.grids.geometry import shape_of
from crowdroute.files.grids.grid import Grid, filled_rows
from crowdroute.files.grids.series import SeriesCells
from crowdroute.files.grids.wkb import shape_of_wkb


def read_parquet(name: str, content: bytes) -> Grid:
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        count, schema = table.select(pl.len()).collect().item(), table.collect_schema()
        limits.check_rows(name, count)
        size = 8 * count * len(schema)
        limits.check_bytes(name, size, unpacked=True)
        lengths = table.select(
            pl.col(pl.String, pl.Binary).cast(pl.Binary).bin.size().cast(pl.Int64).sum()
        )
        size += sum(column.sum() for column in lengths.collect(engine="streaming"))
        limits.check_bytes(name, size, unpacked=True)
        frame, geo = (
            table.collect(),
            geoparquet_column(pl.read_parquet_metadata(io.BytesIO(content))),
        )
        if not geo or has_own_places(schema):
            return read_polars(name, frame)
        shapes = map(shape_of_wkb, frame[geo[0]].to_list())
        return with_shapes(_polars_grid(name, frame.drop(geo[0]), len(frame)), shapes, geo[1])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: is damaged, or is not Parquet: {cause}") from None


def read_polars(name: str, frame: pl.DataFrame | pl.LazyFrame) -> Grid:
    frame = frame.lazy().head(limits.MAX_ROWS + 1).collect()
    limits.check_rows(name, len(frame))
    return _without_empty_rows(_polars_grid(name, frame, len(frame)))


def _polars_grid(name: str, frame: pl.DataFrame, count: int) -> Grid:
    columns = []
    for column in frame:
        parts = column.struct.unnest() if column.dtype == pl.Struct else None
        columns += (
            [column] if parts is None else [p.alias(f"{column.name}.{p.name}") for p in parts]
        )
    return named_columns(name, [column.name for column in columns], [*map(_cells, columns)], count)


def read_pandas(name: str, frame: Any) -> Grid:
    limits.check_rows(name, len(frame))
    if not (geo := geopandas_column(frame)) or has_own_places(frame.columns):
        return _without_empty_rows(_pandas_grid(name, frame))
    grid = _pandas_grid(name, frame.drop(columns=geo[0]))
    return with_shapes(grid, map(shape_of, frame[geo[0]]), geo[1])


def _pandas_grid(name: str, frame: Any) -> Grid:
    """Here NaN is an empty cell, as pandas means it. An index that has a name is a column."""
    levels = [level for level in frame.index.names if level not in (None, *frame.columns)]
    frame = frame.reset_index(levels) if levels else frame
    columns: list[Cells] = []
    for _, column in frame.items():
        if str(column.dtype) in ("float64", "int64"):
            columns.append(_cells(pl.Series(column.to_numpy(), nan_to_null=True)))
        elif re.fullmatch(r"datetime64\[\w+\]", str(column.dtype)):  # without a time zone
            columns.append(_cells(pl.Series(column.to_numpy().astype("datetime64[us]"))))
        else:
            values = column.to_numpy() if column.dtype == "float32" else column.tolist()
            cells = zip(values, column.isna().tolist(), strict=True)
            columns.append(ListCells.of(None if empty else value for value, empty in cells))
    return named_columns(name, list(frame.columns), columns, len(frame))


def _cells(column: pl.Series) -> Cells:
    if column.dtype.is_float():
        return SeriesCells(column.cast(pl.String).str.strip_suffix(".0"), typed=True)
    if column.dtype.is_integer():
        return SeriesCells(column.cast(pl.String), typed=True)
    if column.dtype == pl.String:
        return SeriesCells(column.str.strip_chars(SPACES))
    if isinstance(column.dtype, pl.Datetime):
        # pandas holds a date as its midnight, and Parquet files come from there too.
        # In 1900 it is a time of day.
        is_date = (column.dt.truncate("1d") == column) & (column.dt.year() > 1900)
        if not column.dtype.time_zone and is_date.all():
            return SeriesCells(column.dt.to_string("%Y-%m-%d"), typed=True)
        offset = "%:z" if column.dtype.time_zone else ""
        return SeriesCells(column.dt.to_string(f"%Y-%m-%dT%H:%M:%S%.f{offset}"), typed=True)
    return ListCells.of(column.to_list())


def _without_empty_rows(grid: Grid) -> Grid:
    """A frame that was read from a sheet has the sheet's empty rows."""
    columns, kept = filled_rows(grid.columns)
    return replace(grid, columns=columns, rows=kept + 1)
