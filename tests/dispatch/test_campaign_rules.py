"""Values, lists of workers and rate factors, under every policy."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute import InputError, check, read_problem
from crowdroute.dispatch import Dispatcher, State, Task, Worker, compare, replay
from crowdroute.dispatch.policies import POLICY_NAMES
from tests.problems import random_campaign, random_problem

every_policy = pytest.mark.parametrize("policy", POLICY_NAMES)


def dispatcher_with(*arrivals, **options):
    dispatcher = Dispatcher(geographic=False, **options)
    for one in arrivals:
        (dispatcher.post if isinstance(one, Task) else dispatcher.join)(one, 0)
    return dispatcher


def offered(dispatcher, now=0):
    return [(visit.worker, visit.task, visit.pay) for visit in dispatcher.round(now).offered]


@every_policy
@pytest.mark.parametrize("limit", [{"max_tasks": 1}, {"max_km": 5}, {"available_until": 60}])
def test_the_more_valuable_task_wins(policy, limit):
    tasks = Task("near", (-1, 0)), Task("urgent", (5, 0), visit_value=100)
    dispatcher = dispatcher_with(*tasks, Worker("W", (0, 0), **limit), policy=policy)
    assert offered(dispatcher) == [("W", "urgent", 5)]


@every_policy
@pytest.mark.parametrize("seed", range(5))
def test_scarce_workers_make_the_most_valuable_visits(policy, seed):
    rng = np.random.default_rng(seed)
    places, values = rng.random((66, 2)).tolist(), (1 + rng.permutation(60)).tolist()
    tasks = [Task(str(value), places.pop(), visit_value=value) for value in values]
    crew = [Worker(f"W{n}", place, max_tasks=2) for n, place in enumerate(places)]
    visits = offered(dispatcher_with(*tasks, *crew, policy=policy))
    assert sorted(int(task) for _, task, _ in visits) == list(range(49, 61))


def test_search_takes_an_offer_back_for_a_more_valuable_task_but_not_for_a_nearer_one():
    dispatcher = dispatcher_with(Task("first", (2, 0), visit_value=2), Worker("W", (0, 0), 1))
    assert offered(dispatcher) == [("W", "first", 2)]
    dispatcher.post(Task("nearer", (0, 0), latest=5), 1)
    assert offered(dispatcher, 1) == []
    dispatcher.post(Task("better", (9, 0), visit_value=2.5), 2)
    assert offered(dispatcher, 2) == [("W", "better", 9)]


def test_sparing_those_who_stay_costs_no_value():
    crew = [Worker("leaves", (0, 0), 3, available_until=30), Worker("stays", (0, 0), 1)]
    tasks = [Task("small", (8, 0)), Task("great", (9, 0), visit_value=5)]
    assert offered(dispatcher_with(*crew, *tasks)) == [("stays", "great", 9)]


@every_policy
def test_patience_holds_the_valuable_visit_and_gives_its_worker_no_other(policy):
    only = frozenset({"W"})
    tasks = [
        Task("small", (0, 0), allowed_workers=only),
        Task("great", (0.25, 0), visit_value=9, allowed_workers=only),
    ]
    crew = Worker("W", (0, 0), max_tasks=1), Worker("idle", (0, 0))
    dispatcher = dispatcher_with(*tasks, *crew, policy=policy, patience=10)
    assert dispatcher.round(0).held == 1
    assert [one for now in range(1, 12) for one in offered(dispatcher, now)] == [
        ("W", "great", 0.25)
    ]


@every_policy
def test_patience_does_not_hold_a_volunteer_back(policy):
    tasks = Task("A", (0.25, 0)), Task("B", (100.25, 0))
    crew = Worker("free", (0, 0), radius_km=9, rate_factor=0), Worker("paid", (100, 0), radius_km=9)
    assert offered(dispatcher_with(*tasks, *crew, policy=policy, patience=30)) == [("free", "A", 0)]


@every_policy
def test_a_visit_without_value_is_not_paid_for(policy):
    tasks = Task("idle", (1, 0), base_reward=1, visit_value=0), Task("A", (2, 0))
    assert offered(dispatcher_with(*tasks, Worker("W", (0, 0)), policy=policy)) == [("W", "A", 2)]


@every_policy
def test_lists_may_name_workers_who_come_later(policy):
    tasks = Task("A", (1, 0), allowed_workers={"late"}), Task("B", (2, 0), barred_workers=["W"])
    dispatcher = dispatcher_with(*tasks, Worker("W", (0, 0)), policy=policy)
    assert offered(dispatcher) == []
    stored = State.from_json(dispatcher.state().to_json())
    dispatcher = Dispatcher(stored, policy=policy, geographic=False)
    dispatcher.join(Worker("late", (4, 0), rate_factor=1.5), 1)
    assert offered(dispatcher, 1) == [("late", "B", 3), ("late", "A", 1.5)]
    assert dispatcher.accept("late", "B", 1).pay == dispatcher.complete("late", "B", 30).pay == 3


def test_search_moves_an_offer_to_a_worker_who_is_further_but_cheaper():
    dispatcher = dispatcher_with(Task("A", (1, 0), base_reward=2), Worker("W", (0, 0)))
    assert offered(dispatcher) == [("W", "A", 3)]
    dispatcher.join(Worker("cheap", (3, 0), rate_factor=0.25), 1)
    assert offered(dispatcher, 1) == [("cheap", "A", 2.5)]


def test_a_list_is_not_one_text():
    with pytest.raises(InputError, match="task A: barred_workers must be a set of names"):
        dispatcher_with(Task("A", (0, 0), barred_workers="W1|W2"))


def test_a_state_from_before_these_fields_loads():
    tasks = [{"task": {"id": "A", "place": [2, 0], "skills": [], "posted_at": 0}}]
    workers = [{"worker": {"id": "W", "place": [0, 0], "speed_kmh": 5}, "place": [0, 0]}]
    state = State.from_json(json.dumps({"format": 1, "tasks": tasks, "workers": workers}))
    assert offered(Dispatcher(state, geographic=False)) == [("W", "A", 2)]


@every_policy
@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([0, 15]), st.sampled_from([0, 0.3]))
def test_a_replay_passes_the_checker(policy, seed, patience, decline_rate):
    plain, rich = random_problem(seed, 10, 4), random_campaign(seed, 10, 4)
    names = dict(zip(rich.workers.ids, plain.workers.ids, strict=True))
    lists = {
        name: np.array([frozenset(names.get(one, one) for one in ids) for ids in column])
        for name in ("allowed_workers", "barred_workers")
        for column in [getattr(rich.tasks, name)]
    }
    problem = replace(
        plain,
        tasks=replace(plain.tasks, visit_value=rich.tasks.visit_value, **lists),
        workers=replace(plain.workers, rate_factor=rich.workers.rate_factor),
        return_trip=False,
    )
    plan = replay(problem, policy, patience=patience, decline_rate=decline_rate)
    assert check(problem, plan) == []


def test_every_plan_of_a_comparison_has_the_value_the_pay_and_the_reasons():
    tasks = [{"x_km": x, "y_km": 0, "visit_value": value} for x, value in [(1, 1), (5, 9), (2, 0)]]
    problem = read_problem(tasks, [{"x_km": 0, "y_km": 0, "max_tasks": 1, "rate_factor": 2}])
    for plan in compare(problem).values():
        assert (plan.summary.value, plan.total_pay) == (9, 10)
        assert [one.reason for one in plan.shortfalls] == ["capacity", "no_value"]


def test_times_of_day_beside_dates_are_refused():
    task = {"x_km": 1, "y_km": 0, "latest": "2026-05-04 12:00"}
    with pytest.raises(InputError, match="date"):
        replay(read_problem([task], [{"x_km": 0, "y_km": 0, "available_from": "09:00"}]))
