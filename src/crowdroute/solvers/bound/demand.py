"""The plans that a bound is about: those whose visits are worth at least so much."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute.model.objective import worth_of
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes


@dataclass(frozen=True, eq=False)
class Demand:
    """Visits go missing in lots: singly, or all of a task's at once where tasks must be whole."""

    needed: Ints
    worth: Ints  # of a visit
    whole_tasks: bool
    least: int

    @classmethod
    def of(cls, problem: Problem, plan: Routes) -> "Demand":
        """To be worth as much as ``plan``."""
        needed = problem.tasks.workers_needed
        worth = worth_of(problem.tasks.visit_value, needed)
        return cls(needed, worth, problem.whole_tasks, int(worth[plan.stops].sum()))

    def among(self, tasks: Ints, needed: Ints) -> "Demand":
        """Where no plan can make other visits than these."""
        return replace(self, needed=needed, worth=self.worth[tasks])

    @cached_property
    def lots(self) -> Ints:
        return np.maximum(self.needed, 1) if self.whole_tasks else np.ones_like(self.needed)

    @cached_property
    def spare(self) -> int:
        """The worth that may be missing."""
        return max(int(self.needed @ self.worth) - self.least, 0)

    @cached_property
    def most_missing(self) -> Ints:
        """By task, in lots. A task that is worth more than is spare gets all its visits."""
        every = self.needed // self.lots
        affordable = self.spare // np.maximum(self.worth * self.lots, 1)
        return np.where(self.worth > 0, np.minimum(every, affordable), every)

    @cached_property
    def lot_worth(self) -> Ints:
        """By task: what each missing lot takes from ``spare``; 0 where none may be missing."""
        return np.where(self.most_missing > 0, self.worth * self.lots, 0)

    @property
    def fewest_visits(self) -> float:
        return float(self.cheapest(np.ones(len(self.needed))).sum())

    def cheapest(self, prices: Floats) -> Floats:
        """How often to visit each task for the least total price, if visits could be split."""
        optional = self.most_missing * self.lots
        if not optional.any():
            return self.needed.astype(np.float64)
        worth = np.maximum(self.worth, 1)
        dearest_first = np.argsort(prices / worth, kind="stable")[::-1]
        missing = filled(optional * self.worth, dearest_first, self.spare) / worth
        missing = np.where(self.worth > 0, missing, optional)
        return np.asarray(self.needed - np.where(prices < 0, 0.0, missing))


def filled(sizes: Ints | Floats, order: Ints, room: float) -> Floats:
    """How much of each size fits into the room, if they go in in this order."""
    taken, ordered = np.empty(len(sizes)), sizes[order]
    taken[order] = np.clip(room - (np.cumsum(ordered) - ordered), 0, ordered)
    return taken
