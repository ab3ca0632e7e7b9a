"""What a plan's lower bound says about it, in words."""

import math

from crowdroute.model.plan import Summary

_ROUNDING = 1e-9  # so that a gap of exactly 0.4% is not rounded up to 0.5%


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
