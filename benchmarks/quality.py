"""The search's travel pay against the best known, with pta beside it."""

import argparse
from pathlib import Path
from statistics import mean

from common import BEST_KNOWN, OPEN_CASES, checked, gap, heading, median_run, read_case, row

import crowdroute


def cell(summary, best):
    missing, pay = summary.missing_visits, summary.travel_pay
    return f"{pay:,.3f} ({missing} missing)" if missing else f"{pay:,.3f} ({gap(pay, best):+z.2f}%)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cases/NAME/tasks.csv and workers.csv")
    parser.add_argument("--time-limit", type=float, nargs="+", default=[3, 10])
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    gaps, overrun = {limit: [] for limit in options.time_limit}, 0
    heading("case", *(f"search, {limit:g} s" for limit in gaps), "pta")
    for case in OPEN_CASES:
        problem, best, cells = read_case(options.data, case), BEST_KNOWN[case], []
        for limit, found in gaps.items():
            ours, seconds = median_run(problem, case, time_limit=limit, threads=options.threads)
            overrun = max(overrun, seconds - limit)
            found.append(gap(ours.travel_pay, best))
            cells.append(cell(ours, best))
        row(case, *cells, cell(checked(problem, crowdroute.solve(problem, "pta")), best))
    row("mean gap", *(f"{mean(found):+.2f}%" for found in gaps.values()), "")
    print(f"\nNo run passed its limit by more than {overrun:.3f} s.")


if __name__ == "__main__":
    main()
