"""A plan's totals under the labels that people read."""

import math

import numpy as np

from crowdroute.model.plan import Summary
from crowdroute.model.problem import Problem
from crowdroute.report.joined import Joined

_ROUNDING = 1e-9  # so that a gap of exactly 0.4% is not rounded up to 0.5%


def totals(joined: Joined) -> dict[str, float | int | str]:
    plan, summary, problem = joined.plan, joined.plan.summary, joined.problem
    pay = joined.routes.by_worker(joined.pay)[joined.routes.sizes() > 0]
    figures: dict[str, float | int | str | None] = {
        "Total pay": float(summary.total_pay),
        "Base pay": float(summary.base_pay),
        "Travel pay": float(summary.travel_pay),
        "Lower bound on pay": summary.lower_bound,
        "This plan is": None if summary.lower_bound is None else gap_in_words(summary),
        "Distance (km)": float(summary.distance_km),
        "Visits": summary.visits,
        "Missing visits": summary.missing_visits,
        "Tasks": len(problem.tasks),
        "Workers": len(problem.workers),
        "Workers with a route": len(pay),
        "Lowest pay of a route": float(pay.min()) if len(pay) else None,
        "Median pay of a route": float(np.median(pay)) if len(pay) else None,
        "Highest pay of a route": float(pay.max()) if len(pay) else None,
        "Mean wait (min)": summary.mean_wait_min,
        "Rounds": summary.rounds,
        "Trips": "return" if plan.return_trip else "open",
        "Travel": plan.travel,
        "Solver": plan.solver,
        "Times are in": _zone(problem),
    }
    return {label: value for label, value in figures.items() if value is not None}


def _zone(problem: Problem) -> str | None:
    origin = problem.clock.origin if problem.clock else None
    offset = origin.strftime("%z") if origin else ""
    return f"UTC{offset[:3]}:{offset[3:5]}" if offset else None


def gap_in_words(summary: Summary) -> str:
    """For a summary with a bound. Figures are rounded up, so that "at most" stays true."""
    assert summary.lower_bound is not None
    if summary.proven_optimal:
        return "proven optimal, no plan is better"
    gap = max(summary.total_pay - summary.lower_bound, 0)
    if gap < summary.lower_bound:
        percent = 100 * gap / summary.lower_bound
        size = _rounded_up(percent, 1 if percent >= 0.1 else 2) + "%"
    else:
        size = _rounded_up(gap, 2)
    words = f"at most {size} above the best possible"
    if summary.missing_visits:
        words += " at this cover"
    return words + (" (the optimum is not proven)" if summary.proven_optimal is False else "")


def _rounded_up(value: float, digits: int) -> str:
    return f"{math.ceil(value * 10**digits - _ROUNDING) / 10**digits:,.{digits}f}"
