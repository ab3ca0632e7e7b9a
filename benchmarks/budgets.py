"""What a budget buys, beside dropping the dearest visits of a full plan, and beside exact."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import SEEDS, checked, gap, heading, read_case, row

import crowdroute
from crowdroute.model.rules import route_pay, rules_of
from crowdroute.planning.pricing import routes_of

SHARES = (0.25, 0.5, 0.75)
SMALL = (15, 20, 25, 30)  # tasks


def with_values(problem):
    """Without base pay too, so that the whole budget goes on travel."""
    count = len(problem.tasks)
    values = np.random.default_rng(0).choice([1.0, 2, 3, 5, 10], count)
    return replace(
        problem, tasks=replace(problem.tasks, visit_value=values, base_reward=np.zeros(count))
    )


def after_dropping(problem, plan, budget):
    """The value that is left. Each time, the visit goes that saves the most for its value."""
    rules, values, routes = (
        rules_of(problem),
        problem.tasks.visit_value,
        routes_of(problem, plan).lists(),
    )

    def dearest(worker):
        stops = np.array(routes[worker], np.int64)
        pay = route_pay(rules, worker, stops)
        saved = [pay - route_pay(rules, worker, np.delete(stops, at)) for at in range(len(stops))]
        return max(
            zip(saved / values[stops], saved, range(len(stops)), strict=True), default=(-np.inf,)
        )

    pay, choices = plan.total_pay, [dearest(worker) for worker in range(len(routes))]
    while pay > budget:
        worker = max(range(len(routes)), key=choices.__getitem__)
        _, saved, at = choices[worker]
        del routes[worker][at]
        pay, choices[worker] = pay - saved, dearest(worker)
    return sum(values[stops].sum() for stops in routes)


def value_of(problem, **options):
    """The middle one of three runs."""
    plans = [crowdroute.solve(problem, seed=seed, **options) for seed in SEEDS]
    return sorted(checked(problem, plan).value for plan in plans)[len(plans) // 2]


def beside_dropping(city, seconds):
    heading("case", "budget", "value", "by dropping", "more")
    for name, problem in [("nyc-1000", city), ("with values", with_values(city))]:
        full = crowdroute.solve(problem, time_limit=seconds)
        for share in SHARES:
            budget = share * full.total_pay
            ours, dropped = (
                value_of(problem, budget=budget, time_limit=seconds),
                after_dropping(problem, full, budget),
            )
            row(
                name,
                f"{share:.0%}",
                f"{ours:,.0f}",
                f"{dropped:,.0f}",
                f"{gap(ours, dropped):+.1f}%",
            )


def beside_exact(city, seconds, patience):
    heading("tasks", "values", "budget", "value", "exact", "pay", "exact's pay", "proven")
    rng = np.random.default_rng(0)
    for count in SMALL:
        tasks, workers = (
            table.take(rng.choice(len(table), size, replace=False))
            for table, size in [(city.tasks, count), (city.workers, count // 2)]
        )
        plain = replace(city, tasks=tasks, workers=workers)
        for values, problem in [("equal", plain), ("1 to 10", with_values(plain))]:
            full = crowdroute.solve(problem, time_limit=seconds).total_pay
            for share in SHARES:
                ours, best = (
                    checked(
                        problem,
                        crowdroute.solve(problem, solver, budget=share * full, time_limit=limit),
                    )
                    for solver, limit in [("search", seconds), ("exact", patience)]
                )
                figures = (
                    f"{ours.value:g}",
                    f"{best.value:g}",
                    f"{ours.total_pay:.2f}",
                    f"{best.total_pay:.2f}",
                )
                row(count, values, f"{share:.0%}", *figures, "yes" if best.proven_optimal else "no")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--exact-limit", type=float, default=20)
    options = parser.parse_args()
    city = read_case(options.data, "nyc-1000")
    beside_dropping(city, options.time_limit)
    beside_exact(city, options.time_limit, options.exact_limit)


if __name__ == "__main__":
    main()
