"""What each move of the search achieves, and what other values of its parameters would pay.

python benchmarks/moves.py DATA [--cases NAME ...] [--try swap_tries=0 hot=2,cold=0.01 ...]

Each thing to try is one or more of the names in solvers/search/parameters.py, with their values.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from common import BEST_KNOWN, OPEN_CASES, SEEDS, checked, gap, heading, read_case, row

from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.planning.pricing import price
from crowdroute.solvers import search
from crowdroute.solvers.interface import Settings
from crowdroute.solvers.search.parameters import TUNED


def parameters_of(text):
    pairs = (change.split("=") for change in text.split(",") if change)
    return replace(TUNED, **{name: type(getattr(TUNED, name))(value) for name, value in pairs})


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--cases", nargs="+", default=OPEN_CASES)
    parser.add_argument("--iterations", type=int, default=300_000)
    parser.add_argument("--try", dest="changes", nargs="+", default=[], metavar="NAME=VALUE")
    options = parser.parse_args()
    counts = defaultdict(lambda: np.zeros(3, int))
    heading("mean travel pay", "as tuned", *options.changes)
    for case in options.cases:
        problem, cells = read_case(options.data, case), []
        for change in ["", *options.changes]:
            summaries = []
            for seed in SEEDS:
                settings = Settings(iterations=options.iterations, seed=seed, threads=2)
                found = search.solve(problem, settings, parameters=parameters_of(change))
                shortfalls = explain_shortfalls(problem, found.routes)
                plan = price(problem, found.routes, solver="search", shortfalls=shortfalls)
                summaries.append(checked(problem, plan))
                for move, figures in found.statistics.items() if not change else ():
                    counts[move] += figures
            pay, missing = (
                mean(s.travel_pay for s in summaries),
                mean(s.missing_visits for s in summaries),
            )
            known = case in BEST_KNOWN and not missing
            remark = f"{gap(pay, BEST_KNOWN[case]):+.2f}%" if known else f"{missing:.1f} missing"
            cells.append(f"{pay:,.1f} ({remark})")
        row(case, *cells)
    heading("move, as tuned", "tried", "accepted", "new best")
    for move, figures in counts.items():
        row(move, *(f"{figure:,}" for figure in figures))


if __name__ == "__main__":
    main()
