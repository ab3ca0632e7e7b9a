import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute import InputError, check
from crowdroute.dispatch import compare, replay
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from tests.problems import random_problem
from tests.solvers.tangled import tangled_problem

seeds = st.integers(0, 2**32)
options = st.fixed_dictionaries(
    {
        "policy": st.sampled_from(["search", "search", "pta", "nearest"]),
        "round_seconds": st.sampled_from([420, 300, 907.5]),
        "patience": st.sampled_from([25, 0]),
        "decline_rate": st.sampled_from([0.3, 0]),
        "seed": st.integers(0, 9),
    }
)


def random_log(seed):
    """Every rule at random, with arrivals from 08:00 to 10:00."""
    problem, rng = random_problem(seed, 14, 12), np.random.default_rng(seed)
    posted_at = rng.integers(480 * 60, 600 * 60, 14) / 60
    joins = rng.integers(480 * 60, 600 * 60, 12) / 60
    return Problem(
        tasks=replace(problem.tasks, posted_at=posted_at),
        workers=replace(problem.workers, available_from=joins, speed_kmh=np.full(12, 40.0)),
        clock=Clock(),
    )


def departures(plan, before=math.inf):
    return {
        (route.worker, stop.task, stop.departs, stop.start, stop.pay)
        for route in plan.routes
        for stop in route.stops
        if Clock().minutes(stop.departs) < before
    }


@settings(max_examples=25)
@given(seeds, options, st.integers(510, 600))
def test_what_arrives_later_changes_no_earlier_departure(seed, options, moment):
    log, rng = random_log(seed), np.random.default_rng(seed)
    plan = replay(log, **options)
    assert check(log, plan) == []
    later_tasks, later_workers = log.tasks.posted_at > moment, log.workers.available_from > moment
    removed = replace(
        log,
        tasks=log.tasks.take(np.flatnonzero(~later_tasks)),
        workers=log.workers.take(np.flatnonzero(~later_workers)),
    )
    changed = replace(
        log,
        tasks=replace(
            log.tasks,
            posted_at=np.where(later_tasks, moment + 0.5, log.tasks.posted_at),
            workers_needed=np.where(later_tasks, 3, log.tasks.workers_needed),
        ).take(rng.permutation(len(log.tasks))),
        workers=replace(log.workers, max_tasks=np.where(later_workers, 1, log.workers.max_tasks)),
    )
    for other in removed, changed:
        assert departures(replay(other, **options), moment) == departures(plan, moment)


@given(seeds, options)
def test_check_accepts_each_replay_on_any_travel(seed, options):
    problem = replace(tangled_problem(seed), return_trip=False)
    assert check(problem, replay(problem, **options)) == []


def test_rounds_times_and_waits():
    problem = Problem(
        tasks=Tasks.of([(1, 0), (2, 0)], posted_at=[600.5, 601], duration_min=5),
        workers=Workers.of([(0, 0)], available_from=600, speed_kmh=6),
        clock=Clock(),
    )
    plan = replay(problem)
    times = [(stop.departs, stop.start) for stop in plan.routes[0].stops]
    assert times == [("10:01:00", "10:11:00"), ("10:16:00", "10:26:00")]
    assert plan.summary.mean_wait_min == pytest.approx((10.5 + 25) / 2)
    assert replay(problem, round_seconds=600).routes[0].stops[0].departs == "10:10:00"


def test_quiet_years_cost_no_rounds():
    problem = Problem(
        tasks=Tasks.of(
            [(1, 0), (2, 0), (9, 9)],
            posted_at=[0, 5e6, 0],
            skills=[*[frozenset()] * 2, frozenset("x")],
        ),
        workers=Workers.of([(0, 0)]),
        clock=Clock(datetime(2026, 1, 1)),
    )
    summary = replay(problem, patience=30).summary
    assert (summary.visits, summary.missing_visits) == (2, 1)
    assert summary.rounds < 70


def test_declines_follow_their_rate():
    problem = Problem(tasks=Tasks.of([(x, 0) for x in range(60)]), workers=Workers.of([(0, 0)]))
    visits = [replay(problem, "nearest", decline_rate=p).summary.visits for p in (0, 0.5, 1)]
    assert visits == [60, pytest.approx(30, abs=10), 0]


def test_compare_leads_with_the_replay_that_was_asked_for():
    log = random_log(3)
    plans = compare(log, "nearest", patience=10, round_seconds=300)
    assert list(plans) == ["patient nearest", "search", "pta", "nearest", "hindsight"]
    assert plans["pta"].routes == replay(log, "pta", round_seconds=300).routes
    assert all(check(log, plan) == [] for plan in plans.values())
    assert plans["hindsight"].summary.visits >= plans["search"].summary.visits > 0


def test_what_cannot_be_replayed_is_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        replay(random_log(0), decline_rate=30)
    with pytest.raises(InputError, match="no return trips"):
        replay(replace(random_log(0), return_trip=True))
