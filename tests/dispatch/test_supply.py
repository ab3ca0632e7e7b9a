"""What the dispatcher makes of many workers, and of few."""

import pytest
from msgspec import structs

from crowdroute.dispatch import Dispatcher, Task, Worker


def with_workers(count, task, policy="search", **limits):
    dispatcher = Dispatcher(policy=policy, patience=10, geographic=False)
    for number in range(count):
        dispatcher.join(Worker(f"far {number}", (2, number / 10), speed_kmh=30, **limits), 0)
    dispatcher.post(task, 0)
    return dispatcher


def first_offer(dispatcher, since=0):
    for now in range(since, 60):
        changes = dispatcher.round(now)
        if changes.offered:
            return now, changes.offered[0].worker
        assert changes.held == 1
    return None


@pytest.mark.parametrize("policy", ["search", "pta", "nearest"])
def test_a_held_visit_goes_to_a_cheaper_worker_when_patience_runs_out(policy):
    dispatcher = with_workers(10, Task("a", (0, 0)), policy)
    assert dispatcher.round(0).held == 1
    dispatcher.join(Worker("near", (0.5, 0)), 5)
    assert first_offer(dispatcher, 5) == (10, "near")


def test_nothing_is_held_while_workers_are_scarce():
    assert first_offer(with_workers(2, Task("a", (0, 0)), max_tasks=1)) == (0, "far 0")


@pytest.mark.parametrize(("latest", "until"), [(8, None), (None, 8)])
def test_a_deadline_cuts_patience_short(latest, until):
    dispatcher = with_workers(30, Task("a", (0, 0), latest=latest), available_until=until)
    now, worker = first_offer(dispatcher)
    assert 0 < now < 4
    assert dispatcher.accept(worker, "a", now).start <= 8


def test_a_worker_on_the_spot_is_not_kept_waiting():
    assert first_offer(with_workers(10, Task("a", (2, 0)))) == (0, "far 0")


def test_an_offer_is_never_held_again():
    dispatcher = with_workers(1, Task("a", (0, 0)), max_tasks=1)
    dispatcher.round(0)
    for number in range(20):
        dispatcher.join(Worker(f"near {number}", (1, number)), 1)
    assert first_offer(dispatcher, 1) == (1, "near 0")


def test_a_recent_rush_is_remembered():
    dispatcher = with_workers(10, Task("rush", (0, 0), 900, latest=0))
    dispatcher.round(0)
    dispatcher.post(Task("a", (0, 0)), 1)
    dispatcher.round(1)
    assert dispatcher.route("far 0")
    state = dispatcher.state()
    idle = tuple(structs.replace(duty, route=()) for duty in state.workers)
    forgetful = structs.replace(state, workers=idle, memory={})
    assert Dispatcher(forgetful, patience=10, geographic=False).round(1).held == 1


@pytest.mark.parametrize(("quota", "asked"), [(1, "leaves"), (9, "stays")])
def test_scarce_quota_is_kept_for_later(quota, asked):
    dispatcher = Dispatcher(geographic=False)
    dispatcher.join(Worker("leaves", (2, 0), 1, available_until=30), 0)
    dispatcher.join(Worker("stays", (1, 0), quota, available_until=300), 0)
    dispatcher.post(Task("a", (0, 0)), 0)
    assert first_offer(dispatcher) == (0, asked)


def test_the_last_of_a_quota_goes_to_the_task_due_soonest_whatever_its_reward():
    dispatcher = Dispatcher(geographic=False)
    dispatcher.join(Worker("w", (0, 0), 1), 0)
    dispatcher.post(Task("soon", (1.1, 0), base_reward=50, latest=20), 0)
    dispatcher.post(Task("later", (-1, 0), latest=100), 0)
    assert [visit.task for visit in dispatcher.round(0).offered] == ["soon"]


def test_a_worker_without_a_quota_is_not_spared_after_accepting_a_visit():
    dispatcher = Dispatcher(geographic=False)
    dispatcher.join(Worker("stays", (0, 0), available_until=600, speed_kmh=30), 0)
    dispatcher.post(Task("first", (0, 0), duration_min=50), 0)
    dispatcher.round(0)
    dispatcher.accept("stays", "first", 0)
    dispatcher.join(Worker("leaves", (5, 0), available_until=60, speed_kmh=30), 1)
    dispatcher.post(Task("second", (0, 0.1)), 1)
    assert first_offer(dispatcher, 1) == (1, "stays")
