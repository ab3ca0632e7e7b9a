"""Opens whatever holds a table. A file's content, not its ending, says what format it is."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol, TypeAlias

from crowdroute._errors import InputError
from crowdroute._words import listed
from crowdroute.files.grids import limits
from crowdroute.files.grids.delimited import KnownHeaders, read_delimited
from crowdroute.files.grids.encoding import codec_named, decoded
from crowdroute.files.grids.grid import Grid, Sheets
from crowdroute.files.grids.records import read_json, read_records

_CHUNK_BYTES = 1 << 24
_JSON = re.compile(rb'[\s\x1e]*(\[\s*[\[\]{]|\{\s*["}])')
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|meta)|%PDF", re.IGNORECASE)


class Upload(NamedTuple):
    """A file that is already in memory."""

    name: str
    content: bytes


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


Source: TypeAlias = str | os.PathLike[str] | Upload | Frame | Iterable[Mapping[str, Any]]


def open_sheets(
    source: Source,
    label: str,
    known_headers: KnownHeaders | None = None,
    *,
    encoding: str | None = None,
) -> Sheets:
    """``label`` is what messages call a source that is not a file.

    ``encoding`` is that of text which does not show its own.
    """
    codec = None if encoding is None else codec_named(encoding)
    if isinstance(source, str | os.PathLike):
        source = read_file(source)
    if isinstance(source, Upload):
        return _open_file(*source, known_headers, codec)
    return {"": partial(_read_object, label, source)}


def read_file(path: str | os.PathLike[str]) -> Upload:
    name = os.fsencode(path).decode(errors="replace")
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_bytes(name, size)
            return Upload(name, file.read() if size else _read_stream(name, file))
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot be read: {cause}") from None


def sheet_named(sheets: Sheets, title: str, name: str) -> Grid:
    for spelling in (str, lambda text: text.strip().casefold()):
        for known, read in sheets.items():
            if spelling(known) == spelling(title):
                return read()
    if list(sheets) == [""]:
        raise InputError(f"{name}: is not a workbook, so it has no sheet {title!r}")
    raise InputError(f"{name}: has no sheet {title!r}, but shows {listed(map(repr, sheets))}")


def _read_stream(name: str, pipe: BinaryIO) -> bytes:
    content = io.BytesIO()
    while chunk := pipe.read(_CHUNK_BYTES):
        content.write(chunk)
        limits.check_bytes(name, content.tell())
    return content.getvalue()


def _gunzipped(name: str, content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            # Seeking unpacks without keeping anything.
            limits.check_bytes(name, stream.seek(limits.MAX_BYTES + 1), unpacked=True)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: is damaged: {error}") from None


def _open_file(
    name: str, content: bytes, known_headers: KnownHeaders | None, codec: str | None
) -> Sheets:
    limits.check_bytes(name, len(content))
    if content.startswith(b"\x1f\x8b"):
        content = _gunzipped(name, content)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        from crowdroute.files.grids.workbooks import read_xls, read_zipped

        return (read_zipped if content.startswith(b"PK") else read_xls)(name, content)
    if content.startswith(b"PAR1"):
        from crowdroute.files.grids.frames import read_parquet

        return {"": partial(read_parquet, name, content)}
    if _MARKUP.match(content):
        raise InputError(f"{name}: is a web page, XML or PDF: save its table as .xlsx or CSV")
    text = decoded(name, content, codec)
    if _JSON.match(text.utf8) or name.lower().endswith(("json", ".jsonl")):
        return read_json(name, text.utf8)
    return {"": partial(read_delimited, name, text, known_headers)}


def _read_object(label: str, source: Any) -> Grid:
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if hasattr(type(source), "columns") and libraries & {"pandas", "polars"}:
        from crowdroute.files.grids.frames import read_pandas, read_polars

        return (read_pandas if "pandas" in libraries else read_polars)(label, source)
    if not isinstance(source, Iterable) or isinstance(source, bytes | io.IOBase):
        kind = type(source).__name__
        raise InputError(f"{label}: must be a path, a data frame or a list of dicts, not {kind}")
    return read_records(label, source)
