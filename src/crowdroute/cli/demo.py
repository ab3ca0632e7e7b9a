"""``crowdroute demo``"""

import shutil
import sys
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

from typer import Option

from crowdroute._words import as_argument
from crowdroute.cli import options
from crowdroute.cli.console import say, showing_progress, tell
from crowdroute.files.atomic import replacing, saved_as

if TYPE_CHECKING:
    from crowdroute.files.plan import Plan

_TASKS, _WORKERS = 240, 130
_ITERATIONS = 50_000  # few, since a first run has already waited for the compiler


def demo(
    folder: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="Where the files go.")
    ] = Path("out/demo"),
    tiles: options.Tiles = None,
) -> None:
    """Plan a made-up city with search and pta, and write its tables and a map."""
    from crowdroute.demo_city import city_campaign
    from crowdroute.files.plan import check_output
    from crowdroute.planning.solving import solve
    from crowdroute.report.frames import input_frame

    problem = city_campaign(_TASKS, _WORKERS)
    outputs = [folder / "plan.json", folder / "plan.xlsx", folder / "map.html"]
    for output in outputs:
        check_output(output, problem, tiles=tiles)
    tables = [folder / "tasks.csv", folder / "workers.csv"]
    frames = input_frame(problem.tasks), input_frame(problem.workers)
    for path, frame in zip(tables, frames, strict=True):
        content = frame.write_csv().encode()
        if not path.is_file():
            with replacing(path) as file:
                file.write(content)
        elif path.read_bytes() != content:
            tell(f"warning: {path} is not the demo's own table, so it is left as it is")
    say(f"A made-up city: {_TASKS} tasks that need 1 to 3 workers each, and {_WORKERS} workers.\n")
    with showing_progress() as progress:
        ours = solve(problem, "search", iterations=_ITERATIONS, progress=progress)
        papers = solve(problem, "pta", progress=progress)
    say(_side_by_side(ours, papers))
    for output in outputs:
        ours.save(output, tiles=tiles)
    arguments = [*_program(), "solve", *map(str, tables), "-o", "plan.html"]
    command = " ".join(map(as_argument, arguments))
    say(f"\nThe city's tables are a pattern for your own. To plan from them:\n  {command}\n")
    plan_file, workbook, page = map(saved_as, outputs)
    say(f"The plan is in {plan_file} and {workbook}. Open its map in a browser:")
    say(f"  {Path(page).resolve()}")


def _program() -> list[str]:
    """After ``make demo`` the command is in a virtual environment that is not on the PATH."""
    return ["crowdroute"] if shutil.which("crowdroute") else [sys.executable, "-m", "crowdroute"]


def _side_by_side(ours: "Plan", papers: "Plan") -> str:
    columns = [
        {
            "": plan.solver,
            "Total pay": f"{plan.total_pay:,.2f}",
            "Travel pay": f"{plan.summary.travel_pay:,.2f}",
            "Distance (km)": f"{plan.summary.distance_km:,.2f}",
            "Visits": f"{plan.summary.visits:,}",
            "Missing visits": f"{plan.summary.missing_visits:,}",
            "Workers used": f"{len(plan.routes):,}",
            "Seconds": f"{plan.summary.seconds:.2f}",
        }
        for plan in (ours, papers)
    ]
    lines = [f"{label:<16}{text:>10}{columns[1][label]:>10}" for label, text in columns[0].items()]
    saving = 1 - ours.summary.travel_pay / papers.summary.travel_pay
    lines.append(f"\nsearch pays {saving:.0%} less for travel than pta, a published greedy method.")
    lines += [fill(f"{s.task} lacks {s.missing}: {s.detail}.", 80) for s in ours.shortfalls[:1]]
    return "\n".join(lines)
