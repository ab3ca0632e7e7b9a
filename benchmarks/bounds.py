"""How tight the lower bound is, and how soon the exact solver proves an optimum.

python benchmarks/bounds.py DATA [--time-limit 30] [--only bound|exact|scale] [--cases NAME ...]

DATA holds cases/NAME/tasks.csv and workers.csv. Figures are for travel pay, since base pay is the
same for every plan that covers everything. Where visits are missing, the bound is for as many
visits as the plan has, less that plan's base pay. Every plan is checked.
"""

import argparse
import time
from pathlib import Path

from common import BEST_KNOWN, RETURNING, checked, gap, heading, read_case, report_record, row

import crowdroute
from crowdroute.demo_city import city_problem

EXACT_CASES = ["nyc-8", "nyc-50", "nyc-50" + RETURNING]
BOUND_CASES = [case for case in BEST_KNOWN if case not in EXACT_CASES]
EXACT_SECONDS = 60
GAP_COLUMNS = "plan", "bound", "plan above the bound", "bound, as a share of the plan"


def gap_cells(pay, bound):
    above = f"{gap(pay, bound):.2f}%" if bound > 0 else ""
    return f"{pay:,.3f}", f"{bound:,.3f}", above, f"{bound / pay:.1%}"


def solved(problem, solver="search", **options):
    """The summary, the bound on travel pay, and the seconds spent after the solver itself."""
    started = time.perf_counter()
    plan = crowdroute.solve(problem, solver, **options)
    after = time.perf_counter() - started - plan.summary.seconds
    summary = checked(problem, plan)
    return summary, summary.lower_bound - summary.base_pay, after


def solved_case(data, case, solver, **options):
    problem = read_case(data, case.removesuffix(RETURNING))
    return solved(problem, solver, return_trip=case.endswith(RETURNING), **options)


def optima(data, cases):
    heading("case", "plan", "bound", "proven", "seconds")
    for case in cases:
        summary, bound, _ = solved_case(data, case, "exact", time_limit=EXACT_SECONDS)
        proven = "yes" if summary.proven_optimal else "no"
        row(case, f"{summary.travel_pay:.3f}", f"{bound:.3f}", proven, f"{summary.seconds:.1f}")


def bounds(data, cases, time_limit):
    heading("case", *GAP_COLUMNS, "of the best known", "the bound's seconds")
    for case in cases:
        summary, bound, seconds = solved_case(
            data, case, "search", time_limit=time_limit, bound=True
        )
        report_record(case, summary)
        best = min(BEST_KNOWN.get(case, summary.travel_pay), summary.travel_pay)
        name, of_best = case, f"{bound / best:.1%}"
        if summary.missing_visits:  # the best known plan may have another cover
            name, of_best = f"{case} ({summary.missing_visits:,} missing)", ""
        row(name, *gap_cells(summary.travel_pay, bound), of_best, f"{seconds:.1f}")


def scale(sizes, time_limit):
    heading("tasks", *GAP_COLUMNS, "the bound's seconds")
    for tasks in sizes:
        problem = city_problem(tasks, tasks // 2)
        summary, bound, seconds = solved(problem, time_limit=time_limit, bound=True)
        row(f"{tasks:,}", *gap_cells(summary.travel_pay, bound), f"{seconds:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--only", choices=["bound", "exact", "scale"])
    parser.add_argument("--cases", nargs="+")
    parser.add_argument("--tasks", nargs="+", type=int, default=[3000, 10_000, 100_000])
    options = parser.parse_args()
    crowdroute.solve(city_problem(4, 2), iterations=0, bound=True)  # loads the kernels
    if options.only in (None, "exact"):
        optima(options.data, options.cases or EXACT_CASES)
    if options.only in (None, "bound"):
        bounds(options.data, options.cases or BOUND_CASES, options.time_limit)
    if options.only in (None, "scale"):
        scale(options.tasks, options.time_limit)


if __name__ == "__main__":
    main()
