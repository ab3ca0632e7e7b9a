"""The plan as one web page that needs no network. Its script and styles are in ``map/``."""

import hashlib
from base64 import b64encode
from importlib.resources import files
from string import Template
from typing import Any, BinaryIO

import msgspec
import numpy as np
import polars as pl

from crowdroute._arrays import Floats
from crowdroute.report import palette
from crowdroute.report.frames import place_columns, task_frame, worker_frame
from crowdroute.report.joined import Joined
from crowdroute.report.lines import Shaped, flattened
from crowdroute.report.totals import totals

_SCRIPTS = ["leaflet/leaflet.js", "map/plan.js", "map/drawing.js", "map/panel.js", "map/main.js"]
_STYLES = ["leaflet/leaflet.css", "map/style.css"]
_DECIMALS = 6


def write_html(joined: Joined, file: BinaryIO, tiles: str | None = None) -> None:
    script = "\n".join(map(_bundled, _SCRIPTS))
    digest = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser runs this one script and fetches nothing, unless there are tiles.
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        f"img-src data:{' http: https:' if tiles else ''}"
    )
    before, after = _bundled("map/page.html").split("$plan")
    file.write(
        Template(before)
        .substitute(
            policy=policy,
            licence=_bundled("leaflet/LICENSE"),
            style="\n".join(map(_bundled, _STYLES)),
        )
        .encode()
    )
    # Without "<", no text of the user's can end the element or open a comment.
    file.write(msgspec.json.encode(_content(joined, tiles)).replace(b"<", rb"\u003c"))
    file.write(Template(after).substitute(script=script).encode())


def _bundled(name: str) -> str:
    return files("crowdroute.report").joinpath(name).read_text("utf-8")


def _content(joined: Joined, tiles: str | None) -> dict[str, Any]:
    """Columns rather than rows: a browser parses them far faster."""
    plan, problem, stops = joined.plan, joined.problem, joined.stops
    geographic = problem.places.geographic

    def points(coordinates: Floats) -> list[float]:
        return _rounded(flattened(problem, coordinates).ravel())

    return {
        "geographic": geographic,
        "tiles": tiles if geographic else None,
        "streets": isinstance(problem.travel, Shaped),
        "colours": {
            "routes": palette.ROUTES,
            "short": palette.SHORT,
            "task": palette.TASK,
            "idle": palette.IDLE,
        },
        "summary": plan.summary,
        "totals": [(label, value, type(value) is float) for label, value in totals(joined).items()],
        "tasks": _columns(task_frame(joined).drop(place_columns(problem.tasks))),
        "workers": _columns(worker_frame(joined).drop(place_columns(problem.workers))),
        "places": points(problem.places.coordinates),
        "lines": {
            "offsets": joined.lines.offsets.tolist(),
            "points": points(joined.lines.coordinates),
        },
        "stops": {
            "offsets": joined.routes.offsets.tolist(),
            "task": joined.routes.stops.tolist(),
            "km": _rounded(joined.km),
            "pay": _rounded(joined.pay),
            "start": [stop.start for stop in stops] if problem.clock else [],
            "departs": [stop.departs for stop in stops] if plan.summary.rounds else [],
            "homeKm": [stop.home_km for stop in stops] if plan.return_trip else [],
        },
        "shortfalls": {
            "task": joined.short.tolist(),
            "reason": [entry.reason for entry in plan.shortfalls],
            "detail": [entry.detail for entry in plan.shortfalls],
        },
        "skippedRows": plan.skipped_rows,
    }


def _columns(frame: pl.DataFrame) -> list[tuple[str, list[Any]]]:
    return [
        (column.name, (column.round(_DECIMALS) if column.dtype.is_float() else column).to_list())
        for column in frame
    ]


def _rounded(values: Floats) -> list[float]:
    return list(np.round(values, _DECIMALS).tolist())
