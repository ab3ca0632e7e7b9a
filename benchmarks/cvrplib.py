"""The search and PyVRP against the records of CVRPLIB instances with unit demands."""

import argparse
import re
from pathlib import Path
from statistics import mean

import pyvrp
from common import checked, gap, heading, median_run, row

import crowdroute


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cvrplib/NAME.vrp and NAME.sol")
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    seconds, gaps = options.time_limit, []
    heading("instance", "record", "crowdroute, 2 threads", "1 thread", "PyVRP, 1 thread")
    for path in sorted((options.data / "cvrplib").glob("*.vrp")):
        record = float(re.search(r"Cost\s+(\S+)", path.with_suffix(".sol").read_text())[1])
        problem = crowdroute.read_problem(path)
        two, _ = median_run(problem, time_limit=seconds, threads=2)
        one = checked(problem, crowdroute.solve(problem, time_limit=seconds, threads=1))
        if one.missing_visits or two.missing_visits:
            raise SystemExit(f"{path.stem} was not covered")
        peer = pyvrp.solve(pyvrp.read(path, "round"), pyvrp.stop.MaxRuntime(seconds))
        costs = [two.total_pay, one.total_pay, peer.cost()]
        gaps.append([gap(cost, record) for cost in costs])
        row(path.stem, f"{record:.0f}", *(f"{c:.0f} ({gap(c, record):+.2f}%)" for c in costs))
    row("mean gap", "", *(f"{mean(column):+.2f}%" for column in zip(*gaps, strict=True)))


if __name__ == "__main__":
    main()
