"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import INVISIBLE, SPACES, Cells
from crowdroute.files.grids.encoding import KnownHeaders, Text
from crowdroute.files.grids.grid import Grid, columns_of, filled_rows

_SEPARATORS = "\t;,|\uff0c"  # the first of equals wins: a comma may be a decimal one
_DECLARED = re.compile(rb'"?sep=([^\w"\r\n\x80-\xff])"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)
_BLANK_LINE = re.compile(rb"\n(?=\n)")
_SAMPLE_BYTES = 1 << 18
_LARGE_BYTES = 1 << 20  # from here on, loading Polars pays


def read_delimited(name: str, text: Text, known_headers: KnownHeaders | None) -> Grid:
    content = text.utf8
    if declared := _DECLARED.match(content):
        separator, content = declared[1].decode(), content[declared.end() :]
    else:
        separator = _separator(content[:_SAMPLE_BYTES].decode(errors="ignore"), known_headers)
    content = _tidied(content, separator)
    _check_rows(name, content, separator)
    split = _split_large(name, content, separator) if len(content) >= _LARGE_BYTES else None
    columns, numbers, widths = split or _split(name, content, separator)
    columns, kept = filled_rows(columns)
    return Grid(
        name=name,
        columns=columns,
        rows=numbers[kept],
        widths=widths[kept],
        code_page=text.code_page,
    )


def _separator(sample: str, known_headers: KnownHeaders | None) -> str:
    """The one that lays bare the most headers, or failing that splits the rows most evenly."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        lines = io.StringIO(sample, newline="")
        with suppress(csv.Error):
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            rows.extend(islice(filter(any, reader), limits.HEAD_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        headers = max(map(known_headers, rows), default=0) if known_headers else 0
        return headers, widths.total(), max(widths.values(), default=0)

    merits = {mark: merit(mark) for mark in _SEPARATORS if mark in sample or mark == ","}
    best = max(merits, key=merits.__getitem__)
    # Spaces are in every title and many cells, so they separate only where nothing else does.
    criterion = 0 if known_headers else 1
    needed = max(merits[best][criterion], 1)
    return " " if merits[best][criterion] < 2 and merit(" ")[criterion] > needed else best


def _tidied(content: bytes, separator: str) -> bytes:
    """With one kind of line end, and none of the spaces after a quote that strict CSV forbids."""
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n")
    if b"\r" in content:  # an old Mac's, or one that a second conversion has doubled
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if separator != " " and _has_pair(content, b'" '):
        mark = re.escape(separator.encode())
        closed = rb'((?:^|%b) *"(?:[^"]|"")*+") *' % mark
        content = re.sub(closed, rb"\1", content, flags=re.MULTILINE)
    return content


def _has_pair(content: bytes, pair: bytes) -> bool:
    """One byte is found far more quickly than two."""
    return pair[:1] in content and pair[1:] in content and pair in content


def _count(content: bytes, byte: bytes, start: int = 0) -> int:
    """Several times as quick as ``bytes.count``."""
    codes = np.frombuffer(content, np.uint8)
    starts = range(start, len(codes), _SAMPLE_BYTES)
    return sum(int(np.count_nonzero(codes[at : at + _SAMPLE_BYTES] == byte[0])) for at in starts)


def _records(name: str, content: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that has something in it, with its row number."""

    def lines() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"):
            if len(line) > limits.MAX_COLUMNS and separator != " ":
                limits.check_columns(name, line.count(separator) - line.count('"'))
            yield line.strip(" \n") + "\n" if separator == " " else line

    number = 0
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for number, record in enumerate(reader, 1):
            if any(record):
                yield number, record
    except csv.Error as error:
        cause = 'a cell that opens with a quote (") does not close with one: remove or double it'
        if "limit" in str(error):
            cause = f"a cell has over {csv.field_size_limit():,} characters, or {cause}"
        raise InputError(f"{name}, row {number + 1}: {cause}") from None


def _check_rows(name: str, content: bytes, separator: str) -> None:
    count = _count(content, b"\n") - limits.HEAD_ROWS
    if count > limits.MAX_ROWS:
        if b'"' in content or b"\n\n" in content:  # then not every line is a row
            enough = limits.MAX_ROWS + limits.HEAD_ROWS + 1
            count = sum(1 for _ in islice(_records(name, content, separator), enough))
            count -= limits.HEAD_ROWS
        limits.check_rows(name, count)


def _split(name: str, content: bytes, separator: str) -> tuple[list[Cells], Ints, Ints]:
    numbers, records = [], []
    for number, record in _records(name, content, separator):
        numbers.append(number)
        records.append(record)
    widths = np.array([len(record) for record in records], np.int64)
    limits.check_extent(name, len(records), int(widths.max(initial=0)), len(content))
    return columns_of(records), np.array(numbers, np.int64), widths


def _split_large(
    name: str, content: bytes, separator: str
) -> tuple[list[Cells], Ints, Ints] | None:
    """What ``_split`` gives, if the rows below the head are even. Otherwise None."""
    import polars as pl

    from crowdroute.files.grids.series import SeriesCells

    if separator == " " or not separator.isascii() or _has_spaced_quote(content, separator):
        return None
    numbers, head = [0], []
    for number, record in islice(_records(name, content, separator), limits.HEAD_ROWS):
        numbers.append(number)
        head.append(record)
    if len(head) < limits.HEAD_ROWS or (width := len(head[-1])) < max(map(len, head)):
        return None
    head_lines = numbers[-1] + sum(cell.count("\n") for record in head for cell in record)
    start = sum(map(len, islice(io.BytesIO(content), head_lines)))
    limits.check_extent(name, _count(content, b"\n"), width, 4 * len(content))
    try:
        frame = pl.read_csv(
            # Older versions lose the last line's final separator unless a line end follows it.
            content if content.endswith(b"\n") else content + b"\n",
            skip_lines=head_lines,
            has_header=False,
            separator=separator,
            schema={f"column_{index}": pl.String for index in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    # Polars pads a short row in silence. Counting the separators shows whether it had to.
    lacking = (width - 1) * len(frame) - _count(content, separator.encode(), start)
    if b'"' in content:
        inside = frame.select(pl.all().str.count_matches(separator, literal=True).sum())
        lacking += sum(inside.row(0))
    if lacking and lacking != (width - 1) * len(_BLANK_LINE.findall(content, start - 1)):
        return None
    # Trimming white space alone is several times as quick.
    marks = not content.isascii() and any(mark.encode() in content for mark in INVISIBLE)
    frame = frame.select(pl.all().str.strip_chars(SPACES if marks else None))
    columns: list[Cells] = [
        SeriesCells(pl.Series(top.texts(), dtype=pl.String).append(rest))
        for top, rest in zip(columns_of(head), frame, strict=True)
    ]
    rows = np.concatenate([numbers[1:], numbers[-1] + 1 + np.arange(len(frame))])
    return columns, rows, np.concatenate([[*map(len, head)], np.full(len(frame), width)])


def _has_spaced_quote(content: bytes, separator: str) -> bool:
    """Whether a quote follows a cell's leading spaces, which Polars would take for text."""
    opening = rb'[\n%b] +"' % re.escape(separator.encode())
    return _has_pair(content, b' "') and re.search(opening, content) is not None
