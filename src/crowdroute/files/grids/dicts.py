"""Dicts as the rows of a grid, with a column for each key that any of them has."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import Cells, ListCells, cell_text
from crowdroute.files.grids.grid import Grid


def read_dicts(name: str, records: list[Any]) -> Grid:
    limits.check_rows(name, len(records))
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    limits.check_extent(name, len(records), len(keys), 20 * sum(map(len, records)))
    values = [[record.get(key) for record in records] for key in keys]
    return named_columns(name, *_unnested(keys, values), count=len(records))


def named_columns(name: str, header: Iterable[object], columns: list[Cells], count: int) -> Grid:
    header = [cell_text(key) for key in header]
    return Grid(name=name, header=header, columns=columns, rows=np.arange(1, count + 1))


def _unnested(keys: list[Any], values: list[list[Any]]) -> tuple[list[str], list[Cells]]:
    """With {"place": {"lat": 1}} as a column place.lat."""
    header, columns = [], list[Cells]()
    for key, column in zip(keys, values, strict=True):
        nested = set(map(type, column)) - {type(None)} == {dict}
        parts = dict.fromkeys(chain.from_iterable(filter(None, column))) if nested else {}
        if 0 < len(parts) <= 20:
            header += [f"{key}.{part}" for part in parts]
            columns += [ListCells.of((cell or {}).get(part) for cell in column) for part in parts]
        else:
            header.append(key)
            columns.append(ListCells.of(column))
    return header, columns
