"""Shapefiles: shapes in a .shp, their index in a .shx, and their attributes in a .dbf."""

import codecs
import struct
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crowdroute._errors import InputError
from crowdroute._words import listed
from crowdroute.files.grids import limits
from crowdroute.files.grids.encoding import CodePage, Hints, declared_codec, encoding_of
from crowdroute.files.grids.gdal import Layer, read_layer, require_gdal
from crowdroute.files.grids.grid import Grid
from crowdroute.files.grids.projections import declared_crs

_NEEDED = (".shp", ".shx", ".dbf")
_MARK = b"\0\0\x27\x0a"
_HEADER_BYTES = 100
_BYTES = "ISO-8859-1"  # gives each byte a character of its own, so that we can decode it later
# A .dbf's own mark of its code page. Western marks are left out: programs set them for any text.
_LANGUAGE_DRIVERS = {
    0x13: 932,
    0x4D: 936,
    0x4E: 949,
    0x4F: 950,
    0x78: 950,
    0x79: 949,
    0x7A: 936,
    0x7B: 932,
    0x26: 866,
    0x64: 852,
    0x65: 866,
    0x7C: 874,
    0xC8: 1250,
    0xC9: 1251,
    0xCA: 1254,
    0xCB: 1253,
}


def read_shapefile(name: str, files: Mapping[str, bytes], hints: Hints) -> Grid:
    """``files`` are by their endings, in lower case."""
    require_gdal(name, "shapefile")
    if lacking := [ending for ending in _NEEDED if ending not in files]:
        raise InputError(
            f"{name}: a shapefile is several files, and its {listed(lacking)} "
            f"{'are' if len(lacking) > 1 else 'is'} missing: keep them together, with the .prj "
            "and .cpg, in one folder or one .zip. An upload must be the .zip"
        )
    _check_whole(name, *(files[ending] for ending in _NEEDED))
    layer = read_layer(name, "shapefile", {e: files[e] for e in _NEEDED}, encoding=_BYTES)
    if not hints.codec and (number := _LANGUAGE_DRIVERS.get(files[".dbf"][29])):
        hints = hints._replace(codec=f"cp{number}")
    layer, code_page = _decoded(name, layer, hints, declared_codec(_text(files, ".cpg")))
    return replace(layer.grid(name, declared_crs(_text(files, ".prj"))), code_page=code_page)


def _text(files: Mapping[str, bytes], ending: str) -> str:
    return files.get(ending, b"").decode("utf-8-sig", "replace").strip("\0 \r\n")


def _check_whole(name: str, shapes: bytes, index: bytes, table: bytes) -> None:
    """GDAL reads what it can of files that are cut short or do not belong together."""

    def damaged(cause: str) -> InputError:
        return InputError(f"{name}: is damaged, or is not a shapefile: {cause}")

    headed = all(part.startswith(_MARK) and len(part) >= _HEADER_BYTES for part in (shapes, index))
    if not headed or len(table) < 32:
        raise damaged("its .shp, .shx or .dbf has no header")
    count = (len(index) - _HEADER_BYTES) // 8
    limits.check_rows(name, count)
    rows, start, width = struct.unpack_from("<IHH", table, 4)
    if rows != count:
        raise damaged(f"it has {count:,} shapes, and {rows:,} rows in its .dbf")
    if start + rows * width > len(table) or not width or start < 32:
        raise damaged("its .dbf is cut short")
    limits.check_extent(name, rows, start // 32, 2 * len(table))
    words = np.frombuffer(index, ">u4", 2 * count, _HEADER_BYTES).astype(np.int64)
    offsets, lengths = 2 * words[::2], 2 * words[1::2] + 8  # with the record's own header
    if max(lengths.sum(), (offsets + lengths).max(initial=0)) > len(shapes):
        raise damaged("its .shp is cut short")


def _decoded(
    name: str, layer: Layer, hints: Hints, declared: str | None
) -> tuple[Layer, CodePage | None]:
    texts = (value for column in layer.columns for value in column if isinstance(value, str))
    cells = [text.encode(_BYTES) for text in dict.fromkeys(texts) if not text.isascii()]
    header = [text.encode(_BYTES) for text in layer.header]
    # dBASE cuts text by bytes, so a name or a cell may end in half a character.
    if (sample := _as_utf8([*header, *cells])).isascii():
        sample = b"\n".join([b"\t".join(header), *cells])
    codec, code_page = encoding_of(name, sample, hints, declared)

    def decode(value: object) -> object:
        if not isinstance(value, str) or value.isascii():
            return value
        return codecs.getincrementaldecoder(codec)("replace").decode(value.encode(_BYTES))

    columns = [[*map(decode, column)] for column in layer.columns]
    return layer._replace(header=[str(decode(t)) for t in layer.header], columns=columns), code_page


def _as_utf8(texts: list[bytes]) -> bytes:
    """Without any half characters at their ends. Empty if they are not UTF-8."""
    try:
        return "\n".join(codecs.utf_8_decode(text, "strict", False)[0] for text in texts).encode()
    except UnicodeDecodeError:
        return b""
