"""The master problem: the linear program that picks among routes. Its duals are the prices."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.demand import Demand
from crowdroute.solvers.bound.dense_problem import DenseProblem
from crowdroute.solvers.bound.effort import Effort, Spent
from crowdroute.solvers.bound.links import Links, Surcharges
from crowdroute.solvers.highs import run_highs

_PIVOTS_AT_ONCE = 2_000  # between looks at the clock, and at Ctrl-C
_PRIMAL_SIMPLEX = 4
_NOTHING = 1e-6
_SPARE_SHIFT_PAY = 100  # times a real shift's


def new_program(dense: DenseProblem, demand: Demand) -> highspy.Highs:
    """Rows: each task's visits, each kind's workers, and the worth that may be missing.

    Its first columns are the lots that each task goes without.
    """
    needed, unit = demand.needed, int(demand.lot_worth.max(initial=1))
    count = len(needed)
    upper = np.concatenate([needed, dense.headcount, [demand.spare / unit]], dtype=np.float64)
    lower = np.concatenate([needed, np.full(len(upper) - count, -math.inf)])
    program = highspy.Highs()  # type: ignore[no-untyped-call]
    program.silent()
    program.addRows(len(upper), lower, upper, 0, [], [], [])
    lots = sparse.diags_array(demand.lots.astype(np.float64), shape=(len(upper) - 1, count))
    matrix = sparse.vstack([lots, demand.lot_worth[None] / unit])
    add_columns(program, np.zeros(count), demand.most_missing.astype(np.float64), matrix)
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


def add_rows(program: highspy.Highs, most: Floats, matrix: sparse.sparray | Floats) -> None:
    """``matrix`` is for the program's first columns."""
    rows = sparse.csr_array(matrix)
    entries = (rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    program.addRows(len(most), np.full(len(most), -math.inf), most, *entries)


def add_spare_shifts(program: highspy.Highs, dense: DenseProblem, row: int) -> None:
    """Keeps a program feasible that must use more shifts. Any price gives a valid bound."""
    if dense.shift_limit and dense.shift_limit.sign < 0:
        pay = _SPARE_SHIFT_PAY * (dense.kinds["shift_pay"].max() + 1)
        program.addCol(pay, 0, math.inf, 1, np.array([row], np.int32), np.array([-1.0]))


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
    surcharges: Surcharges
    at_wall: Bools  # by task: whether its box holds its price back
    used: Ints  # the columns that it takes any share of
    shifts: float  # the sum of those shares
    reduced_pay: Floats  # by column
    broken: Links  # of those that the program lacks


class Master:
    """Keeps prices in a box, since free ones swing wildly while there are few routes."""

    def __init__(self, dense: DenseProblem, demand: Demand, columns: Columns):
        self._dense, self._count = dense, len(dense.tasks)
        self._program = new_program(dense, demand)
        self._program.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        walls = sparse.eye_array(self._program.getNumRow(), self._count)
        for sign in (1, -1):
            add_columns(
                self._program, np.zeros(self._count), np.full(self._count, math.inf), sign * walls
            )
        self.columns, self._links = Columns.none(), Links.first(dense)
        add_rows(self._program, self._links.limits, self._links.waivers)
        add_spare_shifts(self._program, dense, self._program.getNumRow() - 1)
        self._first_route = self._program.getNumCol()
        self.add(columns)

    def add(self, columns: Columns) -> None:
        pay = self._dense.pay(*columns)
        matrix = matrix_of(self._dense, columns)
        if len(self._links):
            matrix = sparse.vstack([matrix, self._links.matrix(columns)])
        add_columns(self._program, pay, np.full(len(pay), math.inf), matrix)
        self.columns = Columns.joined([self.columns, columns])

    def link(self, links: Links) -> None:
        walls = sparse.csr_array((len(links), self._first_route - self._count))
        matrix = sparse.hstack([links.waivers, walls, links.matrix(self.columns)])
        add_rows(self._program, links.limits, matrix)
        self._links = self._links.followed_by(links)

    def drop(self, rows: Ints) -> None:
        self._program.deleteCols(len(rows), rows + self._first_route)
        self.columns = self.columns.take(np.delete(np.arange(len(self.columns.kinds)), rows))

    def solve(self, low: Floats, high: Floats, effort: Effort) -> Choice:
        walls = np.arange(self._count, 3 * self._count)
        self._program.changeColsCost(len(walls), walls, np.concatenate([high, -low]))
        run_simplex(self._program, effort)
        solution = self._program.getSolution()
        duals, values = np.array(solution.row_dual), np.array(solution.col_value)
        shares, spare_row = values[self._first_route :], self._count + len(self._dense.kinds)
        used, broken = np.flatnonzero(shares > _NOTHING), Links.none(self._dense)
        if self._dense.linked:
            missing = values[: self._count]
            broken = self._links.others_broken(self.columns.take(used), shares[used], missing)
        return Choice(
            pay=self._program.getObjectiveValue(),
            prices=duals[: self._count],
            kind_prices=duals[self._count : spare_row],
            surcharges=self._links.priced(duals[spare_row + 1 :]),
            at_wall=values[walls].reshape(2, -1).sum(axis=0) > _NOTHING,
            used=used,
            shifts=float(shares.sum()),
            reduced_pay=np.array(solution.col_dual)[self._first_route :],
            broken=broken,
        )
