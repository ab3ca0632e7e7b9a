"""Checks the numbers that callers pass to the library, and returns them as plain Python ones."""

import math
from numbers import Integral, Real
from typing import Any

from crowdroute._errors import InputError


def number(name: str, value: Any, least: float = -math.inf) -> float:
    # The abstract types are slow to test for, and a dispatcher checks every field of its state.
    if not ((type(value) is float or isinstance(value, Real)) and math.isfinite(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise InputError(f"{name} must be {least:g} or more, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise InputError(f"{name} must be above 0, not {value!r}")
    return float(value)


def whole(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> int:
    if (type(value) is int or isinstance(value, Integral)) and least <= int(value) <= most:
        return int(value)
    span = f" from {least:,} " + ("up" if most == math.inf else f"to {most:,}")
    raise InputError(f"{name} must be a whole number{span * (least > -math.inf)}, not {value!r}")
