"""The tables in a zip that is not a workbook: a KMZ, shapefiles, a GTFS feed, or other files."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from crowdroute._errors import InputError
from crowdroute._words import quoted, some
from crowdroute.files.grids import limits

_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml", "[Content_Types].xml"}
_TABLES = (".csv", ".tsv", ".json", ".jsonl", ".geojson", ".parquet", ".kml", ".gpx", ".gpkg")
_PACKED = (".zip", ".kmz", ".gz", ".xlsx", ".xls", ".ods")
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, OverflowError)


class Zip:
    """Its members are only read into memory, and are never written under their own names."""

    def __init__(self, name: str, content: bytes) -> None:
        self._name = name
        with self._as_input_error():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in self._archive.infolist()
            if not member.filename.endswith("/")
        }
        self._paths = [
            path
            for path in self._members
            if "__MACOSX" not in path.parts and not path.name.startswith(".")
        ]

    def is_workbook(self) -> bool:
        return not _WORKBOOK_PARTS.isdisjoint(self._archive.namelist())

    def tables(self) -> list[PurePosixPath]:
        """Of a GTFS feed, only the stops are places. Other .txt files are mostly notes."""
        size = sum(member.file_size for member in self._members.values())
        limits.check_bytes(self._name, size, unpacked=True)
        stops = [path for path in self._paths if path.name.lower() == "stops.txt"]
        tables = stops + self._ending(".shp", *_TABLES) or self._ending(".txt")
        if not tables:
            raise InputError("\n".join(self.unread()) or f"{self._name}: holds no table or map")
        limits.check_tables(self._name, len(tables))
        return tables

    def unread(self) -> list[str]:
        """A message about what is packed twice. That could unpack to any size."""
        inner = [quoted(path.name) for path in self._ending(*_PACKED)]
        cause = "workbooks and archives in a zip are not read: unpack"
        return [f"{self._name}: {cause} {some(inner)}"] if inner else []

    def siblings(self, path: PurePosixPath, endings: tuple[str, ...]) -> dict[str, bytes]:
        stem = str(path.with_suffix("")).casefold()
        found = [p for p in self._ending(*endings) if str(p.with_suffix("")).casefold() == stem]
        return {each.suffix.lower(): self.read(each) for each in found}

    def read(self, path: PurePosixPath) -> bytes:
        member = self._members[path]
        if member.flag_bits & 1:
            raise InputError(f"{self._name}: has a password: zip it again without one")
        # Python unpacks the other methods without a bound.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._name}: is packed by an unusual method: unpack it first")
        with self._as_input_error(), self._archive.open(member) as stream:
            # A member that is larger than it claims fails its checksum here.
            return stream.read(member.file_size + 1)

    def _ending(self, *endings: str) -> list[PurePosixPath]:
        return [path for path in self._paths if path.suffix.lower() in endings]

    @contextmanager
    def _as_input_error(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, ValueError, NotImplementedError) as error:
            raise InputError(f"{self._name}: is damaged: {str(error)[:200]}") from None
