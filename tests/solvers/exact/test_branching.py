"""What the proof assumes about HiGHS."""

import threading

import highspy
import numpy as np
import pytest

from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.master import add_columns
from crowdroute.solvers.exact.branching import branch
from tests import windows

Status = highspy.HighsModelStatus


def market_split(rows, columns):
    """Notoriously slow to branch over. Returns the program, a feasible start and the costs."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, columns))
    halves = (weights.sum(axis=1) // 2).astype(float)
    program = highspy.Highs()
    program.silent()
    program.addRows(rows, halves, halves, 0, [], [], [])
    costs = np.concatenate([np.zeros(columns), np.ones(rows)])
    most = np.concatenate([np.ones(columns), halves])
    add_columns(program, costs, most, np.hstack([weights, np.eye(rows)]))
    return program, np.concatenate([np.zeros(columns), halves]), costs


def test_optimal_means_that_the_gap_is_closed():
    program, start, costs = market_split(2, 8)
    found = branch(program, start, 1e-6, Effort())
    assert program.getModelStatus() == Status.kOptimal
    assert 0 < costs @ found.values == pytest.approx(found.bound)


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"seconds": 0}, Status.kTimeLimit), ({"steps": 1}, Status.kSolutionLimit)],
)
def test_a_limit_leaves_a_feasible_choice_and_an_open_gap(limit, status):
    program, start, costs = market_split(6, 40)
    found = branch(program, start, 1e-6, Effort(**limit))
    assert program.getModelStatus() == status
    assert found.bound < costs @ found.values <= costs @ start


@pytest.mark.parametrize("limit", [{"seconds": 0}, {"steps": 1}])
def test_a_bound_that_was_never_worked_out_is_not_taken_for_zero(limit):
    # The proof of cover pays -1 a visit, so there a bound of 0 would prove anything.
    program, start, costs = market_split(6, 40)
    costs -= 2
    program.changeColsCost(len(costs), np.arange(len(costs)), costs)
    found = branch(program, start, 1e-6, Effort(**limit))
    assert found.bound <= costs @ start < 0


def test_ctrl_c_stops_it():
    program, start, costs = market_split(6, 40)
    once = threading.Semaphore()

    def press_ctrl_c(event):
        if event.data_out.mip_node_count > 5 and once.acquire(blocking=False):
            windows.press_ctrl_c()

    program.cbMipInterrupt.subscribe(press_ctrl_c)
    found = branch(program, start, 1e-6, Effort(seconds=60))
    assert found.interrupted
    assert program.getModelStatus() == Status.kInterrupt
    assert found.bound < costs @ found.values
