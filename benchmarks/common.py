"""What the benchmarks share: the cases, checked runs, and Markdown tables."""

import crowdroute

SEEDS = (0, 1, 2)

# The least travel pay known before this project, with open routes and everything covered.
# Most come from 60 s of one-thread ruin and recreate.
BEST_KNOWN = {
    "nyc-8": 62.620,
    "nyc-50": 245.845,
    "nyc-210": 494.090,
    "nyc-210-rates": 636.755,
    "nyc-210-tight": 594.994,
    "nyc-1000": 919.537,
    "delta-835": 645.636,
    "delta-835-k3": 2764.880,
}


def read_case(data, case):
    folder = data / "cases" / case
    return crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")


def checked(problem, plan):
    if violations := crowdroute.check(problem, plan):
        raise SystemExit(f"{plan.solver} broke a rule: {violations[0]}")
    return plan.summary


def rank(summary):
    return summary.missing_visits, summary.travel_pay


def median_run(problem, **options):
    """The summary of the middle one of three runs, each checked, and the longest time taken."""
    runs = [checked(problem, crowdroute.solve(problem, seed=seed, **options)) for seed in SEEDS]
    return sorted(runs, key=rank)[len(runs) // 2], max(run.seconds for run in runs)


def gap(pay, reference):
    return 100 * (pay / reference - 1)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
