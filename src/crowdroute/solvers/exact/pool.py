"""Thins out a list of routes with cuts, since HiGHS is slow to branch over very many."""

import math

import highspy
import numpy as np
from scipy import sparse

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.solvers.bound.master import (
    Columns,
    add_columns,
    matrix_of,
    new_program,
    run_simplex,
)
from crowdroute.solvers.bound.relaxation import Relaxation
from crowdroute.solvers.bound.sums import cheapest_cover, safe_sum

_MOST_ROUNDS = 30
_CUTS_A_ROUND = 30
_STALLED = 0.03  # when three rounds close less than this share of the gap
_COLUMNS_AT_ONCE = 300
_TOLERANCE = 1e-6


class Pool:
    """Holds every route of every plan that pays at most ``ceiling``."""

    def __init__(self, relaxation: Relaxation, columns: Columns, ceiling: float):
        self._relaxation, self._dense = relaxation, relaxation.dense
        self.columns, self._ceiling = columns, ceiling
        self._pay = self._dense.pay(*columns)
        self._matrix = matrix_of(self._dense, columns)[:-1]
        self._limits = np.concatenate([self._dense.tasks["needed"], relaxation.headcount])
        self._cuts = np.zeros((0, len(self._limits)), bool)  # the rows that each adds up
        self._cut_matrix = sparse.csc_array((0, len(self._pay)), dtype=np.int16)
        self._active = np.zeros(len(self._pay), bool)

    def thin_out(self) -> float:
        """Returns a bound on the plans that can be made of these routes."""
        bounds: list[float] = []
        while True:
            values, cut_prices, bound, excess = self._solve()
            bounds.append(bound)
            room = self._ceiling - bound
            support = self._matrix[:, np.flatnonzero(values)].toarray()
            self._keep(np.flatnonzero(excess <= room), np.flatnonzero(cut_prices))
            stalled = len(bounds) > 3 and bound - bounds[-4] < room * _STALLED
            if room < 0 or stalled or len(bounds) == _MOST_ROUNDS:
                return max(bounds)
            cuts = odd_row_sets(support, values[values > 0], self._limits, _CUTS_A_ROUND)
            if not len(cuts):
                return max(bounds)
            self._relaxation.effort.spend(len(cuts) * self._matrix.nnz)
            self._cuts = np.vstack([self._cuts, cuts])
            halved = _halved(cuts, self._matrix)
            self._cut_matrix = sparse.vstack([self._cut_matrix, halved], format="csc")

    def program(self, columns: Columns) -> highspy.Highs:
        """The program of any such routes, with the cuts. The routes come after the tasks."""
        program = self._empty_program()
        matrix = matrix_of(self._dense, columns)
        matrix = sparse.vstack([matrix, _halved(self._cuts, matrix[:-1])])
        most = self._relaxation.headcount[columns.kinds].astype(np.float64)
        add_columns(program, self._dense.pay(*columns), most, matrix)
        return program

    def _empty_program(self) -> highspy.Highs:
        program, limits = new_program(self._dense, self._relaxation.visits), self._cut_limits()
        program.addRows(len(limits), np.full(len(limits), -math.inf), limits, 0, [], [], [])
        return program

    def _cut_limits(self) -> Floats:
        return np.asarray(self._cuts @ self._limits // 2, np.float64)

    def _solve(self) -> tuple[Floats, Floats, float, Floats]:
        """The linear optimum, found by bringing in only the routes that it turns out to want."""
        program, count = self._empty_program(), len(self._dense.tasks)
        # Visits for hire keep it feasible. Any price for them gives a valid bound.
        hire = np.full(count, 10 * (abs(self._ceiling) + 1))
        add_columns(program, hire, np.full(count, math.inf), sparse.eye_array(count))
        entering, entered = np.flatnonzero(self._active), []
        self._active[:] = False
        while True:
            self._active[entering] = True
            entered.append(entering)
            spacer = sparse.csc_array((1, len(entering)))
            matrix = sparse.vstack(
                [self._matrix[:, entering], spacer, self._cut_matrix[:, entering]]
            )
            add_columns(program, self._pay[entering], np.full(len(entering), math.inf), matrix)
            run_simplex(program, self._relaxation.effort)
            self._relaxation.effort.spend((self._matrix.nnz + self._cut_matrix.nnz) / 2)
            solution = program.getSolution()
            duals = np.array(solution.row_dual)
            prices, cut_prices = duals[:count], np.minimum(duals[len(self._limits) + 1 :], 0)
            net = self._pay - np.pad(prices, (0, len(self._limits) - count)) @ self._matrix
            net -= cut_prices @ self._cut_matrix
            reduced = net - duals[count + self.columns.kinds]
            entering = np.flatnonzero((reduced < -_TOLERANCE) & ~self._active)
            if not len(entering):
                break
            entering = entering[np.argsort(reduced[entering], kind="stable")[:_COLUMNS_AT_ONCE]]
        values = np.zeros(len(net))
        values[np.concatenate(entered)] = solution.col_value[2 * count :]
        values[values < _TOLERANCE] = 0
        self._active[:] = False
        self._active[np.argsort(reduced, kind="stable")[: 3 * len(self._limits)]] = True
        return values, cut_prices, *self._bound(prices, cut_prices, net)

    def _bound(self, prices: Floats, cut_prices: Floats, net: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound and each route's excess, which no solver's tolerance can spoil."""
        headcount, kinds = self._relaxation.headcount, self.columns.kinds
        lowest = np.zeros(len(headcount))
        np.minimum.at(lowest, kinds, net)
        wanted = cheapest_cover(prices, self._dense.tasks["needed"], self._relaxation.visits)
        bound = safe_sum(prices * wanted, cut_prices * self._cut_limits(), lowest * headcount)
        return bound, net - lowest[kinds]

    def _keep(self, routes: Ints, cuts: Ints) -> None:
        self.columns, self._pay = self.columns.take(routes), self._pay[routes]
        self._matrix, self._active = self._matrix[:, routes], self._active[routes]
        self._cuts, self._cut_matrix = self._cuts[cuts], self._cut_matrix[:, routes][cuts]


def _halved(cuts: Bools, matrix: sparse.csc_array) -> sparse.csc_array:
    sums = sparse.csc_array(cuts.astype(np.int16)) @ matrix.astype(np.int16)
    sums.data >>= 1
    sums.eliminate_zeros()
    return sums


_MOST_LOST = 0.9  # a cut is violated by half of what is left of 1


def odd_row_sets(matrix: Floats, values: Floats, limits: Ints, most: int) -> Bools:
    """Sets of rows, the best first, for ``matrix @ values <= limits``."""
    count = len(limits)
    losses = np.concatenate([values, np.maximum(limits - matrix @ values, 0)])
    # Each row: its odd entries, the rows that it is the sum of, and whether its limit is odd.
    rows = np.column_stack([matrix % 2, np.eye(count), limits % 2]).astype(bool)
    unused = np.ones(count, bool)
    found: dict[bytes, tuple[float, Bools]] = {}
    for column in np.argsort(-losses, kind="stable")[: np.count_nonzero(losses > 1e-6)]:
        odd = np.flatnonzero(rows[:, column])
        pivots = odd[unused[odd]]
        if not len(pivots):
            continue
        pivot = pivots[rows[pivots].sum(axis=1).argmin()]
        unused[pivot] = False
        changed = odd[odd != pivot]
        rows[changed] ^= rows[pivot]
        for row in rows[changed[rows[changed, -1]]]:
            if (lost := losses @ row[:-1]) < _MOST_LOST:
                members = row[len(values) : -1]
                found[members.tobytes()] = (lost + 1e-3 * members.sum(), members)
    ranked = sorted(found.values(), key=lambda cut: cut[0])[:most]
    return np.array([members for _, members in ranked], bool).reshape(-1, count)
