"""5,000 tasks, 40 workers and 10 days, beside a search that is ten times as long."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import checked, gap, heading, row
from large_cases import dense
from scale import in_own_process, peak_gigabytes

import crowdroute
from crowdroute.model.clock import WEEKDAYS, Clock
from crowdroute.model.options import with_options
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Workers

TASKS, WORKERS = 5000, 40
DAYS = "2026-05-04..2026-05-08,2026-05-11..2026-05-15"


def plain(data):
    """Real places, 10 minutes each, for cyclists who work from 9 to 17. All can be visited."""
    city = dense(data, TASKS)
    tasks = replace(
        city.tasks, workers_needed=np.ones(TASKS, int), duration_min=np.full(TASKS, 10.0)
    )
    homes = city.workers.places.coordinates[:WORKERS]
    workers = Workers.of(
        homes, geographic=True, available_from=540, available_until=1020, speed_kmh=15
    )
    return Problem(tasks=tasks, workers=workers, clock=Clock())


def shift_pay(data):
    problem, rng = plain(data), np.random.default_rng(1)
    pay, factors = np.full(WORKERS, 30.0), rng.choice([0.8, 1, 1.5], WORKERS)
    return replace(problem, workers=replace(problem.workers, shift_pay=pay, rate_factor=factors))


def opening_hours(data):
    """One or two workers a task, hours of its own on three days a week, and the way home."""
    problem, rng = plain(data), np.random.default_rng(2)
    opens = 60.0 * rng.integers(8, 14, TASKS)
    days = [frozenset(rng.choice(WEEKDAYS[:5], 3, replace=False).tolist()) for _ in range(TASKS)]
    tasks = replace(
        problem.tasks,
        workers_needed=rng.integers(1, 3, TASKS),
        earliest=opens,
        latest=opens + 60 * rng.integers(3, 9, TASKS),
        open_days=np.array(days, object),
    )
    return replace(problem, tasks=tasks, return_trip=True)


def too_much_work(data):
    """The same with values, on foot."""
    problem, rng = opening_hours(data), np.random.default_rng(3)
    tasks = replace(problem.tasks, visit_value=rng.choice([1.0, 2, 5, 10], TASKS))
    workers = replace(problem.workers, speed_kmh=np.full(WORKERS, 5.0))
    return replace(problem, tasks=tasks, workers=workers)


def budget(data):
    """Those tasks, whole, for the cyclists with shift pay, with about half the money."""
    return replace(
        shift_pay(data), tasks=too_much_work(data).tasks, budget=14_000, whole_tasks=True
    )


VARIANTS = {
    make.__name__.replace("_", " "): make
    for make in (opening_hours, budget, shift_pay, too_much_work)
}


def run(data, variant, seconds):
    problem = with_options(VARIANTS[variant](data), days=DAYS)
    plan = crowdroute.solve(problem, time_limit=seconds)
    return checked(problem, plan), peak_gigabytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds raw/foursquare-nyc.tsv")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    options = parser.parse_args()
    heading(
        "case",
        "took",
        "memory",
        "missing",
        "value",
        "beside ten times as long",
        "pay less base",
        "beside it",
    )
    for variant in options.only:
        (short, memory), (long, _) = (
            in_own_process(run, options.data, variant, times * options.time_limit)
            for times in (1, 10)
        )
        pay, long_pay = (each.total_pay - each.base_pay for each in (short, long))
        row(
            variant,
            f"{short.seconds:.1f} s",
            f"{memory:.2f} GB",
            f"{short.missing_visits:,}",
            f"{short.value:,.0f}",
            f"{gap(short.value, long.value):+.2f}%",
            f"{pay:,.1f}",
            f"{gap(pay, long_pay):+.2f}%",
        )


if __name__ == "__main__":
    main()
