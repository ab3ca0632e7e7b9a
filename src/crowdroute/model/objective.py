"""Which of two plans is better: the one with more visits, and then the one with less pay."""

from typing import Any

from crowdroute._jit import shared


def rank(visits: int, pay: float) -> tuple[int, float]:
    """A key by which the better plan sorts first."""
    return -visits, pay


@shared
def improves(more_visits: Any, more_pay: Any, threshold: float) -> Any:
    """For one change, or arrays of them. At equal cover, pay may rise by ``threshold`` at most."""
    return (more_visits > 0) | ((more_visits == 0) & (more_pay <= threshold))
