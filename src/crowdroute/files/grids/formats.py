"""Finds the reader for a file. Its content, not its ending, says what format it is.

Each reader is imported only for its own files, so that a CSV waits for none of them.
"""

import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from crowdroute._errors import InputError
from crowdroute.files.grids import limits
from crowdroute.files.grids.delimited import read_delimited
from crowdroute.files.grids.encoding import Hints, Text, decoded
from crowdroute.files.grids.grid import Grid, Sheets, amended, warned
from crowdroute.files.grids.records import read_json

if TYPE_CHECKING:
    from crowdroute.files.grids.zips import Zip

SHAPEFILE_ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SQLITE = b"SQLite format 3\0"

_GZIP, _ZIP, _XLS = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_HEAD_BYTES = 1 << 16
_JSON = re.compile(rb'[\s\x1e]*(\[\s*[\[\]{]|\{\s*["}])')
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|meta)|%PDF", re.IGNORECASE)
_ROOT = re.compile(rb"(?>\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)", re.DOTALL)
_KML_ROOTS = (b"kml", b"Document", b"Folder", b"Placemark")


def is_shapefile(name: str, content: bytes) -> bool:
    """Or any one of its files. A .dbf has no mark of its own."""
    is_table = name.lower().endswith(".dbf") and b"\0" in content[:32]
    return is_table or content.startswith(b"\0\0\x27\x0a")


def open_shapefile(name: str, files: Callable[[], Mapping[str, bytes]], hints: Hints) -> Sheets:
    from crowdroute.files.grids.shapefiles import read_shapefile

    return {"": lambda: read_shapefile(name, files(), hints)}


def open_file(name: str, content: bytes, hints: Hints) -> Sheets:
    limits.check_bytes(name, len(content))
    if content.startswith(_GZIP):
        content = _gunzipped(name, content)
    if content.startswith(_ZIP):
        return _open_zip(name, content, hints)
    if content.startswith(_XLS):
        from crowdroute.files.grids.workbooks import read_xls

        return read_xls(name, content)
    return _open_unpacked(name, content, hints)


def _gunzipped(name: str, content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            # Seeking unpacks without keeping anything.
            limits.check_bytes(name, stream.seek(limits.MAX_BYTES + 1), unpacked=True)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: is damaged: {error}") from None


def _open_unpacked(name: str, content: bytes, hints: Hints) -> Sheets:
    if content.startswith(b"PAR1"):
        from crowdroute.files.grids.frames import read_parquet

        return {"": partial(read_parquet, name, content)}
    if content.startswith(SQLITE):
        from crowdroute.files.grids.geopackages import read_geopackage

        return read_geopackage(name, content)
    if is_shapefile(name, content):
        ending = ".dbf" if name.lower().endswith(".dbf") else ".shp"
        return open_shapefile(name, lambda: {ending: content}, hints)
    # Without its mark and its zero bytes, the opening of XML is the same in every encoding.
    head = content[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    root = found[1] if (found := _ROOT.match(head)) else b""
    if root in _KML_ROOTS:
        return _open_kml(name, {"": decoded(name, content, hints)})
    if _MARKUP.match(head) and root != b"gpx":
        raise InputError(
            f"{name}: is a web page, a PDF, or XML other than KML and GPX: save its table as .xlsx "
            "or CSV"
        )
    text = decoded(name, content, hints)
    if root == b"gpx":
        from crowdroute.files.grids.gpx import read_gpx

        return _in_code_page({"": partial(read_gpx, name, text.utf8)}, [text])
    if _JSON.match(text.utf8) or name.lower().endswith(("json", ".jsonl")):
        return _in_code_page(read_json(name, text.utf8), [text])
    return {"": partial(read_delimited, name, text, hints.known_headers)}


def _open_kml(name: str, texts: Mapping[str, Text]) -> Sheets:
    from crowdroute.files.grids.kml import read_kml

    sheets = read_kml(name, {path: text.utf8 for path, text in texts.items()})
    return _in_code_page(sheets, [*texts.values()])


def _in_code_page(sheets: Sheets, texts: Sequence[Text]) -> Sheets:
    code_page = next((text.code_page for text in texts if text.code_page), None)
    return amended(sheets, lambda grid: replace(grid, code_page=code_page))


def _open_zip(name: str, content: bytes, hints: Hints) -> Sheets:
    """Several tables are like sheets. The KML files of a KMZ are together one table."""
    from crowdroute.files.grids.zips import Zip

    if (archive := Zip(name, content)).is_workbook():
        from crowdroute.files.grids.workbooks import read_zipped

        return read_zipped(name, content)
    paths = archive.tables()
    maps = [path for path in paths if path.suffix.lower() == ".kml"]
    paths = [path for path in paths if path not in maps[1:]]
    stems = Counter(path.stem for path in paths)
    sheets: dict[str, Callable[[], Grid]] = {}
    for path in paths:
        title = path.stem if stems[path.stem] == 1 else str(path)
        label = f"{name} [{path.name if stems[path.stem] == 1 else path}]"
        if path in maps:
            label = label if len(paths) > 1 else name
            inner = _open_kml(label, {str(p): decoded(label, archive.read(p), hints) for p in maps})
        else:
            inner = _open_member(label, archive, path, hints)
        for key, read in inner.items():
            key = key if len(inner) > 1 else title
            sheets[f"{path}/{key}" if key in sheets else key] = read
    return amended(sheets, lambda grid: warned(grid, archive.unread()))


def _open_member(name: str, archive: "Zip", path: PurePosixPath, hints: Hints) -> Sheets:
    if path.suffix.lower() == ".shp":
        return open_shapefile(name, partial(archive.siblings, path, SHAPEFILE_ENDINGS), hints)
    return _open_unpacked(name, archive.read(path), hints)
