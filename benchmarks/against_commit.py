"""The working tree beside an earlier commit: whether the routes are the same, and which is faster.

Each side keeps one process, and the two take turns, so a slow spell of the machine hits both.
"""

import argparse
import hashlib
import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median

ROOT = Path(__file__).parents[1]


def use_source(folder):
    sys.path.insert(0, str(folder))


@cache
def read(case):
    import crowdroute

    if case.is_file():
        return crowdroute.read_problem(case)
    return crowdroute.read_problem(case / "tasks.csv", case / "workers.csv")


def run(case, command, options):
    """A digest of the routes, shortfalls and bound, and the seconds taken."""
    import crowdroute.dispatch

    problem = read(case)
    make = crowdroute.solve if command == "solve" else crowdroute.dispatch.replay
    started = time.perf_counter()
    plan = make(problem, **options)
    seconds = time.perf_counter() - started
    routes = [(route.worker, route.stops) for route in plan.routes]
    result = repr((routes, plan.shortfalls, plan.summary.lower_bound))
    return hashlib.sha256(result.encode()).hexdigest(), seconds


def runs_of(data, iterations):
    """For each group, its cases and how each is run."""
    cases, planted, tours = (
        sorted(data.glob(f"{name}/*")) for name in ("cases", "planted", "tours")
    )
    every = [*cases, *planted, *tours, *sorted(data.glob("cvrplib*/*.vrp"))]
    small = [case for case in [*cases, *planted] if len(read(case).tasks) <= 70]
    medium = [case for case in cases if len(read(case).tasks) <= 400]
    streams, search = sorted(data.glob("streams/*")), {"iterations": iterations, "seed": 1}
    return {
        "search, 1 thread": (every, "solve", {**search, "threads": 1}),
        "search, 2 threads": (every, "solve", {**search, "threads": 2}),
        "search, return trips": (cases, "solve", {**search, "threads": 2, "return_trip": True}),
        "pta": (cases, "solve", {"solver": "pta"}),
        "nearest": (cases, "solve", {"solver": "nearest"}),
        "gga": (cases, "solve", {"solver": "gga", "iterations": 20}),
        "bound": (medium, "solve", {"iterations": 1000, "threads": 1, "bound": True}),
        "exact": (small, "solve", {"solver": "exact", "threads": 1}),
        "replay": (streams, "replay", {}),
        "replay, patient": (streams, "replay", {"patience": 30, "decline_rate": 0.1}),
    }


def compare(sides, case, command, options, repeats):
    """Whether all runs agree, and the median of our time over theirs."""
    digests, ratios = set(), []
    for repeat in range(repeats):
        order = sides if repeat % 2 else sides[::-1]
        results = {side: side.submit(run, case, command, options).result() for side in order}
        digests |= {digest for digest, _ in results.values()}
        ratios.append(results[sides[1]][1] / results[sides[0]][1])
    return len(digests) == 1, median(ratios)


def main():
    from common import heading, row

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("commit")
    parser.add_argument("--iterations", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", default=[""], help="how the groups' names begin")
    options = parser.parse_args()
    archive = subprocess.check_output(["git", "archive", options.commit, "src"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as earlier:
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        sides = [
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), use_source, [root / "src"])
            for root in (Path(earlier), ROOT)
        ]
        heading("run", "cases", "that differ", f"time, as a share of {options.commit}'s", "range")
        for name, (cases, *how) in runs_of(options.data, options.iterations).items():
            if name.startswith(tuple(options.only)):
                for compiling in [side.submit(run, cases[0], *how) for side in sides]:
                    compiling.result()
                found = {case.stem: compare(sides, case, *how, options.repeats) for case in cases}
                differ = ", ".join(case for case, (same, _) in found.items() if not same)
                ratios = [ratio for _, ratio in found.values()]
                spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
                row(name, len(cases), differ or "none", f"{geometric_mean(ratios):.3f}", spread)
        for side in sides:
            side.shutdown()


if __name__ == "__main__":
    main()
