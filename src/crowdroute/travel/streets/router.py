"""What is asked of OSRM and what it answers, the same over HTTP and in process."""

from typing import Annotated, Any, Protocol, TypeAlias, TypeVar, runtime_checkable

from msgspec import Meta, Struct

from crowdroute._errors import RoutingError

Answer = TypeVar("Answer")
LonLat: TypeAlias = tuple[
    Annotated[float, Meta(ge=-180, le=180)], Annotated[float, Meta(ge=-90, le=90)]
]
# Metres or seconds. Between two places on one segment, rounding can leave a little below zero.
_Amount: TypeAlias = Annotated[float, Meta(ge=-10, le=1e9)]


class Waypoint(Struct):
    """Where a place joins the streets, and how many metres from the place that is."""

    location: LonLat
    distance: _Amount


class TableAnswer(Struct):
    distances: list[list[_Amount | None]]  # None where there is no way
    durations: list[list[_Amount | None]]
    sources: list[Waypoint]
    destinations: list[Waypoint] = []


class NearestAnswer(Struct):
    waypoints: Annotated[list[Waypoint], Meta(min_length=1)]


class Line(Struct):
    coordinates: list[LonLat]


class Way(Struct):
    geometry: Line


class RouteAnswer(Struct):
    routes: Annotated[list[Way], Meta(min_length=1)]


class RefusalError(RoutingError):
    """OSRM understood the request and declined it with one of its codes, such as ``NoSegment``."""


class TooBigError(RoutingError):
    """A smaller request may be answered."""


class MapChangedError(RoutingError):
    """What is remembered of the router's map no longer holds."""


def refusal(router: str, code: str, message: str) -> RoutingError:
    kind = TooBigError if code == "TooBig" else RefusalError
    return kind(f"{router} refused a request: {code}: {message}")


class Router(Protocol):
    title: str  # what messages call it
    may_be_multilevel: bool  # whether it may use OSRM's MLD algorithm rather than CH

    def ask(
        self, service: str, points: list[LonLat], answer: type[Answer], **options: Any
    ) -> Answer:
        """Call one of OSRM's services. Options have the names and values of its Python API."""


@runtime_checkable
class LiveRouter(Protocol):
    """A router whose map can be replaced while it is in use."""

    data_version: str | None  # what its last answer called the map
