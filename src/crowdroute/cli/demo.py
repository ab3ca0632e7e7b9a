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
    import polars as pl

    from crowdroute.files.plan import Plan

_TASKS, _WORKERS = 240, 130
_SHOPS, _DAYS, _BUDGET = 60, "2026-05-04..2026-05-08", 300
_OUTPUTS = ("plan.json", "plan.xlsx", "map.html")
_ITERATIONS = 50_000  # few, since a first run has already waited for the compiler


def demo(
    folder: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="Where the files go.")
    ] = Path("out/demo"),
    tiles: options.Tiles = None,
) -> None:
    """Plan a made-up city with search and pta, then a week within a budget.

    Both campaigns' tables are written, with their maps.
    """
    from crowdroute.demo_city import city_campaign
    from crowdroute.files.plan import check_output
    from crowdroute.planning.solving import solve
    from crowdroute.report.frames import input_frame

    problem = city_campaign(_TASKS, _WORKERS)
    outputs = [folder / name for name in _OUTPUTS]
    for output in outputs + [folder / "week" / name for name in _OUTPUTS]:
        check_output(output, problem, tiles=tiles)
    tables = _write_tables(folder, input_frame(problem.tasks), input_frame(problem.workers))
    say(f"A made-up city: {_TASKS} tasks that need 1 to 3 workers each, and {_WORKERS} workers.\n")
    with showing_progress() as progress:
        ours = solve(problem, "search", iterations=_ITERATIONS, progress=progress)
        papers = solve(problem, "pta", progress=progress)
    say(_side_by_side(ours, papers))
    for output in outputs:
        ours.save(output, tiles=tiles)
    say(f"\nThe city's tables are a pattern for your own. To plan from them:\n{_command(tables)}\n")
    _plan_a_week(folder / "week", tiles)
    plan_file, workbook, page = map(saved_as, outputs)
    say(f"The city's plan is in {plan_file} and {workbook}. Open its map in a browser:")
    say(f"  {Path(page).resolve()}")


def _plan_a_week(folder: Path, tiles: str | None) -> None:
    import polars as pl

    from crowdroute import read_problem, solve, tradeoff
    from crowdroute.demo_city import week_tables

    frames = [pl.DataFrame(rows) for rows in week_tables(_SHOPS)]
    tables, problem = _write_tables(folder, *frames), read_problem(*frames)
    with showing_progress() as progress:
        plan = solve(problem, days=_DAYS, budget=_BUDGET, iterations=_ITERATIONS, progress=progress)
        curves = tradeoff(
            problem, days=_DAYS, most_workers=3, iterations=_ITERATIONS, progress=progress
        )
    for name in _OUTPUTS:
        plan.save(folder / name, tiles=tiles)
    plan.save_handouts(folder / "handouts")
    for name in ("curve.png", "curve.csv"):
        curves.save(folder / name)
    full, summary = curves.by_budget[-1].plan.summary, plan.summary
    story = (
        f"A second campaign: {_SHOPS} shops of unequal value, and a small team's shifts over a "
        f"week. A budget of {_BUDGET} buys {summary.visits} visits that are worth "
        f"{summary.value:g}. Without one, {full.visits} visits are worth {full.value:g} and cost "
        f"{full.total_pay:,.2f}."
    )
    say(fill(story, 80))
    say(f"Its map, workbook, workers' pages and curve.png are in {folder}. To plan it:")
    say(_command(tables, "--days", _DAYS, "--budget", str(_BUDGET)) + "\n")


def _write_tables(folder: Path, *frames: "pl.DataFrame") -> list[Path]:
    tables = [folder / "tasks.csv", folder / "workers.csv"]
    for path, frame in zip(tables, frames, strict=True):
        content = frame.write_csv().encode()
        if not path.is_file():
            with replacing(path) as file:
                file.write(content)
        elif path.read_bytes() != content:
            tell(f"warning: {path} is not the demo's own table, so it is left as it is")
    return tables


def _command(tables: list[Path], *flags: str) -> str:
    arguments = [*_program(), "solve", *map(str, tables), *flags, "-o", "plan.html"]
    return "  " + " ".join(map(as_argument, arguments))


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
