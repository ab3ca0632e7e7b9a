"""Opens whatever holds a table: a path, an upload, a data frame or a list of dicts."""

import io
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol, TypeAlias

from crowdroute._errors import InputError
from crowdroute._words import some
from crowdroute.files.grids import limits
from crowdroute.files.grids.encoding import Hints, KnownHeaders, codec_named
from crowdroute.files.grids.formats import (
    SHAPEFILE_ENDINGS,
    SQLITE,
    is_shapefile,
    open_file,
    open_shapefile,
)
from crowdroute.files.grids.grid import Grid, Sheets, amended, warned
from crowdroute.files.grids.records import read_records

_CHUNK_BYTES = 1 << 24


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
    hints = Hints(None if encoding is None else codec_named(encoding), known_headers)
    if isinstance(source, Upload | str | os.PathLike):
        label = source.name if isinstance(source, Upload) else _shown(source)
    bounded = limits.bounded_depth(label)
    sheets = bounded(_open)(source, label, hints)
    return {title: bounded(read) for title, read in sheets.items()}


def read_file(path: str | os.PathLike[str]) -> Upload:
    name = _shown(path)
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
    if not (read := _titled(sheets, title)) and len(sheets) == 1:
        sheets = next(iter(sheets.values()))().parts or sheets
        read = _titled(sheets, title)
    if read:
        return read()
    if list(sheets) == [""]:
        raise InputError(f"{name}: is not a workbook, so it has no sheet {title!r}")
    raise InputError(f"{name}: has no sheet {title!r}, but shows {some([*map(repr, sheets)], 30)}")


def _titled(sheets: Sheets, title: str) -> Callable[[], Grid] | None:
    loosely = (t for t in sheets if t.strip().casefold() == title.strip().casefold())
    return sheets.get(title if title in sheets else next(loosely, title))


def _shown(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace")


def _read_stream(name: str, pipe: BinaryIO) -> bytes:
    content = io.BytesIO()
    while chunk := pipe.read(_CHUNK_BYTES):
        content.write(chunk)
        limits.check_bytes(name, content.tell())
    return content.getvalue()


def _open(source: Source, label: str, hints: Hints) -> Sheets:
    if isinstance(source, Upload):
        return open_file(*source, hints)
    if not isinstance(source, str | os.PathLike):
        return {"": partial(_read_object, label, source)}
    file = read_file(source)
    if is_shapefile(*file):
        return open_shapefile(file.name, partial(_shapefile_at, source), hints)
    sheets = open_file(*file, hints)
    if file.content.startswith(SQLITE) and _has_log(source):
        cause = "is open in another program, and may lack its latest changes: close it there"
        return amended(sheets, lambda grid: warned(grid, [f"{file.name}: {cause}"]))
    return sheets


def _has_log(path: str | os.PathLike[str]) -> bool:
    """While QGIS has a GeoPackage open, what it saves goes to a log beside the file."""
    log = Path(f"{os.fsdecode(path)}-wal").expanduser()
    with suppress(OSError):
        return log.stat().st_size > 0
    return False


def _shapefile_at(path: str | os.PathLike[str]) -> dict[str, bytes]:
    """Its files by their endings. Their names may differ in letter case, as Windows allows."""
    path = Path(path).expanduser()
    try:
        beside = [each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower()]
    except OSError as error:
        raise InputError(f"{path}: its folder cannot be read: {error.strerror}") from None
    beside.sort(key=lambda each: each.stem == path.stem)  # so that the very same name wins
    paths = {p.suffix.lower(): p for p in beside if p.suffix.lower() in SHAPEFILE_ENDINGS}
    files = {ending: read_file(each).content for ending, each in paths.items()}
    limits.check_bytes(str(path), sum(map(len, files.values())))
    return files


def _read_object(label: str, source: Any) -> Grid:
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if hasattr(type(source), "columns") and libraries & {"pandas", "polars"}:
        from crowdroute.files.grids.frames import read_pandas, read_polars

        return (read_pandas if "pandas" in libraries else read_polars)(label, source)
    if not isinstance(source, Iterable) or isinstance(source, bytes | io.IOBase):
        kind = type(source).__name__
        raise InputError(f"{label}: must be a path, a data frame or a list of dicts, not {kind}")
    return read_records(label, source)
