"""How long the command takes from an empty cache, and what later runs add to their time limit.

The working tree and an earlier commit take turns. Run it on an idle machine.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from common import heading, row

ROOT = Path(__file__).parents[1]
LATER_RUNS = 5


def seconds_to_solve(source, cache, case, time_limit):
    environment = {**os.environ, "PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "crowdroute", "solve", "--time-limit", str(time_limit)]
    tables = [case / "tasks.csv", case / "workers.csv"]
    started = time.perf_counter()
    subprocess.run([*command, *tables], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def measure(source, case, time_limit):
    """The first run's seconds, and the median that a later run takes beyond its limit."""
    with tempfile.TemporaryDirectory() as cache:
        runs = [seconds_to_solve(source, cache, case, time_limit) for _ in range(1 + LATER_RUNS)]
    return runs[0], median(runs[1:]) - time_limit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cases/NAME/tasks.csv and workers.csv")
    parser.add_argument("commit")
    parser.add_argument("--cases", nargs="+", default=["nyc-1000", "team-km"])
    parser.add_argument("--time-limit", type=float, default=0.6)
    options = parser.parse_args()
    archive = subprocess.check_output(["git", "archive", options.commit, "src"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as earlier:
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        sources = [Path(earlier) / "src", ROOT / "src"]
        for source in sources:  # as pip does when it installs
            compileall.compile_dir(source, quiet=1)
        then = f"at {options.commit}"
        heading("case", f"first run {then}", "now", "share", f"later runs add {then}", "now")
        for name in options.cases:
            case = options.data / "cases" / name
            old, new = (measure(source, case, options.time_limit) for source in sources)
            firsts = f"{old[0]:.1f} s", f"{new[0]:.1f} s", f"{new[0] / old[0]:.0%}"
            row(name, *firsts, f"{old[1]:.2f} s", f"{new[1]:.2f} s")


if __name__ == "__main__":
    main()
