import math

import pytest
from msgspec import structs

from crowdroute import InputError
from crowdroute.dispatch import Dispatcher, State, Task, TaskState, Visit, Worker, WorkerState

POLICIES = ["search", "pta", "nearest"]


def on_a_line(tasks, workers, **options):
    dispatcher = Dispatcher(geographic=False, **options)
    for task in tasks:
        dispatcher.post(task, 0)
    for worker in workers:
        dispatcher.join(worker, 0)
    return dispatcher


def stops(dispatcher, worker):
    return [visit.task for visit in dispatcher.route(worker)]


@pytest.mark.parametrize("policy", POLICIES)
def test_pay_is_from_where_the_worker_really_was(policy):
    dispatcher = on_a_line([Task("a", (3, 0), 1, 2, 1.5)], [Worker("w", (0, 0))], policy=policy)
    assert dispatcher.round(0).offered == (Visit("w", "a", 3, 6.5, 0, 36),)
    assert dispatcher.move("w", (3, 4), 1).routes == {"w": (Visit("w", "a", 4, 8, 1, 49),)}
    assert dispatcher.accept("w", "a", 2) == Visit("w", "a", 4, 8, 2, 50, accepted=True)
    dispatcher.move("w", (3, 1), 30)
    assert dispatcher.complete("w", "a", 50).pay == 8
    dispatcher.post(Task("b", (5, 0)), 60)
    changes = dispatcher.round(60)
    assert changes.closed == ("a",)
    assert [visit.distance_km for visit in changes.offered] == [2]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("event", ["decline", "lapse"])
def test_a_refused_visit_goes_to_another_worker_and_never_back(policy, event):
    workers = [Worker("near", (1, 0)), Worker("far", (5, 0))]
    dispatcher = on_a_line([Task("a", (0, 0))], workers, policy=policy)
    for now, worker in enumerate(["near", "far"]):
        assert [visit.worker for visit in dispatcher.round(now).offered] == [worker]
        assert len(getattr(dispatcher, event)(worker, "a", now).withdrawn) == 1
    assert dispatcher.round(2).offered == ()


@pytest.mark.parametrize("policy", POLICIES)
def test_only_search_moves_an_offer_and_none_moves_an_accepted_stop(policy):
    tasks = [Task("a", (1, 0)), Task("b", (5, 0))]
    dispatcher = on_a_line(tasks, [Worker("w", (0, 0))], policy=policy)
    dispatcher.round(0)
    dispatcher.accept("w", "a", 0)
    dispatcher.join(Worker("at a", (1, 0)), 1)
    dispatcher.join(Worker("at b", (5, 0)), 1)
    dispatcher.round(1)
    assert stops(dispatcher, "w") == (["a"] if policy == "search" else ["a", "b"])


@pytest.mark.parametrize(("rival", "winner"), [(1.97, "w"), (1.5, "rival")])
def test_an_offer_is_not_moved_for_a_trivial_gain(rival, winner):
    dispatcher = on_a_line([Task("a", (0, 0))], [Worker("w", (2, 0))])
    dispatcher.round(0)
    dispatcher.join(Worker("rival", (-rival, 0)), 1)
    dispatcher.round(1)
    assert stops(dispatcher, winner) == ["a"]


def test_cancelling_and_leaving_withdraw_accepted_visits_too():
    tasks = [Task("a", (1, 0)), Task("b", (2, 0))]
    dispatcher = on_a_line(tasks, [Worker("w", (0, 0))])
    dispatcher.round(0)
    dispatcher.accept("w", "a", 0)
    changes = dispatcher.cancel("a", 1)
    assert (changes.closed, changes.routes["w"][0].distance_km) == (("a",), 2)
    dispatcher.accept("w", "b", 1)
    assert [visit.task for visit in dispatcher.leave("w", 2).withdrawn] == ["b"]
    dispatcher.join(Worker("v", (0, 0)), 2)
    assert [visit.task for visit in dispatcher.round(3).offered] == ["b"]


def test_what_is_finished_is_forgotten():
    tasks = [Task("done", (1, 0)), Task("missed", (99, 0), latest=5)]
    workers = [Worker("full", (0, 0), max_tasks=1), Worker("gone", (50, 0), available_until=5)]
    dispatcher = on_a_line(tasks, workers)
    dispatcher.round(0)
    dispatcher.accept("full", "done", 0)
    dispatcher.complete("full", "done", 12)
    changes = dispatcher.round(12)
    assert (changes.closed, changes.off_duty) == (("done", "missed"), ("full", "gone"))
    assert dispatcher.state().tasks == dispatcher.state().workers == ()


@pytest.mark.parametrize(
    ("event", "arguments", "cause"),
    [
        ("post", [Task("a", (0, 0)), 5], "task a is open already"),
        ("post", [Task("c", (0, math.nan)), 5], "task c: a coordinate must be a finite number"),
        ("post", [Task("c", (0, 0), 1001), 5], "task c: workers_needed must be a whole number"),
        ("post", [Task("c", (0, 0), earliest=9, latest=8), 5], "latest is before earliest"),
        ("post", [Task("c", (0, 0), skills="camera"), 5], "skills must be a set of names"),
        ("post", [Task(7, (0, 0)), 5], "an id must be text"),
        ("cancel", ["c", 5], "task c is not open"),
        ("join", [Worker("w", (0, 0)), 5], "worker w is on duty already"),
        ("join", [Worker("v", (0, 0), speed_kmh=0), 5], "worker v: speed_kmh must be above 0"),
        ("move", ["w", 3, 5], "a place must be a pair of numbers"),
        ("leave", ["v", 5], "worker v is not on duty"),
        ("accept", ["w", "b", 5], "worker w has task a to do first"),
        ("accept", ["w", "a", 55], "worker w can no longer do task a"),
        ("decline", ["w", "c", 5], "task c is not on the route of worker w"),
        ("complete", ["w", "a", 5], "worker w has not accepted task a"),
        ("round", [0], "time runs backwards"),
        ("round", ["noon"], "now must be a finite number"),
    ],
)
def test_an_event_that_makes_no_sense_changes_nothing(event, arguments, cause):
    tasks = [Task("a", (1, 0), latest=60), Task("b", (2, 0))]
    dispatcher = on_a_line(tasks, [Worker("w", (0, 0))])
    dispatcher.round(1)
    before = dispatcher.state()
    with pytest.raises(InputError, match=cause):
        getattr(dispatcher, event)(*arguments)
    assert dispatcher.state() == before


@pytest.mark.parametrize(
    "options",
    [{"policy": "gga"}, {"patience": -1}, {"round_seconds": 0}, {"seed": 0.5}, {"iterations": -1}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Dispatcher(**options)


def test_a_stored_state_that_breaks_a_rule_is_refused():
    task = TaskState(Task("a", (0, 0)))
    duty = WorkerState(Worker("w", (0, 0)), (0, 0), route=(Visit("w", "a", 0, 0, 0, 0),))
    for tasks, cause in [
        ((task, task), "has task a twice"),
        ((), "task a, which is not in the state"),
        ((structs.replace(task, refused_by=frozenset("w")),), "for a second time"),
        ((structs.replace(task, done_by=frozenset("v")),), "more workers than it needs"),
    ]:
        with pytest.raises(InputError, match=cause):
            Dispatcher(State(tasks=tasks, workers=(duty,)))
    with pytest.raises(InputError, match="not a dispatcher's state"):
        State.from_json('{"format": 2}')
