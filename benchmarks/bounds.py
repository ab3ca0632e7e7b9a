"""How tight the lower bound is, and how soon the exact solver proves an optimum.

python benchmarks/bounds.py DATA [--time-limit 20] [--only bound|exact|scale] [--cases NAME ...]

DATA holds cases/NAME/tasks.csv and workers.csv. Figures are for travel pay, since base pay is the
same for every plan that covers everything. Every plan is checked.
"""

import argparse
import time
from pathlib import Path

import crowdroute
from crowdroute.model.city import city_problem

# The least travel pay that any earlier run of any solver had reached, with open routes.
BEST_KNOWN = {
    "nyc-210": 494.090,
    "nyc-210-rates": 636.755,
    "nyc-210-tight": 594.994,
    "nyc-1000": 919.537,
    "delta-835": 645.636,
    "delta-835-k3": 2764.880,
}
RETURNING = ", return trips"
BOUND_CASES = [*BEST_KNOWN, "nyc-400-windows", "nyc-210" + RETURNING]
EXACT_CASES = ["nyc-8", "nyc-50", "nyc-50" + RETURNING]
EXACT_SECONDS = 60


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def solved(data, case, solver, **options):
    """The summary, and the seconds that the call took after the solver itself."""
    folder = data / "cases" / case.removesuffix(RETURNING)
    problem = crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")
    started = time.perf_counter()
    plan = crowdroute.solve(problem, solver, return_trip=case.endswith(RETURNING), **options)
    after = time.perf_counter() - started - plan.summary.seconds
    assert not crowdroute.check(problem, plan)
    assert not plan.summary.missing_visits
    return plan.summary, after


def bounds(data, cases, time_limit):
    heading("case", "plan", "best known", "bound", "share of best known", "seconds")
    for case in cases:
        summary, seconds = solved(data, case, "search", time_limit=time_limit, bound=True)
        best = min(BEST_KNOWN.get(case, summary.travel_pay), summary.travel_pay)
        bound = summary.lower_bound - summary.base_pay
        figures = [f"{pay:,.3f}" for pay in (summary.travel_pay, best, bound)]
        row(case, *figures, f"{bound / best:.1%}", f"{seconds:.1f}")


def optima(data, cases):
    heading("case", "plan", "bound", "proven", "seconds")
    for case in cases:
        summary, _ = solved(data, case, "exact", time_limit=EXACT_SECONDS)
        bound = summary.lower_bound - summary.base_pay
        proven = "yes" if summary.proven_optimal else "no"
        row(case, f"{summary.travel_pay:.3f}", f"{bound:.3f}", proven, f"{summary.seconds:.1f}")


def scale(sizes, time_limit):
    heading("tasks", "plan", "bound", "share of plan", "seconds")
    for tasks in sizes:
        problem = city_problem(tasks, tasks // 2)
        started = time.perf_counter()
        summary = crowdroute.solve(problem, time_limit=time_limit, bound=True).summary
        seconds = time.perf_counter() - started - summary.seconds
        pay, bound = summary.travel_pay, summary.lower_bound - summary.base_pay
        row(f"{tasks:,}", f"{pay:,.1f}", f"{bound:,.1f}", f"{bound / pay:.1%}", f"{seconds:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--only", choices=["bound", "exact", "scale"])
    parser.add_argument("--cases", nargs="+")
    parser.add_argument("--tasks", nargs="+", type=int, default=[3000, 10_000, 1_000_000])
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
