"""The search on other shapes of campaign than crowds: teams, tours, tight days, small problems.

python benchmarks/shapes.py DATA [--only teams tours xl planted small]

It runs whichever of cases/*team-*, cases/*uneven, cases/delta-2066, tours, cvrplib-xl, planted and
small are in DATA, so it also takes the output of fresh_cases.py.
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from statistics import mean

from common import (
    BEST_KNOWN,
    FEWEST_MISSING,
    checked,
    gap,
    heading,
    median_run,
    rank,
    ranked_runs,
    row,
)

import crowdroute
from crowdroute.travel.models import StraightLines

EXACT_SECONDS = 10


def read(folder):
    return crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")


def cell(missing, pay):
    return f"{pay:,.1f}" + f", {missing} missing" * bool(missing)


def teams(options):
    """The best known is the best of the manual's figure, these runs and one longer run."""
    heading("case", "0.6 s", "3 s", "best known", "fewer visits at 3 s", "more pay at 3 s")
    for folder in sorted((options.data / "cases").iterdir()):
        if not re.search("team-|uneven|delta-2066", case := folder.name):
            continue
        problem = read(folder)
        runs = [ranked_runs(problem, case, time_limit=at, threads=2) for at in (0.6, 3)]
        quick, slow = (each[len(each) // 2] for each in runs)
        runs.append(ranked_runs(problem, case, [9], time_limit=options.long_run, threads=2))
        known = [rank(each[0]) for each in runs]
        if case in BEST_KNOWN:
            known.append((FEWEST_MISSING[case], BEST_KNOWN[case]))
        missing, pay = min(known)
        fewer = 1 - slow.visits / (slow.visits + slow.missing_visits - missing)
        cells = (cell(*figures) for figures in (rank(quick), rank(slow), (missing, pay)))
        row(case, *cells, f"{fewer:.2%}", f"{gap(slow.travel_pay, pay):+.2f}%")


def against(title, problems, **settings):
    heading("case", title, "crowdroute", "gap")
    gaps = []
    for name, problem, reference in problems:
        ours, _ = median_run(problem, threads=2, **settings)
        if ours.missing_visits:
            raise SystemExit(f"{name} was not covered")
        gaps.append(gap(ours.total_pay - ours.base_pay, reference))
        row(name, f"{reference:,.1f}", f"{ours.travel_pay:,.1f}", f"{gaps[-1]:+z.2f}%")
    if gaps:
        row("mean gap", "", "", f"{mean(gaps):+.2f}%")


def tours(options):
    def problems():
        for folder in sorted(options.data.glob("tours/*")):
            problem = replace(read(folder), return_trip=True, travel=StraightLines(rounded=True))
            yield folder.name, problem, float((folder / "optimum.txt").read_text())

    against("optimum", problems(), time_limit=10)


def xl(options):
    def problems():
        for path in sorted(options.data.glob("cvrplib-xl/*.vrp")):
            record = re.search(r"Cost:?\s+(\S+)", path.with_suffix(".sol").read_text())[1]
            yield path.stem, crowdroute.read_problem(path), float(record)

    against("record", problems(), time_limit=20)


def small(options):
    def problems():
        for folder in sorted(options.data.glob("small/*")):
            problem = read(folder)
            best = crowdroute.solve(problem, "exact", time_limit=EXACT_SECONDS).summary
            if best.proven_optimal:
                yield folder.name, problem, best.travel_pay
            else:
                row(folder.name, "not proven", "", "")

    against("proven optimum", problems())


def planted(options):
    heading("case", "missing on five seeds", "longest run")
    for folder in sorted(options.data.glob("planted/*")):
        problem = read(folder)
        runs = [checked(problem, crowdroute.solve(problem, seed=n, threads=2)) for n in range(5)]
        missing = ", ".join(str(run.missing_visits) for run in runs)
        row(folder.name, missing, f"{max(run.seconds for run in runs):.1f} s")


PARTS = {part.__name__: part for part in (teams, tours, xl, planted, small)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--long-run", type=float, default=20, help="seconds")
    options = parser.parse_args()
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()
