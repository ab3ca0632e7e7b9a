"""Team orienteering: the worth that the search gets, beside the records and PyVRP with prizes."""

import argparse
from pathlib import Path
from statistics import mean, median

import numpy as np
import pyvrp
from common import SEEDS, checked, heading, row

import crowdroute
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.planning.pricing import price

KM_SCALE = 10_000
PRIZES_KM = (1, 10, 100)  # for a unit of value. PyVRP gets a run with each, and the best counts.


def with_pyvrp(problem, seconds, prize_km, seed):
    """Workers are alike in these instances. Legs are rounded up, so that routes really fit."""
    tasks, workers = problem.tasks, problem.workers
    depots = [workers.places.coordinates[0], workers.end_coordinates[0]]
    places = np.vstack([tasks.places.coordinates, *depots])
    km = np.ceil(np.linalg.norm(places[:, None] - places, axis=2) * KM_SCALE - 1e-6).astype(int)
    prizes = (tasks.visit_value * prize_km * KM_SCALE).astype(int).tolist()
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in places],
        [pyvrp.Client(task, prize=prize, required=False) for task, prize in enumerate(prizes)],
        [pyvrp.Depot(len(tasks)), pyvrp.Depot(len(tasks) + 1)],
        [
            pyvrp.VehicleType(
                len(workers), end_depot=1, max_distance=round(workers.max_km[0] * KM_SCALE)
            )
        ],
        [km],
        [0 * km],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    lists = [[stop.idx for stop in route if stop.is_client()] for route in best.routes()]
    lists *= best.is_feasible()
    routes = Routes.of(lists + [[]] * (len(workers) - len(lists)))
    plan = price(problem, routes, solver="PyVRP", shortfalls=explain_shortfalls(problem, routes))
    return checked(problem, plan).value


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=2)
    options = parser.parse_args()
    names = ["crowdroute, 2 threads", "its worst seed", "1 thread", "PyVRP, 1 thread"]
    heading("instance", "record", *names)
    gaps = []
    for folder in sorted((options.data / "orienteering").iterdir()):
        problem = crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")
        record, seconds = float((folder / "record.txt").read_text()), options.time_limit
        *ours, alone = (
            checked(
                problem, crowdroute.solve(problem, time_limit=seconds, threads=threads, seed=seed)
            ).value
            for threads, seed in [*((2, seed) for seed in SEEDS), (1, 0)]
        )
        peer = max(with_pyvrp(problem, seconds, prize, 0) for prize in PRIZES_KM)
        values = median(ours), min(ours), alone, peer
        gaps.append([100 * (1 - value / record) for value in values])
        row(folder.name, f"{record:g}", *(f"{value:g}" for value in values))
    for name, of in [("mean", mean), ("most", max)]:
        row(
            f"{name} below the record",
            "",
            *(f"{of(column):.2f}%" for column in zip(*gaps, strict=True)),
        )


if __name__ == "__main__":
    main()
