"""``load_travel``: the travel model that the user names."""

import os
from pathlib import Path

from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, silent
from crowdroute.files.grids.sources import Source
from crowdroute.travel.models import StraightLines, Travel
from crowdroute.travel.streets.engine import PROFILES, Engine
from crowdroute.travel.streets.model import Streets


def load_travel(
    *,
    matrix: Source | None = None,
    osrm: str | None = None,
    roads: str | os.PathLike[str] | None = None,
    mode: str | None = None,
    progress: OnProgress | None = None,
    encoding: str | None = None,
) -> Travel:
    """A travel model, for ``Problem.with_travel`` or a ``Dispatcher``. Name at most one source.

    ``matrix`` is a table of your own distances, and ``encoding`` that of its text. ``osrm`` is the
    address of a running OSRM server. ``roads`` is an OpenStreetMap extract, on which workers go by
    ``mode``: foot (the default), bike or car. With none of them, legs are straight lines.
    """
    sources = {"matrix": matrix, "osrm": osrm, "roads": roads}
    named = [name for name, source in sources.items() if source is not None]
    if len(named) > 1:
        raise InputError(f"give one source of distances, not {' and '.join(named)}")
    if mode is not None and roads is None:
        why = ": an OSRM server's mode is fixed when its map is prepared" * (osrm is not None)
        raise InputError(f"a mode goes only with a street map (--roads){why}")
    if matrix is not None:
        from crowdroute.files.reading.matrix import read_matrix  # loads SciPy

        return read_matrix(matrix, encoding)
    if osrm is not None:
        from crowdroute.travel.streets.server import Server  # loads urllib3

        return Streets("osrm", Server(osrm))
    if roads is not None:
        mode = "foot" if mode is None else mode
        if mode not in PROFILES:
            raise InputError(f"there is no mode {mode!r}: choose from {', '.join(PROFILES)}")
        return Streets(f"roads-{mode}", Engine(Path(roads), mode, progress or silent))
    return StraightLines()
