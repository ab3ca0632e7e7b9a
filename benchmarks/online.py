"""Online policies: on a real log, on made-up logs with scarce workers, and in one large round.

Usage: python benchmarks/online.py DATA [--seeds N] [--only log|scarce|round]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from streams import SCARCE

import crowdroute
from crowdroute.dispatch import Dispatcher, Task, Worker, compare, replay
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.report.timeline import km_a_visit, side_by_side

PATIENCE = 30


def checked(problem, plan):
    if violations := crowdroute.check(problem, plan):
        raise SystemExit(f"{plan.solver} broke a rule: {violations[0]}")
    return plan.summary


def real_logs(data):
    for folder in sorted(path.parent for path in data.glob("streams/*/tasks.csv")):
        problem = crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")
        plans = compare(problem, patience=PATIENCE)
        print(f"{folder.name}, patience {PATIENCE}\n{side_by_side(plans)}")
        for name, plan in plans.items():
            summary = checked(problem, plan)
            saving = 1 - km_a_visit(summary) / km_a_visit(plans["pta"].summary)
            print(f"{name}: {saving:.1%} fewer km a visit than pta, in {summary.seconds:.1f} s")
        print()


def scarce_logs(seeds):
    runs = {name: (name, 0) for name in POLICY_NAMES} | {"patient search": ("search", PATIENCE)}
    print(f"{'visits, km a visit':<24}{'wanted':>7}" + "".join(f"{name:>16}" for name in runs))
    for name, stream in SCARCE.items():
        for seed in seeds:
            problem = stream.problem(seed)
            print(f"{name:<24}{problem.tasks.workers_needed.sum():>7}", end="")
            for policy, patience in runs.values():
                summary = checked(problem, replay(problem, policy, patience=patience))
                print(f"{summary.visits:>9} {km_a_visit(summary):6.3f}", end="", flush=True)
            print()
    print()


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
    print(f"A round with {tasks:,} open tasks and {workers:,} workers, in seconds")
    print(f"{'':<16}{'finished visits':>16}{'first':>8}{'next':>8}{'planned':>9}")
    for name, policy, patience, days, hurried in [
        ("search", "search", 0, 1, False),
        ("search", "search", 0, 25, False),
        ("patient search", "search", PATIENCE, 1, False),
        ("hurried, on foot", "search", 0, 1, True),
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
        print(f"{name:<16}{history:>16,}{first:>8.2f}{second:>8.2f}{planned:>9,}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds streams/")
    parser.add_argument("--seeds", type=int, default=1, help="logs of each scarce kind")
    parser.add_argument("--only", choices=["log", "scarce", "round"])
    arguments = parser.parse_args()
    if arguments.only in (None, "log"):
        real_logs(arguments.data)
    if arguments.only in (None, "scarce"):
        scarce_logs(range(100, 100 + arguments.seeds))
    if arguments.only in (None, "round"):
        large_rounds()
