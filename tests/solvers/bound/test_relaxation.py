import numpy as np
import pytest

from crowdroute.solvers.bound import relaxation
from crowdroute.solvers.bound.allowance import Allowance
from crowdroute.solvers.bound.network import network_of
from tests.solvers.tangled import tangled_problem


@pytest.mark.parametrize("seed", range(20))
def test_passing_over_hopeless_tails_changes_no_workers_cheapest_route(seed, monkeypatch):
    network = network_of(tangled_problem(seed, tasks=14, workers=9), Allowance()).with_at_most(5)
    prices = network.tasks["base"] + np.random.default_rng(seed).uniform(0, 6, (4, 1))
    prices *= np.random.default_rng(seed).uniform(0.5, 1.5, prices.shape)

    def lowest():
        pricing = relaxation.Relaxation(network, 1, Allowance())
        return np.array([pricing.price(some).lowest for some in prices])

    pruned = lowest()
    monkeypatch.setattr(relaxation, "_HEAD_STOPS", 0)
    assert pruned == pytest.approx(lowest())
