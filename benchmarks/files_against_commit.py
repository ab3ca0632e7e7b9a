"""The working tree beside an earlier commit: reading large CSV files, and writing a workbook.

    python benchmarks/files_against_commit.py COMMIT [--rows 1000000] [--tasks 100000]

Each run is a new process. The two sides take turns, so a slow spell of the machine hits both.
"""

import argparse
import compileall
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from common import heading, row
from reading import READ, tasks, write_files

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.report.frames import input_frame

ROOT = Path(__file__).parents[1]
WRITE = """
import sys, time
import crowdroute
problem = crowdroute.read_problem(*sys.argv[2:])
plan = crowdroute.load_plan(sys.argv[1], problem)
started = time.perf_counter()
plan.save(sys.argv[1] + ".xlsx")
print(time.perf_counter() - started, len(problem.tasks))
"""


def plan_and_tables(count, folder):
    """The plan that map.py writes, in files that any commit can read."""
    city = city_problem(count, count * 3 // 10)
    plan, *tables = (folder / name for name in ("plan.json", "tasks.csv", "workers.csv"))
    for table, path in zip((city.tasks, city.workers), tables, strict=True):
        input_frame(table).write_csv(path)
    crowdroute.solve(crowdroute.read_problem(*tables), "pta").save(plan)
    return plan, *tables


def seconds(source, program, arguments, count):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(source)}
    took, found = subprocess.check_output(command, env=environment).split()
    assert int(found) == count
    return float(took)


def compare(label, sources, repeats, *run):
    pairs = []
    for repeat in range(repeats):
        took = {source: seconds(source, *run) for source in sources[:: -1 if repeat % 2 else 1]}
        pairs.append([took[source] for source in sources])
    medians = [f"{median(side):.2f}" for side in zip(*pairs, strict=True)]
    ratios = [now / before for before, now in pairs]
    row(label, *medians, f"{median(ratios):.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--tasks", type=int, default=100_000)
    parser.add_argument("--reads", type=int, default=5, help="of each file, by each side")
    parser.add_argument("--writes", type=int, default=3, help="by each side")
    options = parser.parse_args()
    archive = subprocess.check_output(["git", "archive", options.commit, "src"], cwd=ROOT)
    with TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sources = [folder / "src", ROOT / "src"]
        for source in sources:
            compileall.compile_dir(source, quiet=1)
        heading("seconds", options.commit, "now", "ratio", "range")
        for label, path in write_files(tasks(options.rows), folder).items():
            if options.reads and path.suffix == ".csv":
                compare(f"read {label}", sources, options.reads, READ, [path], options.rows)
        if options.writes:
            files = plan_and_tables(options.tasks, folder)
            label = f"write `.xlsx` of {options.tasks:,} tasks"
            compare(label, sources, options.writes, WRITE, files, options.tasks)


if __name__ == "__main__":
    main()
