"""The search's travel pay against the best known, with pta beside it."""

import argparse
from pathlib import Path
from statistics import mean

from common import BEST_KNOWN, OPEN_CASES, checked, gap, heading, median_run, read_case, row

import crowdroute


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cases/NAME/tasks.csv and workers.csv")
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    heading("case", "best known", "search", "gap", "missing visits", "longest run", "pta", "gap")
    gaps = []
    for case in OPEN_CASES:
        problem, best = read_case(options.data, case), BEST_KNOWN[case]
        ours, seconds = median_run(problem, time_limit=options.time_limit, threads=options.threads)
        pta = checked(problem, crowdroute.solve(problem, "pta"))
        gaps.append(gap(ours.travel_pay, best))
        row(
            case,
            f"{best:.3f}",
            f"{ours.travel_pay:.3f}",
            f"{gaps[-1]:+.2f}%",
            ours.missing_visits,
            f"{seconds:.2f} s",
            f"{pta.travel_pay:.1f}",
            f"{pta.missing_visits} missing"
            if pta.missing_visits
            else f"{gap(pta.travel_pay, best):+.0f}%",
        )
    print(f"\nMean gap {mean(gaps):+.2f}%, largest {max(gaps):+.2f}%")


if __name__ == "__main__":
    main()
