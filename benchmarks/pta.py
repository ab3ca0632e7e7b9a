"""How long PTA takes to compile, and to plan very large problems.

Usage: python benchmarks/pta.py [TASKS]
"""

import os
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np


def main(count):
    # Only now, so that Numba finds the empty cache.
    from common import heading, row

    from crowdroute.demo_city import CENTRE, city_problem
    from crowdroute.solvers import pta
    from crowdroute.solvers.interface import Settings

    def measure(label, problem):
        started = time.process_time()
        visits = len(pta.solve(problem, Settings()).routes.stops)
        seconds = time.process_time() - started
        needed = problem.tasks.workers_needed.sum()
        row(label, f"{visits:,} of {needed:,}", f"{seconds:.1f}")

    heading("case", "visits", "CPU seconds")
    measure("compiling, from an empty cache", city_problem(10, 5))
    city, rng = city_problem(count, count // 2), np.random.default_rng(0)
    centre = replace(city.tasks.places, coordinates=np.tile(CENTRE, (count, 1)))
    prices = {"base_reward": rng.uniform(1, 5, count), "rate_per_km": rng.uniform(0.5, 3, count)}
    for label, changes in [
        ("the built-in city", {}),
        ("with mixed prices", prices),
        ("every task at one place", {"places": centre}),
        ("at one place, with mixed prices", {"places": centre, **prices}),
    ]:
        measure(label, replace(city, tasks=replace(city.tasks, **changes)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
