from dataclasses import replace

import numpy as np
import pytest

from crowdroute import check, load_travel, solve
from crowdroute.model.clock import Clock
from crowdroute.model.options import with_options
from crowdroute.travel.models import StraightLines
from tests.problems import best_by_exhaustion
from tests.travel.roads.town import lat_lon, town_problem


@pytest.mark.parametrize("options", [{}, {"budget": 9, "whole_tasks": True}])
def test_it_proves_the_best_campaign(town, car_engine, options):
    rng = np.random.default_rng(0)
    tasks = {"workers_needed": [1, 2, 1, 2, 1], "visit_value": [3, 1, 0, 2, 5], "latest": 600}
    workers = {"available_from": 540, "available_until": 620, "max_tasks": 2, "shift_pay": 1}
    sites, homes, ends = np.split(rng.uniform(1, 9, (9, 2)), [5, 7])
    workers |= {"rate_factor": [0.5, 2], "end_coordinates": lat_lon(ends)}
    problem = replace(town_problem(StraightLines(), sites, homes, tasks, workers), clock=Clock())
    problem = with_options(problem, days="2026-05-04..2026-05-05", **options)
    problem = problem.with_travel(load_travel(roads=town, mode="car"))
    value, pay = best_by_exhaustion(problem)
    plan = solve(problem, "exact", iterations=0)
    assert plan.summary.proven_optimal
    assert (plan.summary.value, plan.total_pay) == pytest.approx((value, pay))
    assert check(problem, plan) == []
    summary = solve(problem, iterations=2000, bound=True).summary
    assert summary.value == value
    assert 0.8 * pay < summary.lower_bound <= pay
