"""The budget, the cap for one visit, and the tasks that wait."""

import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from tests.service.harness import Phone, in_process, on_line, visit_path

NEW_YORK = {"lat": 40.75, "lon": -73.99}


def waiting(service):
    tasks = service.get("/v1/tasks", waiting=True)["tasks"]
    return {task["id"]: task["waiting"]["code"] for task in tasks}


def test_a_lost_minus_sign_is_warned_of_and_capped(service):
    service.add_tasks({"id": "A", **NEW_YORK}, {"id": "B", "lat": 40.76, "lon": -73.99})
    (phone,) = service.add_workers({"id": "W", "lat": 40.74, "lon": -73.99})
    (warning,) = service.add_tasks({"id": "typo", "lat": 40.75, "lon": 73.99})["warnings"]
    assert warning.startswith("typo is 10,392 km from the campaign's other places")
    (warning,) = service.round()["warnings"]
    summary = service.get("/v1/summary")
    assert "up to 10392.20 for task typo" in warning
    assert (summary["offered_pay"], summary["warnings"]) == ("10394.42", [warning])
    service.campaign(max_visit_pay="25.00")
    assert (phone.tasks(), phone.lost()) == (["A", "B"], {"typo": "budget"})
    assert (service.round()["warnings"], waiting(service)) == ([], {"typo": "max_visit_pay"})
    assert service.edit("tasks", "typo", lat=40.77, lon=-73.99)["warnings"] == []
    service.round()
    assert service.get("/v1/summary")["offered_pay"] == "3.33"


def test_when_the_near_worker_declines_the_cap_stops_the_far_one(service):
    service.add_tasks(on_line("A", 1, base_reward=2))
    near, far = service.add_workers(on_line("near", 0), on_line("far", 213.21))
    service.round()
    near.answer(near.stops()[0], "decline")
    assert "214.21" in service.round()["warnings"][0]
    service.campaign(max_visit_pay="214.20")
    service.round()
    assert (far.pays(), waiting(service)) == ([], {"A": "max_visit_pay"})
    service.campaign(max_visit_pay="214.21")
    service.round()
    assert (far.pays(), waiting(service)) == ([("A", "214.21")], {})


@pytest.mark.parametrize("policy", ["search", "pta", "nearest"])
def test_a_short_budget_buys_the_cheapest_visits(start, policy):
    service = start(policy=policy)
    service.campaign(budget="10.00")
    dear = on_line("dear", 1, base_reward=8)
    service.add_tasks(dear, *(on_line(name, x, base_reward=1) for x, name in enumerate("ABCD", 2)))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    assert phone.pays() == [("A", "3.00"), ("B", "2.00"), ("C", "2.00"), ("D", "2.00")]
    summary = service.get("/v1/summary")
    assert (summary["budget_left"], summary["tasks_waiting"]) == ("1.00", {"budget": 1})
    assert service.round()["withdrawn"] == 0


@pytest.mark.parametrize("barred", [0, 100, 900])
def test_the_cheapest_visit_is_found_behind_nearer_ones(tmp_path, barred):
    """Nearer tasks pay more, and the cheaper ones need a skill."""
    near = [on_line(f"near{n}", n / 1000, base_reward=9) for n in range(1000)]
    cheap = [on_line(f"cheap{n}", n / 1000, skills="drone") for n in range(barred)]
    with in_process(str(tmp_path / "campaign.db"), policy="nearest") as service:
        service.add_tasks(*near, *cheap, on_line("far", -3, base_reward=1, rate_per_km=2))
        (phone,) = service.add_workers(on_line("W", 0, max_tasks=2))
        service.campaign(budget="9.50")
        service.round()
        assert phone.pays() == [("far", "7.00")]


def test_a_cheaper_task_that_comes_later_takes_the_money_of_an_offer(service):
    service.campaign(budget="10.00")
    service.add_tasks(on_line("dear", 9))
    first, second = service.add_workers(on_line("U", 0), on_line("V", 40))
    service.round()
    service.add_tasks(on_line("A", 42), on_line("B", 44))
    service.round()
    assert (first.tasks(), second.tasks(), waiting(service)) == ([], ["A", "B"], {"dear": "budget"})


def test_a_lower_budget_withdraws_offers_but_no_accepted_pay(service):
    service.add_tasks(on_line("A", 1), on_line("B", 3), on_line("C", 6), on_line("D", 10))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    phone.do_next()
    phone.answer(phone.stops()[0], "accept")
    service.campaign(budget="9.99")
    assert phone.tasks() == ["B", "C"]
    too_low = service.refusal("PATCH", "/v1/campaign", {"budget": "2.99"})
    assert (too_low, phone.tasks()) == ((409, "over_budget", "budget"), ["B", "C"])
    bonus = {"kind": "bonus", "worker": "W", "note": "Thanks"}
    assert service.refusal("POST", "/v1/ledger", bonus | {"amount": "7.00"})[1] == "over_budget"
    service.ask("POST", "/v1/ledger", bonus | {"amount": "6.99"})
    assert (phone.tasks(), service.get("/v1/summary")["budget_left"]) == (["B"], "0.00")


def test_money_that_was_paid_out_for_a_rejected_visit_is_still_spent(service):
    service.campaign(budget="6.00")
    service.add_tasks(on_line("A", 4))
    first, second = service.add_workers(on_line("U", 0), on_line("V", -1))
    service.round()
    visit = service.walk(first)
    service.pay_out()
    service.reject(visit)
    service.round()
    assert (second.stops(), waiting(service)) == ([], {"A": "budget"})


def test_tasks_that_nobody_can_take_have_their_reason(service):
    service.add_tasks(
        on_line("skilled", 1, skills=["camera"]),
        on_line("far", 30),
        on_line("soon", 4, latest="2030-05-01T09:10Z"),
        on_line("pair", 2, workers_needed=2),
    )
    service.round()
    assert set(waiting(service).values()) == {"no_workers"}
    service.add_workers(on_line("W", 0, radius_km=5))
    service.round()
    assert waiting(service) == {
        "skilled": "skills",
        "far": "out_of_reach",
        "soon": "time",
        "pair": "too_few_workers",
    }


def test_the_budget_holds_across_servers_at_once(start):
    servers = first, second = start(), start()
    first.campaign(budget="40.00")
    first.add_tasks(*(on_line(f"T{x}", x, base_reward=1, workers_needed=2) for x in range(30)))
    tokens = [one.token for one in first.add_workers(*(on_line(f"W{x}", 5 * x) for x in range(6)))]
    first.round()
    done, left = threading.Event(), []

    def work(token, server):
        phone = Phone(server.client, token)
        for step in range(12):
            phone.duty(x=step % 5 * 6, y=0)
            for stop in phone.stops()[:1]:
                for verb in ["decline"] if step % 4 == 3 else ["accept", "complete"]:
                    assert phone.send("POST", visit_path(stop, verb)).status_code in (200, 409)

    def operate(server):
        bonus = {"kind": "bonus", "worker": "W0", "amount": "0.50", "note": "Thanks"}
        while not done.is_set():
            server.round()
            assert server.send("POST", "/v1/ledger", bonus).status_code in (200, 409)
            left.append(Decimal(server.get("/v1/summary")["budget_left"]))

    with ThreadPoolExecutor(8) as pool:
        operators = [pool.submit(operate, server) for server in servers]
        crowd = [pool.submit(work, token, servers[at % 2]) for at, token in enumerate(tokens)]
        try:
            [one.result() for one in crowd]
        finally:
            done.set()
        [one.result() for one in operators]
    assert 0 <= min(left) < 2
    assert 0 < Decimal(second.get("/v1/ledger")["total_pay"]) <= 40
    second.assert_books_balance()
