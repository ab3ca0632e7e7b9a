"""A router's streets: where points join them, tables of legs, and the lines of ways.

OSRM moves a point off a small detached piece of street onto the main network, unless every point
of the request is on that same piece. Left at that, a leg's length would depend on what else was
asked with it, and a task on an islet would be served from the shore. So each point's street is
settled once, and every table is asked in a way that gives each leg what it would get alone.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._errors import RoutingError
from crowdroute.travel.streets.points import lon_lat
from crowdroute.travel.streets.router import (
    Answer,
    LonLat,
    MapChangedError,
    NearestAnswer,
    RefusalError,
    RouteAnswer,
    Router,
    TableAnswer,
    TooBigError,
    Waypoint,
)

FAR_METRES = 250.0
# OSRM would move even a place on another continent to the map's edge, and route from there.
OFF_MAP_METRES = 5000.0

# They join the streets at opposite ends of any map, so a request is never all on one small piece.
_ANCHORS: list[LonLat] = [(0.0, -80.0), (0.0, 80.0)]
_DEFAULT_TABLE_SIDE = 100  # osrm-routed's --max-table-size
_POINTS_OF_A_WAY = 25
_JOINS_KEPT = 500_000


class Join(NamedTuple):
    """Where a point joins the streets."""

    location: LonLat
    metres: float
    radius: float  # the limit that keeps it on its own piece of street, or infinity
    piece: "Join | None" = None  # its nearest street, if that is not on the main network

    def is_at(self, location: LonLat) -> bool:
        return location == self.location or (self.piece is not None and self.piece.is_at(location))


class Network:
    def __init__(self, router: Router) -> None:
        self._router = router
        self.side = _DEFAULT_TABLE_SIDE  # of the largest table that the router takes
        self._points_of_a_way = _POINTS_OF_A_WAY
        self._joins: dict[int, Join] = {}
        self.requests = 0

    def emptied(self) -> "Network":
        """One that knows the router's limits, and nothing of its map."""
        empty = Network(self._router)
        empty.side, empty._points_of_a_way = self.side, self._points_of_a_way
        return empty

    @property
    def joined(self) -> Collection[int]:
        return self._joins.keys()

    def joins(self, points: list[int]) -> list[Join]:
        if len(self._joins) > _JOINS_KEPT:
            self._joins.clear()
        new = [point for point in dict.fromkeys(points) if point not in self._joins]
        self._joins.update(self._ask_joins(new))
        return [self._joins[point] for point in points]

    def plain_table(
        self, origins: list[int], destinations: list[int]
    ) -> tuple[Floats, list[Waypoint]]:
        """On the main network, with the origins' waypoints. It rests on nothing remembered."""
        return self._table(origins, destinations, {})

    def table(self, origins: list[int], destinations: list[int]) -> Floats:
        """Km and minutes by origin and destination: infinite where there is no way."""
        points = origins + destinations
        joins = self.joins(points)
        radius_of = {point: join.radius for point, join in zip(points, joins, strict=True)}
        figures, _ = self._table(origins, destinations, radius_of)
        within = self._within_pieces(origins, destinations)
        figures = np.where(np.isfinite(within), within, figures)
        off_map = np.array([join.metres > OFF_MAP_METRES for join in joins])
        figures[off_map[: len(origins)]] = figures[:, off_map[len(origins) :]] = math.inf
        return figures

    def way(self, points: list[int]) -> Iterator[LonLat]:
        """The line along the streets through the points, in their order."""
        joins = self.joins(points)
        within = [np.isfinite(self._within_pieces([a], [b])).all() for a, b in pairwise(points)]
        first = 0
        for on_piece, legs in groupby(within):
            last = first + len(list(legs))
            passed = [(on_piece and join.piece) or join for join in joins[first : last + 1]]
            with self._doubting(points[first : last + 1]):
                yield from self._way_in_parts(passed)
            first = last

    def _way_in_parts(self, joins: list[Join]) -> Iterator[LonLat]:
        start = 0
        while start < len(joins) - 1:
            part = joins[start : start + self._points_of_a_way]
            try:
                yield from self._ask_way(part)
                start += len(part) - 1
            except TooBigError:
                if len(part) <= 2:
                    raise
                self._points_of_a_way = max(len(part) // 2, 2)

    def _ask_way(self, joins: list[Join]) -> list[LonLat]:
        answer = self._ask(
            "route",
            [join.location for join in joins],
            RouteAnswer,
            radiuses=[join.radius for join in joins],
            overview="full",
            geometries="geojson",
            continue_straight=False,  # each leg is paid as if it were the only one
            generate_hints=False,
        )
        return answer.routes[0].geometry.coordinates

    def _ask(
        self, service: str, points: list[LonLat], answer: type[Answer], **options: Any
    ) -> Answer:
        self.requests += 1
        return self._router.ask(service, points, answer, **options)

    @contextmanager
    def _doubting(self, points: Collection[int]) -> Iterator[None]:
        """A refusal such as ``NoSegment`` may mean that a remembered street is gone."""
        try:
            yield
        except RefusalError:
            self._confirm_joins(points)
            raise

    def _confirm_joins(self, points: Collection[int]) -> None:
        known = [point for point in dict.fromkeys(points) if point in self._joins]
        if any(join != self._joins[point] for point, join in self._ask_joins(known)):
            raise MapChangedError

    def _ask_joins(self, points: list[int]) -> Iterator[tuple[int, Join]]:
        for start in range(0, len(points), _DEFAULT_TABLE_SIDE):
            some = points[start : start + _DEFAULT_TABLE_SIDE]
            _, waypoints = self.plain_table(some, some[:1])
            yield from zip(some, map(self._join, some, waypoints), strict=True)

    def _join(self, point: int, on_main_network: Waypoint) -> Join:
        main = Join(on_main_network.location, on_main_network.distance, math.inf)
        answer = self._ask("nearest", [lon_lat(point)], NearestAnswer, radiuses=[math.inf])
        nearest = answer.waypoints[0]
        if main.metres < 1.02 * nearest.distance + 0.3:  # no radius could tell the two apart
            return main
        piece = Join(
            nearest.location, nearest.distance, round((nearest.distance + main.metres) / 2, 2)
        )
        is_islet = main.metres > 2 * nearest.distance + FAR_METRES
        return (piece if is_islet else main)._replace(piece=piece)

    def _within_pieces(self, origins: list[int], destinations: list[int]) -> Floats:
        """Like ``table``, but finite only between points on one small piece of street."""
        points = origins + destinations
        joins = zip(points, self.joins(points), strict=True)
        radius_of = {point: join.piece.radius for point, join in joins if join.piece}
        rows, columns = (
            [at for at, point in enumerate(side) if point in radius_of]
            for side in (origins, destinations)
        )
        figures = np.full((len(origins), len(destinations), 2), math.inf)
        if rows and columns:
            ends = [origins[at] for at in rows], [destinations[at] for at in columns]
            figures[np.ix_(rows, columns)], _ = self._table(*ends, radius_of)
        return figures

    def _table(
        self, origins: list[int], destinations: list[int], radius_of: dict[int, float]
    ) -> tuple[Floats, list[Waypoint]]:
        """The figures and the origins' waypoints, in parts if the router's limit is lower."""
        rows, columns = len(origins), len(destinations)
        if max(rows, columns) <= self.side:
            try:
                return self._ask_table(origins, destinations, radius_of)
            except TooBigError:
                if max(rows, columns) <= 2:
                    raise
                self.side = max(max(rows, columns) // 2, 2)
        figures, waypoints = np.empty((rows, columns, 2)), []
        for top in range(0, rows, side := self.side):
            down = slice(top, top + side)
            for left in range(0, columns, side):
                across = slice(left, left + side)
                figures[down, across], joined = self._table(
                    origins[down], destinations[across], radius_of
                )
            waypoints += joined
        return figures, waypoints

    def _ask_table(
        self, origins: list[int], destinations: list[int], radius_of: dict[int, float]
    ) -> tuple[Floats, list[Waypoint]]:
        points, rows, columns = origins + destinations, len(origins), len(destinations)
        sources, targets = list(range(rows)), list(range(rows, rows + columns))
        if self._router.may_be_multilevel and radius_of:
            # That algorithm has other ways for a table with one row, or with more rows than
            # columns, and they differ in the last digit. Pay must be the same when it is checked.
            sources += sources[:1] * (2 - len(sources))
            targets += targets[:1] * (len(sources) - len(targets))
        with self._doubting(points if radius_of else ()):
            answer = self._ask(
                "table",
                [*map(lon_lat, points), *_ANCHORS],
                TableAnswer,
                sources=sources,
                destinations=targets,
                radiuses=[radius_of.get(point, math.inf) for point in points] + [math.inf] * 2,
                annotations=["distance", "duration"],
                generate_hints=False,
            )
        heights = {len(answer.distances), len(answer.durations), len(answer.sources)}
        widths = set(map(len, answer.distances + answer.durations))
        if heights != {len(sources)} or widths != {len(targets)}:
            raise RoutingError(f"{self._router.title} answered with a table of the wrong size")
        if radius_of:
            self._confirm_joins(self._moved(points, answer.sources[:rows] + answer.destinations))
        figures = np.dstack([np.array(answer.distances, float), np.array(answer.durations, float)])
        figures[np.isnan(figures).any(axis=2)] = math.inf
        return np.maximum(figures[:rows, :columns], 0) / (1000, 60), answer.sources[:rows]

    def _moved(self, points: list[int], waypoints: list[Waypoint]) -> list[int]:
        """Those that have joined the streets elsewhere than is remembered."""
        return [
            point
            for point, waypoint in zip(points, waypoints, strict=False)
            if point in self._joins and not self._joins[point].is_at(waypoint.location)
        ]
