"""The options that choose a travel model, which several commands share."""

from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

from crowdroute.cli.console import tell
from crowdroute.cli.progress import showing_progress

if TYPE_CHECKING:
    from crowdroute.model.problem import Problem
    from crowdroute.travel.models import Travel

MatrixFile = Annotated[
    str | None,
    Option(
        "--matrix",
        metavar="FILE",
        help="Go by your own distances: a table of from, to, km and perhaps minutes, or a square "
        "one with ids on both edges.",
    ),
]
OsrmUrl = Annotated[
    str | None,
    Option("--osrm", metavar="URL", help="Go by the streets of this running OSRM server."),
]
RoadsFile = Annotated[
    str | None,
    Option(
        "--roads",
        metavar="FILE",
        help="Go by the streets of this OpenStreetMap extract (.osm.pbf). Needs the roads extra.",
    ),
]
Mode = Annotated[
    str | None,
    Option("--mode", metavar="NAME", help="With --roads: foot (the default), bike or car."),
]


class TravelChoice(NamedTuple):
    matrix: str | None
    osrm: str | None
    roads: str | None
    mode: str | None

    @property
    def is_made(self) -> bool:
        return any(option is not None for option in self)

    def load(self) -> "Travel":
        from crowdroute.files.travel import load_travel

        with showing_progress() as progress:
            return load_travel(**self._asdict(), progress=progress)

    def applied_to(self, problem: "Problem") -> "Problem":
        """The problem with this travel model, and its new warnings shown on standard error."""
        if not self.is_made:
            return problem
        if self.roads is not None:  # before its graph is built, which can take minutes
            from crowdroute.travel.streets.points import refuse_a_plane

            refuse_a_plane(problem.places)
        travel = self.load()
        with showing_progress() as progress:
            routed = problem.with_travel(travel, progress=progress)
        for warning in routed.warnings[len(problem.warnings) :]:
            tell(f"warning: {warning}")
        return routed
