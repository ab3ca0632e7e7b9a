"""Saves a plan in the format that a file's ending names."""

import os
from importlib import import_module
from pathlib import Path

from crowdroute._errors import InputError
from crowdroute.files.atomic import check_writable, replacing
from crowdroute.files.plan_json import json_pieces
from crowdroute.model.plan import Plan
from crowdroute.model.problem import Problem
from crowdroute.report.joined import join
from crowdroute.report.tiles import check_tiles

# Each module has a ``write_<ending>``. It is loaded only when needed, as its library is slow to.
_WRITERS = {
    "html": "report.map_page",
    "xlsx": "files.writers.xlsx",
    "csv": "files.writers.csv",
    "geojson": "files.writers.geojson",
    "gpx": "files.writers.gpx",
    "png": "report.picture",
    "svg": "report.picture",
}
ENDINGS = tuple(f".{ending}" for ending in ["json", *_WRITERS])


def check_output(
    path: str | os.PathLike[str], problem: Problem | None = None, *, tiles: str | None = None
) -> None:
    """Raise InputError now, before any solving, if the problem's plan could not be saved here."""
    ending = Path(path).suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"{path}: the ending must name a format: {', '.join(ENDINGS)}")
    on_plane = problem is not None and len(problem.places) and not problem.places.geographic
    if on_plane and ending in (".geojson", ".gpx"):
        raise InputError(
            f"{path}: this format holds only latitudes and longitudes, and the tables give x and "
            "y on a plane: save as .html, .png or .csv instead"
        )
    if tiles is not None:
        check_tiles(tiles)
        if on_plane and ending == ".html":
            raise InputError(f"{path}: tiles need lat and lon, and the tables give x and y")
    check_writable(Path(path))


def save_plan(plan: Plan, path: str | os.PathLike[str], *, tiles: str | None = None) -> None:
    check_output(path, plan._problem, tiles=tiles)
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending == "json":
        with replacing(Path(path)) as file:
            file.writelines(json_pieces(plan))
        return
    try:
        joined = join(plan)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write = getattr(import_module(f"crowdroute.{_WRITERS[ending]}"), f"write_{ending}")
    with replacing(Path(path)) as file:
        write(joined, file, **({"tiles": tiles} if ending == "html" else {}))
