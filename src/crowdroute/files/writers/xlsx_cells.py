"""The rows of an .xlsx sheet as XML, made a column at a time.

The libraries for this format take a Python call for each cell, which is several times as slow.
Text is only ever written as text, so no cell can be a formula.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from crowdroute.files.grids.grid import column_letters
from crowdroute.files.writers.xlsx_package import Style

_CELL_UNITS = 32_767  # Excel's limit, in UTF-16 units
_BATCH_CELLS = 500_000
_TEXT = 't="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# What XML cannot hold is spelled _x0001_, and so is the start of a text that only looks like that.
_UNWRITABLE = "\x00-\x08\x0b-\x1f\ufffe\uffff"
_SPELLED_OUT = re.compile(f"[{_UNWRITABLE}]|_(?=x[0-9A-Fa-f]{{4}}[_{_UNWRITABLE}])")
_MAY_NEED_SPELLING = f"[{_UNWRITABLE}]|_x[0-9A-Fa-f]{{4}}"


class Column(NamedTuple):
    """Each row has a number, a text or neither."""

    numbers: pl.Series | None = None
    number_style: Style = Style.GENERAL
    texts: pl.Series | None = None
    text_style: Style = Style.TEXT


def pieces(text: str) -> list[str]:
    """The text, cut into as many cells as it needs, and never inside a surrogate pair."""
    units, found, start = text.encode("utf-16-le"), [], 0
    while start < len(units):
        end = start + 2 * _CELL_UNITS
        if end < len(units) and 0xDC <= units[end + 1] <= 0xDF:
            end -= 2
        found.append(units[start:end].decode("utf-16-le"))
        start = end
    return found or [""]


def cells_needed(column: Column) -> int:
    """How many cells side by side its longest text takes."""
    if column.texts is None:
        return 1
    texts = column.texts.filter(_may_be_long(column.texts))
    return max((len(pieces(text)) for text in texts), default=1)


def text_cells(text: str, column: int, row: int, style: Style) -> str:
    """A long text goes on in the cells to the right."""
    return "".join(
        f'<c r="{column_letters(at)}{row}" s="{style:d}" {_TEXT[0]}{_escaped(piece)}{_TEXT[1]}'
        for at, piece in enumerate(pieces(text), column)
    )


def number_cell(number: float, column: int, row: int, style: Style) -> str:
    return str(_number_cells(pl.Series([number]), column, pl.Series([str(row)]), style).item())


def table_rows(columns: Sequence[Column], places: Sequence[int], rows: range) -> Iterator[str]:
    """These rows of the columns, for under a header. ``places`` says where each column goes."""
    step = max(_BATCH_CELLS // len(columns), 1)
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        part = slice(batch.start, batch.stop)
        labels = pl.int_range(start + 2, start + 2 + len(batch), eager=True).cast(pl.String)
        cells = []
        for column, place in zip(columns, places, strict=True):
            if column.numbers is not None:
                cells.append(
                    _number_cells(column.numbers[part], place, labels, column.number_style)
                )
            if column.texts is not None:
                cells.append(_text_cells(column.texts[part], place, labels, column.text_style))
        lines = _joined('<row r="', labels, '">', *cells, "</row>", ignore_nulls=True)
        yield "".join(lines.to_list())


def _number_cells(numbers: pl.Series, place: int, rows: pl.Series, style: Style) -> pl.Series:
    start = f'<c r="{column_letters(place)}'
    cells = _joined(start, rows, f'" s="{style:d}"><v>', numbers.cast(pl.String), "</v></c>")
    if numbers.dtype.is_float():  # Excel has no number for infinity
        for index in (~numbers.is_finite()).arg_true():
            cells[index] = f'{start}{rows[index]}" t="e"><v>#NUM!</v></c>'
    return cells


def _text_cells(texts: pl.Series, place: int, rows: pl.Series, style: Style) -> pl.Series:
    escaped = texts.str.replace_many([*_ENTITIES], [*_ENTITIES.values()])
    start = f'<c r="{column_letters(place)}'
    cells = _joined(start, rows, f'" s="{style:d}" {_TEXT[0]}', escaped, _TEXT[1])
    rare = (_may_be_long(texts) | texts.str.contains(_MAY_NEED_SPELLING)).arg_true()
    if rare.is_empty():
        return cells
    mended = cells.to_list()
    for index, text, row in zip(rare, texts.gather(rare), rows.gather(rare), strict=True):
        mended[index] = text_cells(text, place, int(row), style)
    return pl.Series(mended, dtype=pl.String)


def _may_be_long(texts: pl.Series) -> pl.Series:
    return texts.str.len_bytes() > _CELL_UNITS  # no text has fewer bytes than units


def _escaped(text: str) -> str:
    for character, entity in _ENTITIES.items():
        text = text.replace(character, entity)
    return _SPELLED_OUT.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _joined(*parts: str | pl.Series, ignore_nulls: bool = False) -> pl.Series:
    return pl.select(pl.concat_str(map(pl.lit, parts), ignore_nulls=ignore_nulls)).to_series()
