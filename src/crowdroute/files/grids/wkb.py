"""Well-known binary, ISO's and PostGIS's. GEOS is not given it, since deep nesting can crash it."""

import struct

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.files.grids import limits
from crowdroute.files.grids.geometry import Shape

_POINT, _LINE, _AREA = 1, 2, 3
_COLLECTIONS = (4, 5, 6, 7)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def shape_of_wkb(content: object) -> Shape:
    """Empty if it is malformed."""
    reader = _Reader(content if isinstance(content, bytes) else b"")
    try:
        reader.read(0)
    except (struct.error, ValueError):
        return Shape()
    return reader.shape


class _Reader:
    def __init__(self, content: bytes) -> None:
        self.shape = Shape()
        self._content, self._at, self._order = content, 0, "<"

    def read(self, depth: int) -> None:
        limits.check_depth(depth)
        self._order = "<" if self._take("B")[0] else ">"
        code = self._count()
        self._at += 4 * bool(code & _HAS_SRID)
        thousands, kind = divmod(code & 0xFFFF, 1000)
        width = 2 + thousands.bit_count() + (code & (_HAS_Z | _HAS_M)).bit_count()
        if kind == _POINT:
            x, y, *_ = self._take(f"{width}d")
            self.shape.points.append((x, y))
        elif kind == _LINE:
            self.shape.lines.append(self._path(width))
        elif kind == _AREA:
            self.shape.areas.append([self._path(width) for _ in range(self._count())])
        elif kind in _COLLECTIONS:
            for _ in range(self._count()):
                self.read(depth + 1)
        else:
            raise ValueError(kind)

    def _take(self, layout: str) -> tuple[float, ...]:
        values = struct.unpack_from(self._order + layout, self._content, self._at)
        self._at += struct.calcsize(self._order + layout)
        return values

    def _count(self) -> int:
        return int(self._take("I")[0])

    def _path(self, width: int) -> Floats:
        count = self._count()
        numbers = np.frombuffer(self._content, f"{self._order}f8", count * width, self._at)
        self._at += numbers.nbytes
        return numbers.reshape(count, width)[:, :2]
