import numpy as np
import pytest

from crowdroute.solvers.bound import relaxation
from crowdroute.solvers.bound.effort import Effort
from crowdroute.solvers.bound.measuring import dense_problem
from tests.solvers.tangled import tangled_problem


@pytest.mark.parametrize("seed", range(20))
def test_passing_over_hopeless_tails_changes_no_workers_cheapest_route(seed, monkeypatch):
    dense = dense_problem(tangled_problem(seed, tasks=14, workers=9), Effort()).with_at_most(5)
    prices = dense.tasks["base"] + np.random.default_rng(seed).uniform(0, 6, (4, 1))
    prices *= np.random.default_rng(seed).uniform(0.5, 1.5, prices.shape)

    def lowest():
        pricing = relaxation.Relaxation(dense, dense.demand(1), Effort())
        return np.array([pricing.price(some).lowest for some in prices])

    pruned = lowest()
    monkeypatch.setattr(relaxation, "_BOUNDED_STOPS", 0)
    assert pruned == pytest.approx(lowest())
