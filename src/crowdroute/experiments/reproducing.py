"""``reproduce``: the paper's experiments, from check-ins to a folder of figures."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from crowdroute._errors import InputError
from crowdroute._numbers import whole
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.experiments.checkins import Box, CheckIns, built_in_checkins, read_checkins
from crowdroute.experiments.folder import check_folder, csv_of, write_folder
from crowdroute.experiments.own_algorithms import Algorithm
from crowdroute.experiments.report import report_of
from crowdroute.experiments.results import Results, outcome_rows, place_rows, race_rows
from crowdroute.experiments.sampling import Terms, draw
from crowdroute.experiments.trials import METHODS, Trial, compile_methods, run_trial
from crowdroute.solvers.stopping import stop_on_interrupt

Sizes = Sequence[tuple[int, int]]  # of (tasks, workers)


class _Design(NamedTuple):
    small: Sizes
    by_workers: Sizes
    by_tasks: Sizes


# The paper gives only the last: 10 to 210 tasks, two to a worker.
_FULL = _Design(
    small=[(tasks, 5) for tasks in range(5, 10)],
    by_workers=[(100, workers) for workers in range(50, 201, 30)],
    by_tasks=[(tasks, tasks // 2) for tasks in range(10, 211, 20)],
)
_QUICK = _Design([(5, 5), (6, 5)], [(16, 8), (16, 16)], [(10, 5), (20, 10)])

_FIGURES = ("figure-3", "figure-4", "figure-5", "figure-6", "optimum")
_REPORT = "report.md"
_FILES = [f"{figure}.{ending}" for figure in _FIGURES for ending in ("png", "csv")] + [_REPORT]
# A name goes into a legend, a Markdown table and a spreadsheet, and must be plain text in each.
_PLAIN_NAME = re.compile(r"[^\W_][\w .,()+-]{0,29}")


def reproduce(
    checkins: str | os.PathLike[str] | None = None,
    *,
    folder: str | os.PathLike[str],
    algorithms: Mapping[str, Algorithm] | None = None,
    seeds: int = 5,
    box: Box | None = None,
    quick: bool = False,
    progress: OnProgress | None = None,
) -> Path:
    """Write the paper's Figures 3 to 6, their numbers and a report. Returns the report's path.

    Without a file of check-ins, the places are those of a made-up city. Each size of problem is
    drawn ``seeds`` times. ``quick`` runs only a few small sizes, to try things out.

    ``algorithms`` adds your own by name. Each is a function ``(tasks, workers, km)`` that returns
    a dict from worker ids to their task ids in order. Tasks and workers are lists of dicts, and
    ``km(a, b)`` is the distance between any two of them.
    """
    folder, algorithms, progress = Path(folder), algorithms or {}, progress or silent
    seeds = whole("the number of seeds", seeds, 1)
    _check_algorithms(algorithms)
    check_folder(folder, _FILES, checkins)
    source = built_in_checkins(box) if checkins is None else read_checkins(checkins, box)
    design = _QUICK if quick else _FULL
    source.require(max(tasks + workers for sizes in design for tasks, workers in sizes))
    compile_methods(progress)
    results = _run_trials(source, design, seeds, algorithms, progress)
    progress(Progress(stage="Drawing the figures"))
    write_folder(folder, dict(zip(_FILES, _contents(results), strict=True)))
    return folder / _REPORT


def _check_algorithms(algorithms: Mapping[str, Algorithm]) -> None:
    if not (isinstance(algorithms, Mapping) and all(map(callable, algorithms.values()))):
        raise InputError("algorithms must be a dict from names to functions")
    for name in algorithms:
        if not (isinstance(name, str) and _PLAIN_NAME.fullmatch(name)):
            raise InputError(
                f"an algorithm's name must start with a letter or digit and go on with at most 29 "
                f"of those, spaces or _.,()+-, which {name!r} does not"
            )
        if name in METHODS or name in METHODS.values():
            raise InputError(f"the name {name!r} is taken by a built-in method: choose another")


def _run_trials(
    source: CheckIns,
    design: _Design,
    seeds: int,
    algorithms: Mapping[str, Algorithm],
    progress: OnProgress,
) -> Results:
    done, total = 0, seeds * sum(tasks for sizes in design for tasks, _ in sizes)

    def run(stage: str, sizes: Sizes, exactly: bool = False) -> list[Trial]:
        nonlocal done
        trials = []
        for tasks, workers in sizes:
            for seed in range(seeds):
                progress(Progress(stage=stage, fraction=done / total))
                problem = draw(source, tasks, workers, seed, Terms())
                trials.append(run_trial(problem, seed, algorithms, exactly=exactly))
                done += tasks
                if stop.is_set():
                    raise KeyboardInterrupt
        return trials

    # Otherwise a solver would take Ctrl-C for itself, and its unfinished plan would be a result.
    with stop_on_interrupt() as stop:
        return Results(
            source=source,
            seeds=seeds,
            own=list(algorithms),
            small=run("Gaps to the optimum", design.small, exactly=True),
            by_workers=run("Figures 4 and 5: more workers", design.by_workers),
            by_tasks=run("Figure 6: more tasks", design.by_tasks),
        )


def _contents(results: Results) -> list[bytes]:
    """In the order of ``_FILES``."""
    from crowdroute.experiments import figures  # loads Matplotlib

    return [
        figures.png(figures.places, results),
        csv_of(place_rows(results.source)),
        figures.png(figures.pay_by_workers, results),
        csv_of(outcome_rows(results.by_workers)),
        figures.png(figures.time_to_match, results),
        csv_of(race_rows(results.by_workers)),
        figures.png(figures.pay_by_tasks, results),
        csv_of(outcome_rows(results.by_tasks)),
        figures.png(figures.gaps_to_optimum, results),
        csv_of(outcome_rows(results.small)),
        report_of(results).encode(),
    ]
