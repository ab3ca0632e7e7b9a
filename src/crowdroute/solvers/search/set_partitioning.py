"""The best plan that can be put together from routes that the search has met.

In a small crowd the optimum can differ from a good plan in nearly every route, and yet each of its
routes turns up at some time. A linear program ranks the routes, and HiGHS picks among the best.
"""

import highspy
import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.solvers.highs import run_highs
from crowdroute.solvers.search.jobs import Result, pay_of_routes
from crowdroute.solvers.search.parameters import Parameters

# On programs this small they cost more than they save.
_SWITCHED_OFF = (
    "mip_allow_restart",
    "mip_detect_symmetry",
    *(f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost")),
)


def recombined(
    rules: Rules, best: Result, plans: list[Routes], parameters: Parameters, seconds: float
) -> Result:
    """A plan with the same visits as ``best``, and no more pay."""
    workers, routes, pay = _distinct_routes(rules, [best.routes, *plans])
    needed = np.bincount(best.routes.stops, minlength=len(rules.tasks))
    unit = best.pay / max(len(best.routes.stops), 1)
    if not unit:
        return best
    program = _program(needed, len(rules.workers), workers, routes, pay / unit, seconds)
    program.setOptionValue("presolve", "off")
    run_highs(program)
    if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return best
    reduced, seconds = np.array(program.getSolution().col_dual), seconds - program.getRunTime()
    rows = np.argsort(reduced, kind="stable")[: parameters.partitioned_routes]
    rows = rows[reduced[rows] < best.pay / unit - program.getObjectiveValue()]
    workers, routes, pay = workers[rows], routes.take(rows), pay[rows]
    program = _program(needed, len(rules.workers), workers, routes, pay / unit, seconds)
    program.changeColsIntegrality(len(rows), np.arange(len(rows)), np.ones(len(rows), np.uint8))
    for option in _SWITCHED_OFF:
        program.setOptionValue(option, False)
    program.setOptionValue("mip_pscost_minreliable", 0)
    program.setOptionValue("mip_rel_gap", 0.0)
    program.setOptionValue("mip_max_nodes", parameters.partitioning_nodes)
    program.setOptionValue("objective_bound", best.pay / unit)
    run_highs(program)
    chosen = np.flatnonzero(np.array(program.getSolution().col_value) > 0.5)
    workers, routes = workers[chosen], routes.take(chosen)
    is_whole = np.array_equal(np.bincount(routes.stops, minlength=len(needed)), needed)
    if not (is_whole and len(set(workers)) == len(workers) and pay[chosen].sum() < best.pay):
        return best
    plan = Routes.of_visits(len(rules.workers), workers[routes.workers()], routes.stops)
    return Result(plan, float(pay[chosen].sum()), best.worth)


def _distinct_routes(rules: Rules, plans: list[Routes]) -> tuple[Ints, Routes, Floats]:
    """For each worker and set of tasks: the worker, the cheapest order met, and its pay."""
    routes = Routes.joined(plans)
    rows = np.flatnonzero(routes.sizes())
    workers, routes = rows % len(rules.workers), routes.take(rows)
    pay = pay_of_routes(rules, workers, routes)
    codes = np.random.default_rng(0).integers(2**63, size=len(rules.tasks) + len(rules.workers))
    keys = np.bitwise_xor.reduceat(codes[routes.stops], routes.offsets[:-1]) ^ codes[-1 - workers]
    by_pay = np.argsort(pay, kind="stable")[: np.isfinite(pay).sum()]
    rows = by_pay[np.unique(keys[by_pay], return_index=True)[1]]
    return workers[rows], routes.take(rows), pay[rows]


def _program(
    needed: Ints, worker_count: int, workers: Ints, routes: Routes, pay: Floats, seconds: float
) -> highspy.Highs:
    """A column for each route, and a row for each task and then each worker."""
    program = highspy.Highs()  # type: ignore[no-untyped-call]
    program.silent()
    program.setOptionValue("time_limit", max(seconds, 0.0))
    lower, upper = (np.concatenate([needed, np.full(worker_count, most)]) for most in (0.0, 1.0))
    program.addRows(len(lower), lower, upper, 0, [], [], [])
    count, firsts = len(pay), routes.offsets[:-1]
    rows = np.insert(routes.stops, firsts, len(needed) + workers)
    entries = len(rows), firsts + np.arange(count), rows, np.ones(len(rows))
    program.addCols(count, pay, np.zeros(count), np.ones(count), *entries)
    return program
