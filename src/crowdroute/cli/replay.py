"""``crowdroute replay``"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from crowdroute._errors import InputError
from crowdroute.cli import inputs, options
from crowdroute.cli.console import say, showing_progress, tell
from crowdroute.cli.outputs import check_outputs, deliver

if TYPE_CHECKING:
    from crowdroute.files.plan import Plan
    from crowdroute.model.problem import Problem


def replay(
    tasks: options.TasksFile,
    workers: options.WorkersFile = None,
    outputs: options.Outputs = None,
    tiles: options.Tiles = None,
    handouts: options.Handouts = None,
    policy: Annotated[
        str, Option(metavar="NAME", help="Who plans each round: search, pta or nearest.")
    ] = "search",
    round_seconds: Annotated[
        float, Option("--round", metavar="SECONDS", help="The time between rounds.")
    ] = 60,
    patience: Annotated[
        float,
        Option(
            metavar="MINUTES",
            help="While workers are plentiful, hold a visit back this long at most for a cheaper "
            "one.",
        ),
    ] = 0,
    decline_rate: Annotated[
        float, Option(metavar="P", help="The chance, from 0 to 1, that a worker declines a visit.")
    ] = 0,
    seed: options.Seed = 0,
    iterations: Annotated[
        int | None,
        Option(metavar="N", help="The steps of search in each round. By default its size decides."),
    ] = None,
    compare: Annotated[
        bool, Option("--compare", help="Also show every policy beside the plan made in hindsight.")
    ] = False,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw visits, pay and km over time, as .png or .svg."),
    ] = None,
    skip_bad_rows: options.SkipBadRows = False,
    task_columns: options.TaskColumns = None,
    worker_columns: options.WorkerColumns = None,
    task_sheet: options.TaskSheet = None,
    worker_sheet: options.WorkerSheet = None,
    encoding: options.Encoding = None,
    crs: options.Crs = None,
    matrix: inputs.MatrixFile = None,
    osrm: inputs.OsrmUrl = None,
    roads: inputs.RoadsFile = None,
    mode: inputs.Mode = None,
) -> None:
    """Run a log through online rounds, to see what a policy would have cost.

    Tasks arrive at posted_at and workers at available_from. No round sees what comes later.
    """
    columns, sheets = (task_columns, worker_columns), (task_sheet, worker_sheet)
    reading = skip_bad_rows, encoding, crs
    problem = inputs.read_tables(tasks, workers, columns, sheets, *reading, _supported)
    check_outputs(
        outputs, problem, tiles=tiles, handouts=handouts, inputs=[tasks, workers, matrix, roads]
    )
    if plot is not None:
        _check_plot(plot, outputs or [])
    _warn_if_timeless(problem)
    problem = inputs.TravelChoice(matrix, osrm, roads, mode, encoding).applied_to(problem)

    from crowdroute import dispatch
    from crowdroute.report.timeline import side_by_side
    from crowdroute.report.totals import has_values

    run = dispatch.compare if compare else dispatch.replay
    with showing_progress() as progress:
        made = run(
            problem,
            policy,
            round_seconds=round_seconds,
            patience=patience,
            decline_rate=decline_rate,
            seed=seed,
            iterations=iterations,
            progress=progress,
        )
    plans = made if isinstance(made, dict) else {policy: made}
    deliver(next(iter(plans.values())), problem, outputs, tiles=tiles, handouts=handouts)
    show = tell if "-" in (outputs or ()) else say
    if compare:
        show(f"\n{side_by_side(plans, values=has_values(problem))}")
    if plot is not None:
        from crowdroute.files.atomic import saved_as

        _save_plot(plot, plans, problem)
        show(f"\nWrote {saved_as(plot)}")


def _supported(problem: "Problem") -> "Problem":
    """Refuses the rest before streets are loaded, and with no advice to give days."""
    from crowdroute.model.support import refuse_online

    refuse_online(problem, "replay")
    return problem


def _warn_if_timeless(problem: "Problem") -> None:
    if len(problem.tasks) and problem.tasks.posted_at.max() == -math.inf:
        tell(
            "warning: no task has a posted_at, so all are known from the start. If a column holds "
            "that time, name it with --task-column posted_at=HEADER"
        )


def _check_plot(plot: Path, outputs: list[str]) -> None:
    from crowdroute.files.atomic import check_writable

    if plot.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{plot}: a plot's ending must be .png or .svg")
    check_writable(plot)
    if any(Path(output).resolve() == plot.resolve() for output in outputs):
        raise InputError(f"{plot}: is named for both the plan and the plot")


def _save_plot(plot: Path, plans: "dict[str, Plan]", problem: "Problem") -> None:
    from crowdroute.files.atomic import replacing
    from crowdroute.model.clock import Clock
    from crowdroute.report.timeline import write_timeline

    with replacing(plot) as file:
        write_timeline(plans, problem.clock or Clock(), file, plot.suffix[1:].lower())
