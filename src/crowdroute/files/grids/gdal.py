"""Reads one layer with GDAL.

GDAL follows whatever a file points to. So it gets a copy under a name of ours in an empty folder,
and the callers check that the first bytes are those of their format, which no other driver takes.
"""

import re
import tempfile
import threading
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from crowdroute._errors import InputError
from crowdroute.files.grids import limits
from crowdroute.files.grids.cells import ListCells
from crowdroute.files.grids.dicts import named_columns
from crowdroute.files.grids.extra import gis_library
from crowdroute.files.grids.features import with_shapes
from crowdroute.files.grids.grid import Grid, warned
from crowdroute.files.grids.wkb import shape_of_wkb

_HARMLESS = re.compile(
    r"Measured \(M\)|winding order|Non closed ring|user_version|application_id"
    r"|referenced in gpkg_contents"
)
_MOST_COMPLAINTS = 3
_ONE_AT_A_TIME = threading.Lock()  # catching warnings changes the state of the whole process


class Layer(NamedTuple):
    header: list[str]
    columns: list[list[Any]]
    geometries: Iterable[bytes | None] | None
    rows: int
    complaints: list[str]  # such as a number that could be read only in part

    def grid(self, name: str, crs: str | None) -> Grid:
        grid = named_columns(name, self.header, [*map(ListCells.of, self.columns)], self.rows)
        if self.geometries is not None:
            grid = with_shapes(grid, map(shape_of_wkb, self.geometries), crs)
        return warned(grid, (f"{name}: {text}" for text in self.complaints))


def require_gdal(name: str, kind: str) -> Any:
    return gis_library("pyogrio", f"{name}: a {kind}")


def read_layer(
    name: str, kind: str, files: Mapping[str, bytes], key: str = "", **options: Any
) -> Layer:
    """``files`` are by their endings, and the first is opened. ``key`` heads the features' ids."""
    pyogrio = require_gdal(name, kind)
    with (
        _ONE_AT_A_TIME,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        paths = [Path(folder, f"layer{ending}") for ending in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        try:
            about, ids, geometries, columns = pyogrio.raw.read(
                paths[0], force_2d=True, return_fids=True, datetime_as_string=True, **options
            )
            values = [*map(_values, columns)]
        except Exception as error:  # damage can make it raise nearly anything
            cause = _without_folder(error, folder)
            raise InputError(f"{name}: is damaged, or is not a {kind}: {cause}") from None
    limits.check_rows(name, len(ids))
    texts = (_without_folder(w.message, folder) for w in caught if w.category is RuntimeWarning)
    complaints = [text for text in dict.fromkeys(texts) if not _HARMLESS.search(text)]
    header = [*about["fields"]]
    if key and key not in header:
        header, values = [key, *header], [ids.tolist(), *values]
    return Layer(header, values, geometries, len(ids), complaints[:_MOST_COMPLAINTS])


def _values(column: Any) -> list[Any]:
    """An empty number comes as NaN."""
    values = column if column.dtype == "float32" else column.tolist()
    return [value if value == value else None for value in values]


def _without_folder(message: object, folder: str) -> str:
    return str(message).replace(folder, "").partition(";")[0][:200]
