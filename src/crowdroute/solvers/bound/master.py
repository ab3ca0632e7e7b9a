"""The master problem: the linear program that picks among routes. Its duals are the prices."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from crowdroute._arrays import Bools, Floats, Ints, offsets_of
from crowdroute.model.routes import Routes
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.highs import run_highs

_PIVOTS_AT_ONCE = 2_000  # between looks at the clock, and at Ctrl-C
_PRIMAL_SIMPLEX = 4
_NOTHING = 1e-6


class Columns(NamedTuple):
    """Routes that are on offer, each to one kind of worker."""

    kinds: Ints
    routes: Routes  # one for each of ``kinds``, and none empty

    @classmethod
    def none(cls) -> "Columns":
        return cls(np.zeros(0, np.int64), Routes.idle(0))

    @classmethod
    def of(cls, dense: DenseProblem, plan: Routes) -> "Columns":
        busy = np.flatnonzero(plan.sizes())
        return cls(dense.kind_of[busy], plan.take(busy))

    @classmethod
    def joined(cls, parts: list["Columns"]) -> "Columns":
        sizes = np.concatenate([part.routes.sizes() for part in parts])
        stops = np.concatenate([part.routes.stops for part in parts])
        return cls(np.concatenate([part.kinds for part in parts]), Routes(offsets_of(sizes), stops))

    def take(self, rows: Ints) -> "Columns":
        return Columns(self.kinds[rows], self.routes.take(rows))

    def values(self, dense: DenseProblem, prices: Floats) -> Floats:
        """Each route's pay less the prices of its tasks."""
        stops, firsts = self.routes.stops, self.routes.offsets[:-1]
        return dense.pay(*self) - np.add.reduceat(prices[stops], firsts)

    def handed_out(self, dense: DenseProblem) -> Routes:
        """The plan in which each route goes to another worker of its kind."""
        free = [iter(np.flatnonzero(dense.kind_of == kind)) for kind in range(len(dense.kinds))]
        takers = np.array([next(free[kind]) for kind in self.kinds], np.int64)
        workers = np.repeat(takers, self.routes.sizes())
        return Routes.of_visits(len(dense.kind_of), workers, self.routes.stops)


def new_program(dense: DenseProblem, visits: int) -> highspy.Highs:
    """Rows: each task's visits, each kind's workers, and the visits that may be missing.

    Its first columns are the visits that each task goes without.
    """
    needed = dense.tasks["needed"].astype(np.float64)
    count, spare = len(needed), needed.sum() - visits
    upper = np.concatenate([needed, dense.headcount, [spare]], dtype=np.float64)
    lower = np.concatenate([needed, np.full(len(upper) - count, -math.inf)])
    program = highspy.Highs()  # type: ignore[no-untyped-call]
    program.silent()
    program.addRows(len(upper), lower, upper, 0, [], [], [])
    rows = [sparse.eye_array(len(upper) - 1, count), np.ones((1, count))]
    add_columns(program, np.zeros(count), np.minimum(needed, spare), sparse.vstack(rows))
    return program


def matrix_of(dense: DenseProblem, columns: Columns) -> sparse.csc_array:
    count, routes = len(dense.tasks), columns.routes
    rows = np.concatenate([routes.stops, count + columns.kinds])
    places = np.concatenate([routes.workers(), np.arange(len(columns.kinds))])
    shape = (count + len(dense.kinds) + 1, len(columns.kinds))
    return sparse.csc_array((np.ones(len(rows)), (rows, places)), shape)


def add_columns(program: highspy.Highs, pay: Floats, most: Floats, matrix: sparse.sparray) -> None:
    matrix = sparse.csc_array(matrix)
    entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    program.addCols(len(pay), pay, np.zeros(len(pay)), most, *entries)


def run_simplex(program: highspy.Highs, effort: Effort) -> None:
    program.setOptionValue("simplex_iteration_limit", _PIVOTS_AT_ONCE)
    program.setOptionValue("presolve", "off")
    while True:
        run_highs(program)
        pivots = program.getInfo().simplex_iteration_count + 20
        effort.spend(pivots * (30 * program.getNumRow() + program.getNumNz() / 2))
        status = program.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return
        if status != highspy.HighsModelStatus.kIterationLimit:
            raise Spent  # numerical trouble: there are no better prices to be had


class Choice(NamedTuple):
    """The optimum among the routes so far."""

    pay: float
    prices: Floats
    kind_prices: Floats
    at_wall: Bools  # by task: whether its box holds its price back
    used: Ints  # the columns that it takes any share of
    reduced_pay: Floats  # by column


class Master:
    """Keeps prices in a box, since free ones swing wildly while there are few routes."""

    def __init__(self, dense: DenseProblem, visits: int, columns: Columns):
        self._dense, self._count = dense, len(dense.tasks)
        self._program = new_program(dense, visits)
        self._program.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        walls = sparse.eye_array(self._program.getNumRow(), self._count)
        for sign in (1, -1):
            add_columns(
                self._program, np.zeros(self._count), np.full(self._count, math.inf), sign * walls
            )
        self._first_route = 3 * self._count
        self.columns = Columns.none()
        self.add(columns)

    def add(self, columns: Columns) -> None:
        pay = self._dense.pay(*columns)
        matrix = matrix_of(self._dense, columns)
        add_columns(self._program, pay, np.full(len(pay), math.inf), matrix)
        self.columns = Columns.joined([self.columns, columns])

    def drop(self, rows: Ints) -> None:
        self._program.deleteCols(len(rows), rows + self._first_route)
        self.columns = self.columns.take(np.delete(np.arange(len(self.columns.kinds)), rows))

    def solve(self, low: Floats, high: Floats, effort: Effort) -> Choice:
        walls = np.arange(self._count, self._first_route)
        self._program.changeColsCost(len(walls), walls, np.concatenate([high, -low]))
        run_simplex(self._program, effort)
        solution = self._program.getSolution()
        duals, values = np.array(solution.row_dual), np.array(solution.col_value)
        return Choice(
            pay=self._program.getObjectiveValue(),
            prices=duals[: self._count],
            kind_prices=duals[self._count : -1],
            at_wall=values[walls].reshape(2, -1).sum(axis=0) > _NOTHING,
            used=np.flatnonzero(values[self._first_route :] > _NOTHING),
            reduced_pay=np.array(solution.col_dual)[self._first_route :],
        )
