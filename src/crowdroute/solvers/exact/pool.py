"""Thins out a list of routes with cuts, since HiGHS is slow to branch over very many."""

import math

import highspy
import numpy as np
from scipy import sparse

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.solvers.bound.columns import Columns
from crowdroute.solvers.bound.links import Links, Surcharges
from crowdroute.solvers.bound.master import (
    add_columns,
    add_rows,
    add_spare_shifts,
    matrix_of,
    new_program,
    run_simplex,
)
from crowdroute.solvers.bound.relaxation import Priced, Relaxation
from crowdroute.solvers.bound.sums import safe_sum
from crowdroute.solvers.exact.enumeration import routes_within

_MOST_ROUNDS = 30
_CUTS_A_ROUND = 30
_STALLED = 0.03  # when three rounds close less than this share of the gap
_COLUMNS_AT_ONCE = 300
_TOLERANCE = 1e-6
_ROUNDING = 1e-7


class Pool:
    """Holds every route of every plan that meets the demand and pays at most ``ceiling``."""

    def __init__(self, relaxation: Relaxation, columns: Columns, ceiling: float, links: Links):
        self.relaxation, self._dense = relaxation, relaxation.dense
        self.columns, self.ceiling, self._links = columns, ceiling, links
        self._pay = self._dense.pay(*columns)
        self._matrix = matrix_of(self._dense, columns)[:-1]
        self._limits = np.concatenate([self._dense.tasks["needed"], relaxation.headcount])
        self._cuts = np.zeros((0, len(self._limits)), bool)  # the rows that each adds up
        self._cut_matrix = sparse.csc_array((0, len(self._pay)), dtype=np.int16)
        self._active = np.zeros(len(self._pay), bool)

    @classmethod
    def within(cls, relaxation: Relaxation, priced: Priced, ceiling: float) -> "Pool":
        """Raises ``Spent`` if there are too many routes."""
        columns = routes_within(relaxation, priced, ceiling - priced.bound + _ROUNDING)
        keys = np.union1d(Links.first(relaxation.dense).keys, priced.surcharges.links.keys)
        links = Links(relaxation.dense, keys)  # sorted, so a limit on shifts is the first
        return cls(relaxation, columns, ceiling + _ROUNDING, links)

    def thin_out(self) -> float:
        """Returns a bound on the plans that can be made of these routes."""
        bounds: list[float] = []
        while True:
            values, missing, cut_prices, bound, excess = self._solve()
            bounds.append(bound)
            room = self.ceiling - bound
            used = np.flatnonzero(values)
            support = self._matrix[:, used].toarray()
            broken = self._links.others_broken(self.columns.take(used), values[used], missing)
            self._links = self._links.followed_by(broken)
            self._keep(np.flatnonzero(excess <= room), np.flatnonzero(cut_prices))
            stalled = len(bounds) > 3 and bound - bounds[-4] < room * _STALLED
            if room < 0 or stalled or len(bounds) == _MOST_ROUNDS:
                return max(bounds)
            cuts = odd_row_sets(support, values[used], self._limits, _CUTS_A_ROUND)
            if not (len(cuts) or len(broken)):
                return max(bounds)
            self.relaxation.effort.spend(len(cuts) * self._matrix.nnz)
            self._cuts = np.vstack([self._cuts, cuts])
            halved = _halved(cuts, self._matrix)
            self._cut_matrix = sparse.vstack([self._cut_matrix, halved], format="csc")

    def program(self, columns: Columns, links: Links) -> highspy.Highs:
        """The program of any such routes, with the cuts. The routes come after the tasks."""
        program = self._empty_program(links)
        matrix = matrix_of(self._dense, columns)
        matrix = sparse.vstack([matrix, _halved(self._cuts, matrix[:-1]), links.matrix(columns)])
        most = self.relaxation.headcount[columns.kinds].astype(np.float64)
        add_columns(program, self._dense.pay(*columns), most, matrix)
        return program

    def _empty_program(self, links: Links) -> highspy.Highs:
        program, limits = new_program(self._dense, self.relaxation.demand), self._cut_limits()
        program.addRows(len(limits), np.full(len(limits), -math.inf), limits, 0, [], [], [])
        add_rows(program, links.limits, links.waivers)
        return program

    def _cut_limits(self) -> Floats:
        return np.asarray(self._cuts @ self._limits // 2, np.float64)

    def _solve(self) -> tuple[Floats, Floats, Floats, float, Floats]:
        """The linear optimum, found by bringing in only the routes that it turns out to want."""
        program, count = self._empty_program(self._links), len(self._dense.tasks)
        linked, first_cut = self._links.matrix(self.columns), len(self._limits) + 1
        # Visits for hire keep it feasible. Any price for them gives a valid bound.
        hire = np.full(count, 10 * (abs(self.ceiling) + 1))
        add_columns(program, hire, np.full(count, math.inf), sparse.eye_array(count))
        add_spare_shifts(program, self._dense, first_cut + len(self._cuts))
        first_route = program.getNumCol()
        entering, entered = np.flatnonzero(self._active), []
        self._active[:] = False
        while True:
            self._active[entering] = True
            entered.append(entering)
            spacer = sparse.csc_array((1, len(entering)))
            matrix = sparse.vstack(
                [
                    self._matrix[:, entering],
                    spacer,
                    self._cut_matrix[:, entering],
                    linked[:, entering],
                ]
            )
            add_columns(program, self._pay[entering], np.full(len(entering), math.inf), matrix)
            run_simplex(program, self.relaxation.effort)
            self.relaxation.effort.spend((self._matrix.nnz + self._cut_matrix.nnz + linked.nnz) / 2)
            solution = program.getSolution()
            duals = np.array(solution.row_dual)
            prices, others = duals[:count], np.minimum(duals[first_cut:], 0)
            cut_prices, link_prices = np.split(others, [len(self._cuts)])
            net = self._pay - np.pad(prices, (0, len(self._limits) - count)) @ self._matrix
            net -= cut_prices @ self._cut_matrix + link_prices @ linked
            reduced = net - duals[count + self.columns.kinds]
            entering = np.flatnonzero((reduced < -_TOLERANCE) & ~self._active)
            if not len(entering):
                break
            entering = entering[np.argsort(reduced[entering], kind="stable")[:_COLUMNS_AT_ONCE]]
        values = np.zeros(len(net))
        values[np.concatenate(entered)] = solution.col_value[first_route:]
        values[values < _TOLERANCE] = 0
        self._active[:] = False
        self._active[np.argsort(reduced, kind="stable")[: 3 * len(self._limits)]] = True
        missing, surcharges = np.array(solution.col_value[:count]), self._links.priced(link_prices)
        return values, missing, cut_prices, *self._bound(prices, surcharges, cut_prices, net)

    def _bound(
        self, prices: Floats, surcharges: Surcharges, cut_prices: Floats, net: Floats
    ) -> tuple[float, Floats]:
        """The Lagrangian bound and each route's excess, which no solver's tolerance can spoil."""
        headcount, kinds = self.relaxation.headcount, self.columns.kinds
        lowest = np.zeros(len(headcount))
        np.minimum.at(lowest, kinds, net)
        terms = surcharges.terms(prices, self.relaxation.demand)
        bound = safe_sum(*terms, cut_prices * self._cut_limits(), lowest * headcount)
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
