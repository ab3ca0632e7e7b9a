"""crowdroute beside PyVRP, OR-Tools and VROOM, one after another, every plan checked by us.

Needs the ``peers`` extra. Writes results.csv as it goes, and pay-against-time.png at the end.
"""

import argparse
import csv
import json
import pickle
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from common import checked, heading, median_run, rank, read_case, row
from matplotlib.figure import Figure
from peer_models.instance import instance_of

from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.planning.pricing import price

PEERS = {
    "PyVRP, 1 thread": "with_pyvrp",
    "OR-Tools, 1 thread": "with_ortools",
    "VROOM, 2 threads": "with_vroom",
}
OURS = {"crowdroute, 2 threads": (2, [0.06, 0.2, 0.6, 3]), "crowdroute, 1 thread": (1, [0.2, 0.6])}
TABLED = [
    ("crowdroute, 2 threads", 0.6),
    ("crowdroute, 1 thread", 0.6),
    ("crowdroute, 2 threads", 3),
]
FEWEST_TASKS, MOST_TASKS = 200, 1000  # the peers' models grow with the square of the tasks
OVERRUN = 1.75  # a peer is stopped at this many times its limit, and its best so far counts


def run_peer(module, problem, seconds):
    """The time and summary of the peer's plans as they got better, thinned out."""
    instance = instance_of(problem)
    with tempfile.TemporaryFile("w+") as output:
        with suppress(subprocess.TimeoutExpired):
            subprocess.run(
                [sys.executable, "-m", "peer_models", module, str(seconds)],
                input=pickle.dumps(instance),
                stdout=output,
                cwd=Path(__file__).parent,
                timeout=OVERRUN * seconds + 3,
            )
        output.seek(0)
        plans = [json.loads(line) for line in output if line.endswith("]\n")]
    kept = []
    for found_at, copies in reversed(plans):
        if not kept or found_at < kept[-1][0] / 1.25:
            kept.append((found_at, repriced(problem, instance, copies)))
    return kept[::-1]


def repriced(problem, instance, copies):
    routes = Routes.of(
        [
            [instance.task_of_copy[copy] for copy in copies.get(str(worker), [])]
            for worker in range(len(problem.workers))
        ]
    )
    shortfalls = explain_shortfalls(problem, routes)
    return checked(problem, price(problem, routes, solver="a peer", shortfalls=shortfalls))


def cell(summary):
    missing = f", {summary.missing_visits} missing" if summary.missing_visits else ""
    return f"{summary.travel_pay:.1f}{missing}"


def draw(curves, path):
    """Only plans with a case's greatest cover are drawn, since less cover is cheaper."""
    columns = min(len(curves), 4)
    rows = -(-(len(curves) + 1) // columns)
    figure = Figure(figsize=(3.3 * columns, 3 * rows), layout="constrained")
    for number, (case, solvers) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, number, title=case, xscale="log")
        missing, least = min(rank(plan) for curve in solvers.values() for _, plan in curve)
        for (solver, curve), marker in zip(solvers.items(), "osD^v", strict=False):
            shown = [(at, plan.travel_pay) for at, plan in curve if plan.missing_visits == missing]
            axes.plot(
                [at for at, _ in shown], [pay for _, pay in shown], marker + "-", label=solver, ms=4
            )
        axes.set(xlabel="seconds", ylabel="travel pay", ylim=(0.98 * least, 1.3 * least))
        axes.set_xlim(0.04, 130)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower right", borderaxespad=5)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds cases/NAME/tasks.csv and workers.csv")
    parser.add_argument("--cases", nargs="+", help="all of 200 to 1,000 tasks by default")
    parser.add_argument("--peers", nargs="+", default=[""], help="how their names begin")
    parser.add_argument("--peer-seconds", type=float, default=60)
    parser.add_argument("--output", "-o", type=Path, default=Path("out/peers"))
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    curves = defaultdict(dict)
    chosen = [peer for peer in PEERS if peer.startswith(tuple(options.peers))]
    heading("case", *(f"{solver}, {seconds} s" for solver, seconds in TABLED), *chosen)
    with (options.output / "results.csv").open("w", newline="", buffering=1) as file:
        results = csv.writer(file)
        results.writerow(["case", "solver", "seconds", "missing_visits", "travel_pay"])
        for case in options.cases or sorted(p.name for p in (options.data / "cases").iterdir()):
            problem = read_case(options.data, case)
            if not (0 if options.cases else FEWEST_TASKS) <= len(problem.tasks) <= MOST_TASKS:
                continue
            for solver in [*OURS, *chosen]:
                curve = curves[case][solver] = run(solver, problem, options.peer_seconds)
                results.writerows([case, solver, f"{at:.2f}", *rank(plan)] for at, plan in curve)
            ours = [cell(dict(curves[case][solver])[seconds]) for solver, seconds in TABLED]
            peers = [curves[case][peer] for peer in chosen]
            row(case, *ours, *(cell(curve[-1][1]) if curve else "no plan" for curve in peers))
    draw(curves, options.output / "pay-against-time.png")


def run(solver, problem, peer_seconds):
    if solver in PEERS:
        return run_peer(PEERS[solver], problem, peer_seconds)
    threads, limits = OURS[solver]
    return [(limit, median_run(problem, time_limit=limit, threads=threads)[0]) for limit in limits]


if __name__ == "__main__":
    main()
