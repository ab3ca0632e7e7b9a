"""Names for the array types. Each dtype compiles anew, so kernels keep to these."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
SmallInts: TypeAlias = NDArray[np.int32]
Links: TypeAlias = NDArray[np.uint32]
Bools: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]

# A structured array and one of its rows. Kernels read fields as attributes, which mypy cannot see.
Records: TypeAlias = Any
Record: TypeAlias = Any


def records(count: int, dtype: np.dtype[np.void], **columns: Any) -> Records:
    """A structured array with the given fields filled in and the others zero."""
    table = np.zeros(count, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def offsets_of(counts: NDArray[np.integer[Any]]) -> Ints:
    """Where each group starts when groups of these sizes are laid end to end, and the total."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets
