"""Climbs the smoothed dual by L-BFGS (Nocedal, 1980), projected so that no toll is negative."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from crowdroute._arrays import Floats
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.flows.dual import Dual, Trial

_REMEMBERED_STEPS = 10
_FIRST_STRIDE, _BACKING_OFF, _MOST_TRIES = 0.05, 0.3, 8
_LONGEST_STEP = 100  # in the dual's units; where the dual is flat, a step could be any length


class Ascent:
    """What it has learnt of the curvature serves on when the dual changes a little."""

    def __init__(self) -> None:
        # Steps, each with the fall of the gradient along it, scaled so that their product is 1.
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS)

    def climb(
        self, dual: Dual, multipliers: Floats, temperature: float, effort: Effort
    ) -> Iterator[Trial]:
        """The best trial so far, after each. It never ends."""
        best = dual.smoothed(multipliers, temperature, effort)
        while True:
            direction = self._direction(dual, best, temperature)
            for tries in range(_MOST_TRIES):
                yield best
                moved = best.multipliers + _BACKING_OFF**tries * direction
                moved[dual.tolls] = np.maximum(moved[dual.tolls], 0)
                trial = dual.smoothed(moved, temperature, effort)
                if trial.value > best.value:
                    self._remember(moved - best.multipliers, best.gradient - trial.gradient)
                    best = trial
                    break
            else:
                self._history.clear()

    def rearrange(self, moved: Callable[[Floats], Floats]) -> None:
        """Cuts have come and gone, and ``moved`` lays a vector out anew."""
        for _ in range(len(self._history)):
            self._remember(*map(moved, self._history.popleft()))

    def _remember(self, step: Floats, fall: Floats) -> None:
        if (curvature := _dot(step, fall)) > 0:
            self._history.append((step / curvature**0.5, fall / curvature**0.5))

    def _direction(self, dual: Dual, at: Trial, temperature: float) -> Floats:
        free = np.ones(len(at.gradient))
        free[dual.tolls] = (at.multipliers[dual.tolls] > 0) | (at.gradient[dual.tolls] > 0)
        direction, parts = at.gradient * free, []
        for step, fall in reversed(self._history):
            parts.append(_dot(step, direction))
            direction -= parts[-1] * fall
        if self._history:
            direction *= free * dual.units / _dot(self._history[-1][1] ** 2, dual.units)
        else:
            direction *= free * dual.units * _FIRST_STRIDE * temperature
        for (step, fall), part in zip(self._history, reversed(parts), strict=True):
            direction += (part - _dot(fall, direction)) * step
        direction *= free
        return np.asarray(direction / max(np.abs(direction / dual.units).max() / _LONGEST_STEP, 1))


def _dot(one: Floats, other: Floats) -> float:
    """Not BLAS's, whose sum depends on its number of threads."""
    return float(np.einsum("i,i", one, other))
