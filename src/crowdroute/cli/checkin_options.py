"""What ``sample`` and ``reproduce`` share."""

from typing import Annotated

from typer import Option

from crowdroute._errors import InputError

FILE_HELP = (
    "Foursquare check-ins as Yang and others publish them, or any table with columns named "
    "latitude and longitude, psql's included."
)

Folder = Annotated[
    str, Option("--output", "-o", metavar="FOLDER", help="Write the files into this folder.")
]
Box = Annotated[
    str | None,
    Option("--box", metavar="SOUTH,WEST,NORTH,EAST", help="Use only places within these degrees."),
]


def box_of(text: str | None) -> tuple[float, float, float, float] | None:
    if text is None:
        return None
    try:
        south, west, north, east = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--box takes SOUTH,WEST,NORTH,EAST, such as 40.70,-74.02,40.80,-73.93, not {text!r}"
        ) from None
    return south, west, north, east
