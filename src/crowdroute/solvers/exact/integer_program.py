"""The integer program that picks a plan among listed routes."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from crowdroute._arrays import Floats, Ints
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.links import Links
from crowdroute.solvers.bound.master import add_columns, add_rows
from crowdroute.solvers.exact.branching import branch
from crowdroute.solvers.exact.pool import Pool

_BASE = 1_000  # HiGHS tells numbers up to this from their neighbours
_WORTH_MARGIN = 1e-4  # of the most valuable lot; a better plan is found in the next round


class Picked(NamedTuple):
    routes: Routes | None  # a plan that meets the demand
    bound: float  # infinite if there is none
    steps: float
    interrupted: bool


class IntegerProgram:
    """Its columns are each task's missing lots, the routes, and the carries of the sum of worth."""

    def __init__(self, pool: Pool, columns: Columns):
        self._relaxation, self._columns = pool.relaxation, columns
        self._dense, self._demand = pool.relaxation.dense, pool.relaxation.demand
        links = Links.first(self._dense).followed_by(Links.among(self._dense, columns))
        self._program = pool.program(columns, links)
        self._count, self._carries = len(self._dense.tasks), self._add_up_worth_in_digits()

    def least_pay(self, own: int, margin: float) -> Picked:
        """The first ``own`` routes are a plan that meets the demand."""
        if (limit := self._dense.shift_limit) and limit.sign * own > limit.most:
            return self._solve(None, margin)
        demand, chosen = self._demand, np.arange(len(self._columns.kinds)) < own
        stops = self._columns.routes.stops[: self._columns.routes.offsets[own]]
        missing = (demand.needed - np.bincount(stops, minlength=self._count)) // demand.lots
        units = _BASE ** np.arange(1, self._carries + 1)
        carries = -((demand.spare % units - demand.lot_worth % units[:, None] @ missing) // units)
        return self._solve(np.concatenate([missing, chosen, carries], dtype=np.float64), margin)

    def most_worth(self, budget: float) -> Picked:
        pay, worth = self._dense.pay(*self._columns), self._demand.lot_worth
        add_rows(self._program, np.array([budget]), np.pad(pay, (self._count, 0))[None])
        costs = np.pad(worth / max(worth.max() / _BASE, 1), (0, len(pay)))
        self._program.changeColsCost(len(costs), np.arange(len(costs)), costs)
        return self._solve(None, _WORTH_MARGIN * costs.max())

    def _solve(self, start: Floats | None, margin: float) -> Picked:
        found = branch(self._program, start, margin, self._relaxation.effort)
        return Picked(self._plan_of(found.values), found.bound, found.steps, found.interrupted)

    def _plan_of(self, values: Ints | None) -> Routes | None:
        if values is None:
            return None
        rows = np.arange(len(self._columns.kinds))
        plan = self._columns.take(np.repeat(rows, values[self._count + rows])).handed_out(
            self._dense
        )
        return plan if self._dense.worth(plan) >= self._demand.least else None

    def _add_up_worth_in_digits(self) -> int:
        """As on paper, or else a small value would be lost in the tolerance for a large one.

        Returns the number of carries.
        """
        worth, spare, program = self._demand.lot_worth, self._demand.spare, self._program
        carries = (len(str(worth.max())) - 1) // round(math.log10(_BASE))
        if not carries:
            return 0
        units = _BASE ** np.arange(carries + 1)[:, None]
        digits = np.append(worth, spare) // units
        digits[:-1] %= _BASE
        above = sparse.csc_array((program.getNumRow(), carries))
        add_rows(program, digits[:, -1].astype(np.float64), digits[:, :-1].astype(np.float64))
        carried = np.eye(carries + 1, carries, -1) - _BASE * np.eye(carries + 1, carries)
        most = np.full(carries, float(self._demand.most_missing.sum()))
        add_columns(program, np.zeros(carries), most, sparse.vstack([above, carried]))
        return carries
