"""A visit's life, from its offer to its pay."""

import pytest

from crowdroute.service.values import money, pay_cents
from tests.service.harness import on_line, visit_path


@pytest.fixture
def phone(service):
    """A worker who has been offered A, B and C, at 1, 3 and 6 km."""
    service.add_tasks(
        on_line("A", 1, base_reward=2), on_line("B", 3, rate_per_km=0.5), on_line("C", 6)
    )
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    return phone


def test_a_route_is_offered_done_and_paid(service, phone):
    route = phone.get("/v1/me/route")
    assert phone.pays() == [("A", "3.00"), ("B", "1.00"), ("C", "3.00")]
    assert (route["pay"], route["distance_km"]) == ("7.00", 6)
    assert [stop["start"][11:] for stop in route["stops"]] == [
        "09:12:00Z",
        "09:36:00Z",
        "10:12:00Z",
    ]
    assert [phone.do_next()["pay"] for _ in range(3)] == ["3.00", "1.00", "3.00"]
    assert phone.get("/v1/me/earnings")["total_pay"] == "7.00"
    assert service.get("/v1/summary")["tasks"]["done"] == 3
    assert service.round()["tasks"] == 0
    service.assert_books_balance()


@pytest.mark.parametrize(
    ("base", "rate", "km", "pay"),
    [
        (1.005, 0, 0, "1.01"),
        (0.1, 0.2, 1, "0.30"),
        (0, 0.35, 0.1, "0.04"),
        (0, 1, 0.004999, "0.00"),
    ],
)
def test_pay_is_decimal_and_rounded_once(base, rate, km, pay):
    assert money(pay_cents(base, rate, km)) == pay


def test_a_quiet_round_leaves_offers_as_they_are(service, phone):
    before = phone.stops()
    report = service.round()
    assert (report["offered"], report["withdrawn"], phone.stops()) == (0, 0, before)


def test_every_answer_can_be_repeated(service, phone):
    first, _, last = phone.stops()
    for stop, verb, body in [
        (first, "accept", None),
        (first, "complete", {"numbers": {"db": 60}}),
        (last, "decline", None),
    ]:
        assert phone.answer(stop, verb, body) == phone.answer(stop, verb, body)
    assert phone.answer(first, "accept")["state"] == "completed"
    other = {"numbers": {"db": 61}}
    assert phone.refusal("POST", visit_path(first, "complete"), other) == (409, "ended", "id")
    assert service.get("/v1/ledger")["visits"] == 1


def test_visits_go_in_order(phone):
    first, second, _ = phone.stops()
    assert phone.refusal("POST", visit_path(second, "accept"))[1] == "out_of_order"
    assert phone.refusal("POST", visit_path(first, "complete"))[1] == "not_accepted"
    phone.answer(first, "accept")
    phone.answer(second, "accept")
    assert phone.refusal("POST", visit_path(second, "complete"))[1] == "out_of_order"


def test_a_decline_offers_the_rest_anew_and_passes_the_task_on(service, phone):
    first, second, _ = phone.stops()
    phone.answer(first, "decline")
    assert phone.pays() == [("B", "1.00"), ("C", "3.00")]
    assert phone.refusal("POST", visit_path(second, "accept"))[1] == "ended"
    (other,) = service.add_workers(on_line("V", -50))
    service.round()
    assert "A" in other.tasks()
    assert "A" not in phone.tasks()


def test_giving_up_a_visit_frees_those_that_were_priced_from_it(phone):
    first, second, _ = phone.stops()
    for stop, verb in [(first, "accept"), (second, "accept"), (first, "decline")]:
        phone.answer(stop, verb)
    assert (phone.stops()[0]["state"], phone.pays()[0]) == ("offered", ("B", "1.00"))


def test_an_accepted_visit_keeps_its_worker_and_its_pay(service, phone):
    first, second, _ = phone.stops()
    phone.answer(first, "accept")
    phone.answer(second, "accept")
    service.add_workers(on_line("near", 3))
    phone.duty(x=2.9, y=0)
    service.ask("DELETE", "/v1/tasks/A")
    service.round()
    assert phone.refusal("POST", visit_path(first, "complete"))[1] == "ended"
    assert phone.answer(second, "complete")["pay"] == "1.00"


def test_a_cancelled_task_leaves_the_route(service, phone):
    assert service.ask("DELETE", "/v1/tasks/B") == service.ask("DELETE", "/v1/tasks/B")
    assert phone.pays() == [("A", "3.00"), ("C", "5.00")]
    assert service.task("B")["state"] == "cancelled"
    assert service.refusal("DELETE", "/v1/tasks/Z") == (404, "not_found", "id")


def test_unanswered_offers_lapse_and_then_the_worker_goes_off_duty(service, phone):
    service.wait(9)
    assert service.round()["lapsed"] == 0
    service.wait(2)
    assert service.round()["lapsed"] == 1
    assert phone.tasks() == ["B", "C"]
    service.wait(11)
    (other,) = service.add_workers(on_line("V", 0))
    service.round()
    assert not phone.get("/v1/me/route")["availability"]["on_duty"]
    assert other.tasks() == ["A", "B", "C"]


def test_an_offer_behind_a_visit_waits_its_turn_to_lapse(service, phone):
    first = phone.stops()[0]
    phone.answer(first, "accept")
    service.wait(30)
    assert service.round()["lapsed"] == 0
    phone.answer(first, "complete")
    assert phone.stops()[0]["lapses_at"] == "2030-05-01T09:40:00Z"


def test_an_accepted_visit_lapses_an_hour_after_it_was_due(service, phone):
    first = phone.stops()[0]
    phone.answer(first, "accept")
    service.wait(71)
    assert service.round()["lapsed"] == 0
    service.wait(2)
    assert service.round()["lapsed"] == 1
    assert service.task("A")["accepted"] == 0


def test_windows_are_kept(service):
    window = {"earliest": "2030-05-01T11:30+02:00", "latest": "2030-05-01T11:35+02:00"}
    service.add_tasks(on_line("A", 1, workers_needed=2, **window))
    prompt, slow = service.add_workers(on_line("prompt", 0), on_line("slow", 0))
    service.round()
    (stop,) = prompt.stops()
    assert (stop["departs"], stop["start"]) == ("2030-05-01T09:18:00Z", "2030-05-01T09:30:00Z")
    prompt.answer(stop, "accept")
    assert prompt.refusal("POST", visit_path(stop, "complete"))[1] == "too_early"
    service.wait(24)
    assert slow.refusal("POST", visit_path(slow.stops()[0], "accept"))[1] == "too_late"
    service.wait(15)
    service.round()
    prompt.answer(stop, "complete")
    service.round()
    assert (service.task("A")["state"], service.task("A")["completed"]) == ("expired", 1)


def test_a_task_is_not_offered_before_it_is_posted(service):
    service.add_tasks(on_line("A", 1, posted_at="2030-05-01T10:00Z"))
    service.add_workers(on_line("W", 0))
    assert service.round()["offered"] == 0
    service.wait(60)
    assert service.round()["offered"] == 1


def test_a_worker_counts_once_for_a_task_in_any_number_of_periods(service):
    service.add_tasks(on_line("A", 1, workers_needed=2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    phone.do_next()
    phone.duty(on_duty=False)
    phone.duty()
    assert service.round()["offered"] == 0
