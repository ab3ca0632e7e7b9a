"""Online policies: on a real log, on made-up logs with scarce workers, and in one large round.

Usage: python benchmarks/online.py DATA [--seeds N] [--only log|scarce|round]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from common import checked, heading, row
from streams import SCARCE

import crowdroute
from crowdroute.dispatch import Dispatcher, Task, Worker, compare, replay
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.report.timeline import km_a_visit

PATIENCE = 30


def real_logs(data):
    for folder in sorted(path.parent for path in data.glob("streams/*/tasks.csv")):
        problem = crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")
        plans = compare(problem, patience=PATIENCE)
        heading(
            folder.name,
            "visits made",
            "km per visit",
            "change from `pta`",
            "multiple of hindsight",
            "mean wait, min",
            "seconds for the whole replay",
        )
        pta, hindsight = (km_a_visit(plans[name].summary) for name in ("pta", "hindsight"))
        for name, plan in plans.items():
            summary = checked(problem, plan)
            km = km_a_visit(summary)
            row(
                name,
                f"{summary.visits:,} of {summary.visits + summary.missing_visits:,}",
                f"{km:.3f}",
                f"{km / pta - 1:+.0%}",
                f"{km / hindsight:.2f}",
                f"{summary.mean_wait_min:.1f}",
                f"{summary.seconds:.1f}",
            )


def scarce_logs(seeds):
    runs = {"patient search": ("search", PATIENCE)} | {name: (name, 0) for name in POLICY_NAMES}
    heading("situation", "visits needed", *runs)
    for name, stream in SCARCE.items():
        for seed in seeds:
            problem = stream.problem(seed)
            summaries = [
                checked(problem, replay(problem, policy, patience=patience))
                for policy, patience in runs.values()
            ]
            cells = [f"{summary.visits:,} at {km_a_visit(summary):.3f}" for summary in summaries]
            row(name, f"{problem.tasks.workers_needed.sum():,}", *cells)


def arrive(dispatcher, rng, now, tasks, workers, hurried=False):
    minutes, speed = (20, 5) if hurried else (120, 15)
    for number, place in enumerate((rng.random((tasks, 2)) * 30).tolist()):
        needed = int(rng.integers(1, 4))
        dispatcher.post(Task(f"{now}/{number}", place, needed, 2, latest=now + minutes), now)
    for number, place in enumerate((rng.random((workers, 2)) * 30).tolist()):
        worker = Worker(f"{now}/{number}", place, 6, available_until=now + 180, speed_kmh=speed)
        dispatcher.join(worker, now)


def timed_round(dispatcher, now):
    started = time.perf_counter()
    changes = dispatcher.round(now)
    return time.perf_counter() - started, changes


def build_history(dispatcher, rng, days):
    """Each day, workers come, do all that they are offered and go. Returns the visits made."""
    visits = 0
    for day in range(-days, 0):
        now = day * 1440
        arrive(dispatcher, rng, now, 2000, 1000)
        for worker, route in dispatcher.round(now).routes.items():
            for visit in route:
                dispatcher.accept(worker, visit.task, now)
                dispatcher.complete(worker, visit.task, now)
                visits += 1
    dispatcher.round(-1)
    return visits


def large_rounds(tasks=10_000, workers=5_000):
    heading("policy", "finished visits", "visits planned", "first round, s", "next round, s")
    for name, policy, patience, days, hurried in [
        ("search", "search", 0, 1, False),
        ("search", "search", 0, 25, False),
        ("patient search", "search", PATIENCE, 1, False),
        ("search, 20 minutes to serve, on foot", "search", 0, 1, True),
        ("pta", "pta", 0, 1, False),
        ("nearest", "nearest", 0, 1, False),
    ]:
        dispatcher = Dispatcher(policy=policy, patience=patience, geographic=False)
        history = build_history(dispatcher, np.random.default_rng(1), days)
        rng = np.random.default_rng(0)
        arrive(dispatcher, rng, 0, tasks, workers, hurried)
        first, changes = timed_round(dispatcher, 0)
        arrive(dispatcher, rng, 1, tasks // 100, workers // 100, hurried)
        second, _ = timed_round(dispatcher, 1)
        planned = len(changes.offered) + changes.held
        row(name, f"{history:,}", f"{planned:,}", f"{first:.2f}", f"{second:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds streams/")
    parser.add_argument("--seeds", type=int, default=1, help="logs of each scarce kind")
    parser.add_argument("--only", choices=["log", "scarce", "round"])
    options = parser.parse_args()
    if options.only in (None, "log"):
        real_logs(options.data)
    if options.only in (None, "scarce"):
        scarce_logs(range(100, 100 + options.seeds))
    if options.only in (None, "round"):
        large_rounds()


if __name__ == "__main__":
    main()
