"""``crowdroute reproduce``"""

from typing import Annotated

from typer import Argument, Option

from crowdroute.cli import options
from crowdroute.cli.console import say, showing_progress
from crowdroute.files.atomic import saved_as


def reproduce(
    folder: options.Folder,
    checkins: Annotated[
        str | None,
        Argument(
            metavar="CHECKINS",
            help=f"{options.CHECKINS_HELP} Without it, a made-up city is used.",
            show_default=False,
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Draw each size this many times.")] = 5,
    box: options.Box = None,
    quick: Annotated[
        bool, Option("--quick", help="Run only a few small sizes, to try it out.")
    ] = False,
) -> None:
    """Run the paper's experiments: Figures 3 to 6, their numbers and a report.

    It takes a few minutes.
    """
    from crowdroute import experiments

    with showing_progress(every_stage=True) as progress:
        report = experiments.reproduce(
            checkins,
            folder=folder,
            seeds=seeds,
            box=options.box_of(box),
            quick=quick,
            progress=progress,
        )
    say(f"Wrote {saved_as(report)}, with the figures and their numbers beside it")
