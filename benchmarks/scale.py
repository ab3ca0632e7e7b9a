"""Time, memory and pay on large problems. Each measurement has a process of its own."""

import argparse
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import polars
from common import BEST_KNOWN, checked, gap, heading, rank, row
from large_cases import REPEATED_CASE, VARIANTS

import crowdroute

LARGE, HUGE = 100_000, 1_000_000
_MOVES_FOR_THREADS = 3_000_000


def peak_gigabytes():
    """Not from getrusage, whose peak is inherited from the parent."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e6


def _measure(data, variant, count, options):
    problem = VARIANTS[variant](data, count)
    plan = crowdroute.solve(problem, **options)
    gigabytes = peak_gigabytes()
    return checked(problem, plan) if count <= LARGE else plan.summary, gigabytes


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def measure(data, variant, count, **options):
    """A plan's summary, and the peak memory in GB of the process that made it."""
    return in_own_process(_measure, data, variant, count, options)


def first_plans(options):
    heading(
        "variant",
        "tasks",
        "first plan",
        "memory",
        "missing visits",
        "time, against a tenth as many tasks",
    )
    for variant in VARIANTS:
        before = None
        for count in options.sizes:
            runs = [
                measure(options.data, variant, count, iterations=0, threads=2, seed=seed)
                for seed in range(options.seeds if count <= LARGE else 1)
            ]
            plan, memory = sorted(runs, key=lambda run: run[0].seconds)[len(runs) // 2]
            growth = before and f"{plan.seconds / before:.1f} times"
            figures = f"{plan.seconds:.2f} s", f"{memory:.2f} GB", f"{plan.missing_visits:,}"
            row(variant, f"{count:,}", *figures, growth or "")
            before = plan.seconds


def searched(options):
    heading("100,000 tasks, repeated", "travel pay", "above the reference", "memory")
    runs = [
        measure(options.data, "repeated", LARGE, time_limit=60, threads=2, seed=seed)
        for seed in range(options.seeds)
    ]
    plan, memory = sorted(runs, key=lambda run: rank(run[0]))[len(runs) // 2]
    above = gap(plan.travel_pay, BEST_KNOWN[REPEATED_CASE] * LARGE / 1000)
    row(f"{plan.seconds:.1f} s", f"{plan.travel_pay:,.0f}", f"{above:.2f}%", f"{memory:.2f} GB")


def threads(options):
    """The same number of moves reaches the same pay, so the times can be compared."""
    heading("100,000 tasks", "1 thread", "travel pay", "2 threads", "travel pay", "sooner")
    for variant in ("repeated", "dense"):
        one, two = (
            measure(options.data, variant, LARGE, iterations=_MOVES_FOR_THREADS, threads=count)[0]
            for count in (1, 2)
        )
        figures = [(f"{plan.seconds:.1f} s", f"{plan.travel_pay:,.0f}") for plan in (one, two)]
        row(variant, *figures[0], *figures[1], f"{one.seconds / two.seconds:.2f} times")


def _write_tables(data, folder):
    problem = VARIANTS["dense"](data, HUGE)
    for name, table, columns in [
        ("tasks", problem.tasks, ["workers_needed", "base_reward"]),
        ("workers", problem.workers, ["max_tasks"]),
    ]:
        lat, lon = table.places.coordinates.T
        values = {column: getattr(table, column) for column in columns}
        frame = polars.DataFrame({"id": table.ids.tolist(), "lat": lat, "lon": lon, **values})
        frame.write_csv(folder / f"{name}.csv")


def _summary_in(path):
    return crowdroute.load_plan(path).summary


def million(options):
    heading("1,000,000 tasks, dense", "files in, plan written", "memory", "missing", "travel pay")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        in_own_process(_write_tables, options.data, folder)
        for solver in ("search", "pta"):
            arguments = f"solve tasks.csv workers.csv -o {solver}.json --solver {solver}".split()
            started = time.perf_counter()
            command = subprocess.Popen(
                [sys.executable, "-m", "crowdroute", *arguments, "--threads", "2"],
                cwd=folder,
                stdout=subprocess.DEVNULL,
            )
            memory = os.wait4(command.pid, 0)[2].ru_maxrss / 1e6
            seconds = time.perf_counter() - started
            plan = in_own_process(_summary_in, folder / f"{solver}.json")
            pay = f"{plan.travel_pay:,.0f}"
            row(solver, f"{seconds:.1f} s", f"{memory:.2f} GB", plan.missing_visits, pay)


PARTS = {"first": first_plans, "search": searched, "threads": threads, "million": million}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cases/nyc-1000 and raw/foursquare-nyc.tsv")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, LARGE, HUGE])
    parser.add_argument("--seeds", type=int, default=3, help="of first plans and the 60 s search")
    options = parser.parse_args()
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()
