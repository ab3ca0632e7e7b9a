"""Which of two plans is better: the one that is worth more, and then the one that pays less."""

import math
from typing import Any

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import shared

_DIGITS = 12  # of the greatest value that count
_LARGEST_SUM = 2.0**52  # up to here, sums of whole numbers are exact as floats too


def worth_of(values: Floats, visits: Ints) -> Ints:
    """Each ``visit_value`` as a whole number of one unit, so that 0.1 and 0.2 are worth just 0.3.

    Equal values become 1, and no value above 0 becomes 0.
    """
    if not len(values) or values.min() == values.max():
        return np.asarray(values > 0, np.int64)
    top = float(values.max())
    most = min(10.0**_DIGITS, _LARGEST_SUM / max(float(values / top @ visits), 1))
    scale = 10.0 ** min(math.floor(math.log10(most) - math.log10(top)), 300)
    worth = np.maximum(np.rint(values * scale).astype(np.int64), values > 0)
    return np.asarray(worth // np.gcd.reduce(worth))


def rank(worth: int, pay: float) -> tuple[int, float]:
    """A key by which the better plan sorts first."""
    return -worth, pay


@shared
def improves(more_worth: Any, more_pay: Any, threshold: float) -> Any:
    """For one change, or arrays of them. At equal worth, pay may rise by ``threshold`` at most."""
    return (more_worth > 0) | ((more_worth == 0) & (more_pay <= threshold))
