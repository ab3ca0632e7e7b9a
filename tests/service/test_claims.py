"""What a phone says never raises an offer, lifts a limit or keeps a task from others."""

import pytest

from tests.service.harness import codes, on_line, visit_path


@pytest.fixture
def phone(service):
    """Offered A for 2.74, with another worker 3 km further away."""
    service.add_tasks(on_line("A", 0.74, base_reward=2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    return phone


def test_a_false_position_does_not_raise_an_offer(service, phone):
    (other,) = service.add_workers(on_line("V", -3))
    phone.duty(x=-4.67, y=0)  # from which the visit would pay 7.41
    assert phone.pays() == [("A", "2.74")]
    assert phone.stops()[0]["unpaid_km"] == pytest.approx(4.67)
    service.round()
    assert (phone.pays(), other.pays()) == ([], [("A", "5.74")])


def test_a_far_position_before_each_stop_gains_nothing(service):
    service.add_tasks(*(on_line(f"T{x}", x, base_reward=2) for x in range(1, 7)))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    done = []
    for x in range(6):
        phone.duty(x=x, y=0)
        phone.duty(x=20_000, y=0)
        done.append(phone.do_next())
    assert phone.balance() == ["18.00", "0.00", "0.00"]
    assert all("jump" in codes(visit) for visit in done)


def test_a_worker_beyond_their_radius_gets_no_dearer_offer_from_a_round(service):
    service.add_tasks(on_line("A", 1), on_line("B", 2))
    (phone,) = service.add_workers(on_line("W", 0, radius_km=3))
    service.round()
    phone.do_next()
    phone.duty(x=-5.6, y=0)
    assert phone.pays() == [("B", "1.00")]
    service.round()
    route = phone.get("/v1/me/route")
    assert (route["stops"], route["no_offers"]["code"]) == ([], "radius")


def test_a_rounds_dear_offer_to_a_lone_liar_is_capped_or_held(service, phone):
    phone.duty(x=-100, y=0)
    assert "102.74" in service.round()["warnings"][0]
    service.campaign(max_visit_pay="20.00")
    assert (service.round()["offered"], phone.stops()) == (0, [])
    service.campaign(max_visit_pay=None)
    service.round()
    assert codes(service.walk(phone)) == ["late", "high_pay"]
    assert service.pay_out() == {}


@pytest.mark.parametrize(("span", "visits"), [("period", 4), ("day", 2), ("campaign", 1)])
def test_going_off_duty_and_on_renews_only_a_periods_limit(service, span, visits):
    service.campaign(limits_per=span, timezone="Asia/Tokyo")  # where it is 18:00
    service.add_tasks(*(on_line(f"T{x}", x) for x in range(10)))
    (phone,) = service.add_workers(on_line("W", 0, max_tasks=1))
    for hours in (0, 5, 2, 5):
        service.wait(hours * 60)
        phone.duty(on_duty=False)
        phone.duty(max_tasks=10)
        if service.round()["offered"]:
            phone.do_next()
    assert service.get("/v1/ledger")["visits"] == visits


def test_a_longer_span_counts_the_visits_that_were_made(service):
    service.add_tasks(on_line("A", 1), on_line("B", 2))
    (phone,) = service.add_workers(on_line("W", 0, max_tasks=1))
    service.round()
    phone.do_next()
    phone.duty(on_duty=False)
    phone.duty()
    assert service.round()["offered"] == 1
    service.campaign(limits_per="day")
    route = phone.get("/v1/me/route")
    assert (route["stops"], route["no_offers"]["code"]) == ([], "max_tasks")


def test_the_operators_hours_only_tighten(service):
    hours = {"available_from": "2030-05-01T10:00:00Z", "available_until": "2030-05-01T12:00:00Z"}
    service.add_tasks(on_line("A", 1))
    (phone,) = service.add_workers(on_line("W", 0, **hours))
    wider = phone.duty(available_from="2030-05-01T08:00Z", available_until="2030-05-02T12:00Z")
    assert wider.items() >= hours.items()
    assert phone.duty(available_until="2030-05-01T11:00Z")["available_until"][11:16] == "11:00"
    service.wait(181)
    assert not phone.duty()["on_duty"]
    assert service.round()["offered"] == 0
    assert phone.get("/v1/me/route")["no_offers"]["code"] == "hours"
    service.edit("workers", "W", available_until=None)
    assert phone.duty()["on_duty"]


def test_a_start_in_2099_holds_no_task(service, phone):
    (other,) = service.add_workers(on_line("V", -3))
    phone.duty(available_from="2099-01-01T00:00Z")
    assert (phone.stops(), phone.lost()) == ([], {"A": "own_update"})
    assert phone.get("/v1/me/route")["no_offers"]["code"] == "hours"
    service.round()
    assert other.tasks() == ["A"]


def test_a_claimed_speed_counts_within_what_people_manage(service, phone):
    assert phone.duty(speed_kmh=0.01)["speed_kmh"] == 2
    phone.answer(phone.stops()[0], "accept")
    assert phone.stops()[0]["lapses_at"] == "2030-05-01T10:22:12Z"
    service.add_tasks(on_line("far", 100, latest="2030-05-01T09:40Z"))
    assert phone.duty(speed_kmh=1e9)["speed_kmh"] == 130
    service.round()
    assert phone.tasks() == ["A"]


@pytest.mark.parametrize(("rounds", "until"), [(0, "10:22"), (1, "22:00")])
def test_a_stop_is_held_for_its_paid_way_and_twelve_hours_at_most(service, phone, rounds, until):
    phone.duty(x=-5000, y=0, speed_kmh=2)
    for _ in range(rounds):
        service.round()
    phone.answer(phone.stops()[0], "accept")
    assert phone.stops()[0]["lapses_at"].startswith(f"2030-05-01T{until}")


def test_a_slow_claimed_speed_earns_no_travel_pay(service):
    service.add_tasks(on_line("A", 10, earliest="2030-05-01T14:00Z"))
    (phone,) = service.add_workers(on_line("W", 0, speed_kmh=30))
    phone.duty(speed_kmh=2)
    service.round()
    phone.answer(phone.stops()[0], "accept")
    service.ask("DELETE", "/v1/tasks/A")
    assert phone.balance() == ["0.00"] * 3


@pytest.mark.parametrize(("operators", "reasons"), [(5, ["too_soon"]), (70, [])])
def test_only_the_operators_speed_excuses_a_quick_reading(service, operators, reasons):
    service.add_tasks(on_line("A", 11))
    (phone,) = service.add_workers(on_line("W", 0, speed_kmh=operators))
    phone.duty(speed_kmh=130)
    service.round()
    assert codes(service.walk(phone)) == reasons


def test_the_first_worker_on_duty_does_not_set_the_usual_pay(service):
    service.add_tasks(on_line("A", 0, base_reward=2))
    (phone,) = service.add_workers({"id": "W"})
    phone.duty(x=-40, y=0)
    service.round()
    done = service.walk(phone)
    assert (done["pay"], codes(done)) == ("42.00", ["high_pay"])


@pytest.mark.parametrize(("span", "tasks"), [("period", ["B"]), ("campaign", [])])
def test_the_radius_keeps_its_centre_while_the_limits_count(service, span, tasks):
    service.campaign(limits_per=span)
    service.add_tasks(on_line("A", 1), on_line("B", 40))
    (phone,) = service.add_workers(on_line("W", 0, radius_km=3))
    service.round()
    phone.do_next()
    phone.duty(on_duty=False)
    phone.duty(x=38, y=0)
    service.round()
    assert phone.tasks() == tasks


def test_accepting_and_never_going_ends_the_time_on_duty(service, phone):
    for on_duty in (True, False):
        service.round()
        phone.answer(phone.stops()[0], "accept")
        service.wait(90)
        service.round()
        assert phone.get("/v1/me/route")["availability"]["on_duty"] == on_duty


def test_moving_does_not_renew_an_offer(service, phone):
    (other,) = service.add_workers(on_line("V", -3))
    for minute in range(11):
        service.wait(1)
        phone.duty(x=minute % 2 / 10, y=0)
        lapsed = service.round()["lapsed"]
    assert (lapsed, phone.tasks(), other.tasks()) == (1, [], ["A"])


@pytest.mark.parametrize("wish", [{"on_duty": False}, {"max_tasks": 0}, {"x": -9, "y": 0}])
def test_handing_a_task_back_again_and_again_lets_others_have_it(service, phone, wish):
    (other,) = service.add_workers(on_line("V", -3))
    for _ in range(2):
        assert phone.tasks() == ["A"]
        phone.duty(**wish)
        service.round()
        phone.duty(x=0, y=0)
        service.round()
    assert (phone.tasks(), other.tasks()) == ([], ["A"])


def test_giving_up_an_accepted_visit_fetches_no_new_price(service, phone):
    service.add_tasks(on_line("B", 2))
    service.round()
    first, second = (phone.answer(stop, "accept") for stop in phone.stops())
    service.edit("tasks", "B", base_reward=50)
    phone.answer(first, "decline")
    assert phone.stops() == []
    assert phone.refusal("POST", visit_path(second, "complete"))[1] == "ended"
