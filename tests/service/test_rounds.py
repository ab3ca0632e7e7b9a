"""Rounds beside everything else that goes on."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import Engine, event

from crowdroute._errors import RoutingError
from crowdroute.service.rounds import saving
from crowdroute.service.rounds.planner import CampaignPlanner
from crowdroute.travel.models import StraightLines
from tests.service.harness import in_process, on_line, until, visit_path


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen after the next round is solved, and before it is saved."""
    solve, pending = CampaignPlanner.decide, []

    def decide(*state):
        decision = solve(*state)
        while pending:
            pending.pop()()
        return decision

    monkeypatch.setattr(CampaignPlanner, "decide", decide)
    return pending.append


@pytest.fixture
def far_and_near(service):
    """A is offered to a far worker, and the next round will want to move it."""
    service.add_tasks(on_line("A", 10))
    (far,) = service.add_workers(on_line("far", 0))
    service.round()
    return far, *service.add_workers(on_line("near", 9))


def test_a_visit_accepted_during_a_round_stays(service, far_and_near, meanwhile):
    far, near = far_and_near
    meanwhile(lambda: far.answer(far.stops()[0], "accept"))
    assert service.round()["outdated"] == 2
    assert (far.stops()[0]["state"], near.stops()) == ("accepted", [])


def test_a_task_cancelled_during_a_round_is_not_offered(service, far_and_near, meanwhile):
    meanwhile(lambda: service.ask("DELETE", "/v1/tasks/A"))
    service.round()
    assert [phone.stops() for phone in far_and_near] == [[], []]


def test_a_worker_who_leaves_during_a_round_gets_nothing(service, far_and_near, meanwhile):
    far, near = far_and_near
    meanwhile(lambda: near.duty(on_duty=False))
    service.round()
    assert near.stops() == []
    service.round()
    assert far.tasks() == ["A"]


def test_an_offer_moves_to_a_worker_who_is_saved_earlier(service, monkeypatch):
    monkeypatch.setattr(saving, "WORKERS_AT_ONCE", 1)
    service.add_tasks(on_line("A", 10))
    (near,) = service.add_workers(on_line("near", 9), on_duty=False)
    (far,) = service.add_workers(on_line("far", 0))
    service.round()
    near.duty()
    assert service.round()["outdated"] == 0
    assert (near.tasks(), far.tasks()) == (["A"], [])


def test_two_servers_take_turns(start, meanwhile):
    first, second = start(), start()
    started = []
    with ThreadPoolExecutor() as pool:

        def try_another():
            started.append(pool.submit(second.round))
            with pytest.raises(TimeoutError):
                started[0].result(timeout=0.3)

        meanwhile(try_another)
        assert first.round()["number"] == 1
        assert started[0].result()["number"] == 2


def test_two_timers_make_one_round_each_interval(start):
    first, second = start(round_seconds=600), start(round_seconds=600)
    until(lambda: first.get("/v1/summary")["last_round"])
    assert [server.rounds.on_timer() for server in (first, second)] == [None, None]
    second.wait(10)
    assert second.rounds.on_timer()["number"] == 2


def test_a_completion_sent_to_two_servers_at_once_is_paid_once(start):
    first, second = start(), start()
    first.add_tasks(on_line("A", 1, workers_needed=3))
    phones = first.add_workers(*(on_line(name, 0) for name in "UVW"))
    first.round()
    together = threading.Barrier(12)

    def complete(phone, server, stop):
        together.wait()
        return type(phone)(server.client, phone.token).ask("POST", visit_path(stop, "complete"))

    stops = [phone.answer(phone.stops()[0], "accept") for phone in phones]
    with ThreadPoolExecutor(12) as pool:
        sent = [
            pool.submit(complete, phone, server, stop)
            for phone, stop in zip(phones, stops, strict=True)
            for server in (first, second) * 2
        ]
    assert {future.result()["state"] for future in sent} == {"completed"}
    assert (first.get("/v1/ledger")["total_pay"], first.task("A")["state"]) == ("3.00", "done")


class Winding(StraightLines):
    """Every leg is twice the straight line, while the router is up."""

    up = True

    def legs(self, origins, destinations):
        if not Winding.up:
            raise RoutingError("the router is down")
        legs = super().legs(origins, destinations)
        return legs._replace(km=2 * legs.km)


def test_the_travel_model_prices_offers_and_its_failure_loses_nothing(start, monkeypatch):
    service = start(open_travel=Winding)
    service.add_tasks(on_line("A", 1), on_line("B", 2), on_line("C", 3))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    phone.answer(phone.stops()[0], "decline")
    assert [(stop["pay"], stop["unpaid_km"]) for stop in phone.stops()] == [
        ("2.00", 2),
        ("2.00", 0),
    ]
    monkeypatch.setattr(Winding, "up", False)
    assert phone.answer(phone.stops()[0], "decline")["state"] == "declined"
    assert phone.stops() == []


def test_a_round_and_a_worker_scan_no_history(tmp_path):
    scans = set()

    def explain(_connection, cursor, statement, values, _context, is_many):
        if statement.startswith(("SELECT", "UPDATE", "DELETE")):
            one = values[0] if is_many else values
            plan = cursor.connection.execute(f"EXPLAIN QUERY PLAN {statement}", one)
            scans.update(step.split()[-1] for *_, step in plan if step.startswith("SCAN"))

    with in_process(str(tmp_path / "campaign.db")) as service:
        service.add_tasks(*(on_line(name, x) for x, name in enumerate("ABCD")))
        (phone,) = service.add_workers(on_line("W", 0))
        event.listen(Engine, "before_cursor_execute", explain)
        try:
            service.round()
            phone.do_next()
            phone.answer(phone.stops()[0], "decline")
            phone.get("/v1/me/earnings")
            service.wait(60)
            assert service.round()["lapsed"] == 1
        finally:
            event.remove(Engine, "before_cursor_execute", explain)
    assert scans == {"live_visits"}  # an index of those that have not ended
