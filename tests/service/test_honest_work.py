"""Honest work is paid, and a worker is told what happens."""

import pytest

from tests.service.harness import codes, on_line, visit_path


@pytest.fixture
def phone(service):
    """Offered A, 5.56 km away, for 7.56."""
    service.add_tasks(on_line("A", 5.56, base_reward=2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    return phone


@pytest.fixture
def lapsed(service, phone):
    """The visit to A, accepted and now 90 minutes overdue."""
    visit = phone.answer(phone.stops()[0], "accept")
    service.wait(67 + 90)
    assert service.round()["lapsed"] == 1
    return visit


def test_a_worker_who_set_out_for_a_cancelled_task_gets_the_travel_pay(service, phone):
    phone.answer(phone.stops()[0], "accept")
    for _ in range(2):
        service.ask("DELETE", "/v1/tasks/A")
    (entry,) = phone.get("/v1/me/earnings")["entries"]
    assert (entry["kind"], entry["pay"], phone.lost()) == (
        "travel",
        "5.56",
        {"A": "task_cancelled"},
    )
    assert service.pay_out() == {"W": "5.56"}
    service.assert_books_balance()


def test_no_travel_is_paid_before_setting_out(service, phone):
    service.add_tasks(on_line("behind", 7), on_line("tomorrow", 8, earliest="2030-05-02T09:00Z"))
    service.round()
    first, *_ = [phone.answer(stop, "accept") for stop in phone.stops()]
    service.ask("DELETE", "/v1/tasks/behind")
    phone.answer(first, "complete")
    service.ask("DELETE", "/v1/tasks/tomorrow")
    assert [entry["kind"] for entry in phone.get("/v1/me/earnings")["entries"]] == ["visit"]


@pytest.mark.parametrize(
    ("edit", "owed"),
    [({"x": 20, "y": 0}, "5.56"), ({"duration_min": 90}, "5.56"), ({"base_reward": 1}, "0.00")],
)
def test_giving_up_a_task_that_was_made_harder_pays_the_travel(service, phone, edit, owed):
    visit = phone.answer(phone.stops()[0], "accept")
    service.edit("tasks", "A", **edit)
    assert phone.pays() == [("A", "7.56")]
    phone.answer(visit, "decline")
    assert phone.balance()[1] == owed


def test_a_moved_task_gives_more_time_and_going_off_duty_pays_the_travel(service, phone):
    phone.answer(phone.stops()[0], "accept")
    service.edit("tasks", "A", x=20, y=0)
    service.wait(4 * 60)
    assert service.round()["lapsed"] == 0
    phone.duty(on_duty=False)
    assert phone.balance()[1] == "5.56"
    service.assert_books_balance()


def test_a_way_that_would_be_paid_twice_is_held(service, phone):
    phone.answer(phone.stops()[0], "accept")
    service.ask("DELETE", "/v1/tasks/A")
    service.edit("tasks", "A", state="open")
    service.round()
    assert codes(service.walk(phone)) == ["travel_paid"]
    assert phone.balance() == ["7.56", "5.56", "0.00"]


@pytest.mark.parametrize("is_edited_later", [False, True])
def test_a_stop_behind_one_that_opens_tomorrow_is_held_until_then(service, phone, is_edited_later):
    def open_tomorrow():
        service.edit("tasks", "A", earliest="2030-05-02T09:00Z")

    if not is_edited_later:
        open_tomorrow()
    phone.answer(phone.stops()[0], "accept")
    service.add_tasks(on_line("B", 6.56))
    service.round()
    phone.answer(phone.stops()[1], "accept")
    if is_edited_later:
        open_tomorrow()
    assert [(stop["start"][8:16], stop["lapses_at"][8:16]) for stop in phone.stops()] == [
        ("02T09:00", "02T10:00"),
        ("02T09:12", "02T10:12"),
    ]


def test_a_late_reading_is_taken_while_the_task_needs_one(service, phone, lapsed):
    (other,) = service.add_workers(on_line("V", 5))
    service.round()
    assert other.tasks() == ["A"]
    assert phone.get("/v1/me/visits")["visits"][0]["takes_late_reading"]
    done = phone.answer(lapsed, "complete", {"x": 5.56, "y": 0})
    assert (done["pay"], codes(done)) == ("7.56", ["late"])
    assert phone.answer(lapsed, "complete", {"x": 5.56, "y": 0}) == done
    assert (other.stops(), other.lost(), phone.lost()) == ([], {"A": "task_filled"}, {})
    service.approve(done)
    assert (service.task("A")["state"], service.pay_out()) == ("done", {"W": "7.56"})


def test_a_late_reading_replaces_the_workers_own_new_offer(service, phone, lapsed):
    service.round()
    assert phone.tasks() == ["A"]
    assert phone.answer(lapsed, "complete")["pay"] == "7.56"
    assert phone.stops() == []


@pytest.mark.parametrize("obstacle", ["accepted", "cancelled", "budget", "limit"])
def test_a_late_reading_is_refused_with_its_cause(service, phone, lapsed, obstacle):
    (other,) = service.add_workers(on_line("V", 5))
    service.round()
    cause = {
        "accepted": lambda: other.answer(other.stops()[0], "accept") and "needs no more",
        "cancelled": lambda: service.ask("DELETE", "/v1/tasks/A") and "needs no more",
        "budget": lambda: service.campaign(budget="7.55") and "budget",
        "limit": lambda: service.edit("workers", "W", max_tasks=0) and "limit",
    }[obstacle]()
    assert cause in phone.send("POST", visit_path(lapsed, "complete")).json()["error"]["message"]
    assert not phone.get("/v1/me/visits")["visits"][0]["takes_late_reading"]


def test_a_quote_tells_that_a_move_lowers_the_pay(service, phone):
    before = phone.stops()
    quote = phone.ask("POST", "/v1/me/quote", {"x": 5.45, "y": 0})
    assert quote == {"pay_before": "7.56", "pay_after": "2.11", "dropped": []}
    assert phone.ask("POST", "/v1/me/quote", {"radius_km": 1})["dropped"] == ["A"]
    assert phone.stops() == before
    phone.answer(before[0], "accept")
    phone.duty(x=5.45, y=0)
    assert phone.pays() == [("A", "7.56")]


def test_walking_first_and_accepting_on_arrival_is_not_too_soon(service, phone):
    service.wait(67)
    done = phone.do_next()
    assert (done["pay"], done["held"]) == ("7.56", False)


def test_a_missed_offer_comes_back_if_nobody_else_can_take_it(service, phone):
    service.wait(11)
    assert (service.round()["lapsed"], phone.lost()) == (1, {"A": "unanswered"})
    service.round()
    assert (phone.pays(), phone.lost()) == ([("A", "7.56")], {})
    assert service.round()["withdrawn"] == 0


def test_a_missed_offer_goes_to_others_only_for_a_while(service, phone):
    service.wait(11)
    (other,) = service.add_workers(on_line("V", -1))
    service.round()
    service.wait(9)
    service.round()
    assert (phone.tasks(), other.tasks()) == ([], ["A"])
    service.wait(1)
    service.round()
    assert (phone.tasks(), other.lost()) == (["A"], {"A": "replanned"})
