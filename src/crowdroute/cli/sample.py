"""``crowdroute sample``"""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crowdroute._errors import InputError
from crowdroute._words import counted
from crowdroute.cli import options
from crowdroute.cli.console import say
from crowdroute.files.atomic import saved_as


def sample(
    checkins: Annotated[
        str, Argument(metavar="CHECKINS", help=options.CHECKINS_HELP, show_default=False)
    ],
    tasks: Annotated[int, Option(metavar="N", help="How many tasks to draw.")],
    workers: Annotated[int, Option(metavar="N", help="How many workers to draw.")],
    folder: options.Folder,
    seed: options.Seed = 0,
    workers_needed: Annotated[
        str, Option(metavar="N|N-N", help="The workers that a task needs: the paper's k.")
    ] = "1-3",
    max_tasks: Annotated[
        str, Option(metavar="N|N-N", help="The most tasks that a worker takes: the paper's d.")
    ] = "4-8",
    base_reward: Annotated[
        float, Option(metavar="PAY", help="The pay for a visit: the paper's b.")
    ] = 2,
    rate_per_km: Annotated[
        float, Option(metavar="PAY", help="The pay for a km: the paper's a.")
    ] = 1,
    box: options.Box = None,
) -> None:
    """Draw tasks.csv and workers.csv from check-ins. Homes are left out."""
    from crowdroute import experiments

    problem = experiments.sample(
        checkins,
        tasks=tasks,
        workers=workers,
        seed=seed,
        workers_needed=_span("--workers-needed", workers_needed),
        max_tasks=_span("--max-tasks", max_tasks),
        base_reward=base_reward,
        rate_per_km=rate_per_km,
        box=options.box_of(box),
        folder=folder,
    )
    say("\n".join(problem.notes))
    say(
        f"Wrote {counted(tasks, 'task')} to {saved_as(Path(folder, 'tasks.csv'))} and "
        f"{counted(workers, 'worker')} to {saved_as(Path(folder, 'workers.csv'))}"
    )


def _span(flag: str, text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,12})\s*(?:-\s*(\d{1,12})\s*)?", text)):
        raise InputError(f"{flag} takes a whole number, or a range such as 1-3, not {text!r}")
    return int(found[1]), int(found[2] or found[1])
