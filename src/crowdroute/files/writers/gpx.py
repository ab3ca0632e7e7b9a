"""The plan as GPX 1.1: a route for each shift, and a track too where the streets are known."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from html import escape
from typing import BinaryIO

import numpy as np

from crowdroute._arrays import Objects
from crowdroute.model.plan import Stop
from crowdroute.report.joined import Joined
from crowdroute.report.lines import Shaped

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<gpx version="1.1" creator="crowdroute" xmlns="http://www.topografix.com/GPX/1/1">'
)


def write_gpx(joined: Joined, file: BinaryIO) -> None:
    file.writelines(f"{line}\n".encode() for line in _document(joined))


def _document(joined: Joined) -> Iterator[str]:
    problem, busy = joined.problem, np.flatnonzero(joined.busy).tolist()
    yield _OPENING
    for worker in busy:
        yield from _route(joined, worker)
    if isinstance(problem.travel, Shaped):  # the schema wants all tracks after all routes
        for worker in busy:
            yield f"<trk>{_name(joined, worker)}<trkseg>"
            yield from (f"<trkpt {_at(*point)}/>" for point in joined.lines.of(worker).tolist())
            yield "</trkseg></trk>"
    yield "</gpx>"


def _route(joined: Joined, worker: int) -> Iterator[str]:
    tasks, workers = joined.problem.tasks, joined.problem.workers
    span = slice(*joined.routes.offsets[worker : worker + 2])
    figures = f"pay: {joined.route_pay[worker]:.2f}; distance_km: {joined.km[span].sum():.3f}"
    if joined.shift_pay[worker]:
        figures += f"; shift_pay: {joined.shift_pay[worker]:.2f}"
    yield f"<rte>{_name(joined, worker)}{_description(figures, workers.extra, worker)}"
    yield f"<rtept {_at(*workers.places.coordinates[worker])}><name>Start</name></rtept>"
    for stop, task in zip(joined.stops[span], joined.routes.stops[span].tolist(), strict=True):
        figures = f"pay: {stop.pay:.2f}" + (f"; start: {stop.start}" if stop.start else "")
        yield (
            f"<rtept {_at(*tasks.places.coordinates[task])}>{_time(joined, stop)}"
            f"{_element('name', stop.task)}{_description(figures, tasks.extra, task)}</rtept>"
        )
    if (end := joined.problem.route_ends[worker]) >= 0:
        name = "End" if joined.to_end_place[worker] else "Home"
        yield f"<rtept {_at(*joined.problem.places.coordinates[end])}><name>{name}</name></rtept>"
    yield "</rte>"


def _name(joined: Joined, worker: int) -> str:
    """Navigation apps tell routes apart by their names."""
    name, shift = joined.problem.workers.ids[worker], joined.problem.shifts[worker]
    return _element("name", f"{name} {shift}" if shift else name)


def _at(lat: float, lon: float) -> str:
    """The schema's decimals have no exponent, and its longitudes stop short of 180."""
    return f'lat="{lat:.7f}" lon="{lon if round(lon, 7) < 180 else -180:.7f}"'


def _time(joined: Joined, stop: Stop) -> str:
    """GPX times are in UTC, so a time without an offset is given in the description alone."""
    clock = joined.problem.clock
    if not (stop.start and clock and clock.origin and clock.origin.tzinfo):
        return ""
    moment = datetime.fromisoformat(stop.start).astimezone(UTC).replace(tzinfo=None)
    return f"<time>{moment.isoformat()}Z</time>"


def _description(figures: str, own: Mapping[str, Objects], row: int) -> str:
    cells = (f"{header}: {column[row]}" for header, column in own.items() if column[row])
    return _element("desc", "; ".join([figures, *cells]))


def _element(tag: str, text: str) -> str:
    content = escape(_NOT_XML.sub("\ufffd", text), quote=False).replace("\r", "&#13;")
    return f"<{tag}>{content}</{tag}>"
