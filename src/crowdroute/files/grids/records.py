"""Lists of dicts: from Python, JSON, JSON Lines and GeoJSON."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import msgspec
import numpy as np

from crowdroute._errors import InputError
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import ListCells, cell_text
from crowdroute.files.grids.dicts import named_columns, read_dicts
from crowdroute.files.grids.geojson import is_feature, read_geojson
from crowdroute.files.grids.grid import Grid, Sheets


def read_records(name: str, source: Iterable[Any]) -> Grid:
    if isinstance(source, Mapping):
        return _read_object(name, source)
    records = list(islice(source, limits.MAX_ROWS + 1))
    limits.check_rows(name, len(records))
    faults = {}
    for index, record in enumerate(records):
        if not isinstance(record, Mapping):
            shown = cell_text(record)[:40] or "nothing"
            faults[index + 1] = f"is not a record of names and values, but {shown}"
            records[index] = {}
    if records and len(faults) == len(records):
        raise InputError(f'{name}: is not a list of records such as {{"lat": 48.1, "lon": 11.6}}')
    if records and all(map(is_feature, records)):
        return read_geojson(name, records)
    return replace(read_dicts(name, records), faults=faults)


def read_json(name: str, content: bytes) -> Sheets:
    """An object of lists, such as {"tasks": [...], "workers": [...]}, is like a workbook."""
    if content.count(b"{") > limits.MAX_ROWS:
        limits.check_rows(name, _longest_list(content))
    document = _parsed(name, content)
    if isinstance(document, dict) and "features" not in document:
        tables = {key: value for key, value in document.items() if _is_table(value)}
        if tables and not is_feature(document) and _is_only_tables(document, tables):
            return {
                key: partial(read_records, f"{name} [{key}]" if len(tables) > 1 else name, table)
                for key, table in tables.items()
            }
    if not isinstance(document, list | dict):
        raise InputError(f"{name}: holds a single value, not a list of records")
    return {"": partial(read_records, name, document)}


def _is_table(value: object) -> bool:
    if isinstance(value, dict):
        return "features" in value
    return isinstance(value, list) and (not value or isinstance(value[0], dict))


def _is_only_tables(document: dict[str, Any], tables: dict[str, Any]) -> bool:
    """An empty list beside plain values is rather one record's empty skills, or an empty column."""
    return any(tables.values()) or not any(key.lower() in ("lat", "x") for key in document)


def _longest_list(content: bytes) -> int:
    """Counted without building the records."""
    try:
        top = msgspec.json.decode(content, type=list[msgspec.Raw] | dict[str, msgspec.Raw])
    except (msgspec.DecodeError, RecursionError):
        return content.count(b"\n{")
    if isinstance(top, list):
        return len(top)
    lists = (bytes(value) for value in top.values() if memoryview(value)[0] == ord("["))
    return max(map(_longest_list, lists), default=0)


def _parsed(name: str, content: bytes) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{name}: a record has the key {key!r} twice")
        return record

    decoder, text = json.JSONDecoder(object_pairs_hook=unique), content.decode()
    content_at, documents, end = re.compile(r"[^\s\x1e]").search, [], 0
    try:
        # JSON Lines are documents one after another.
        while found := content_at(text, end):
            document, end = decoder.raw_decode(text, found.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {where}: is not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name}: has a number that is far too long") from None
    if not documents:
        raise InputError(f"{name}: is empty")
    return documents[0] if len(documents) == 1 else documents


def _read_object(name: str, document: Mapping[Any, Any]) -> Grid:
    """GeoJSON, columns by name, or a single record."""
    if isinstance(features := document.get("features"), list):
        return read_geojson(name, features, document.get("crs"))
    if is_feature(document):
        return read_geojson(name, [document])
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        keys, rows = [*map(cell_text, document["columns"])], document["data"]
        if all(isinstance(row, list) and len(row) == len(keys) for row in rows):
            return read_records(name, (dict(zip(keys, row, strict=True)) for row in rows))
    columns = list(document.values())
    if columns and all(isinstance(column, Mapping) for column in columns):  # as pandas writes them
        labels = dict.fromkeys(chain.from_iterable(columns))
        limits.check_extent(name, len(labels), len(columns), 20 * sum(map(len, columns)))
        columns = [[column.get(label) for label in labels] for column in columns]
    if not columns or not all(isinstance(c, list | tuple | np.ndarray) for c in columns):
        return read_records(name, [document])
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"{name}: its columns differ in length")
    limits.check_rows(name, len(columns[0]))
    return named_columns(name, document, [*map(ListCells.of, columns)], len(columns[0]))
