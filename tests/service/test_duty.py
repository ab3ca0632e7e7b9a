"""Going on and off duty, and a period's limits."""

from tests.service.harness import on_line

AVAILABILITY = "/v1/me/availability"


def test_only_workers_on_duty_get_offers(service):
    service.add_tasks(on_line("A", 10))
    (phone,) = service.add_workers(on_line("W", 0), on_duty=False)
    assert service.round()["offered"] == 0
    phone.duty(x=8, y=0)
    service.round()
    (stop,) = phone.stops()
    assert stop["pay"] == "2.00"
    phone.duty(x=8, y=0)
    assert phone.stops() == [stop]
    phone.duty(x=9, y=0)
    assert phone.stops()[0]["pay"] == "1.00"
    phone.answer(phone.stops()[0], "accept")
    phone.duty(on_duty=False)
    assert (phone.stops(), service.task("A")["accepted"]) == ([], 0)


def test_max_tasks_holds_for_a_period_and_can_only_be_tightened(service):
    service.add_tasks(*(on_line(name, x) for x, name in enumerate("ABCDE", 1)))
    (phone,) = service.add_workers(on_line("W", 0, max_tasks=2))
    assert phone.duty(max_tasks=9)["max_tasks"] == 2
    service.round()
    phone.do_next()
    phone.do_next()
    assert phone.duty(x=3, y=0)["tasks_done"] == 2
    assert service.round()["offered"] == 0
    phone.duty(on_duty=False)
    assert phone.duty(max_tasks=1)["tasks_done"] == 0
    assert service.round()["offered"] == 1


def test_the_radius_stays_where_the_period_began(service):
    service.add_tasks(on_line("A", 2), on_line("B", 4), on_line("skilled", 1, skills=["camera"]))
    (phone,) = service.add_workers(on_line("W", 0, radius_km=3))
    service.round()
    phone.do_next()
    assert service.round()["offered"] == 0


def test_a_period_ends_with_its_hours(service):
    (phone,) = service.add_workers(on_line("W", 0))
    phone.duty(available_until="2030-05-01T09:30Z")
    assert phone.duty()["available_until"] == "2030-05-01T09:30:00Z"
    service.wait(31)
    service.round()
    assert service.get("/v1/summary")["workers_on_duty"] == 0
    assert phone.duty()["available_until"] is None


def test_a_period_begins_when_the_worker_comes(service):
    (phone,) = service.add_workers(on_line("W", 0, available_from="2030-05-01T07:00Z"))
    service.wait(5)
    assert phone.duty(x=1, y=0)["available_from"] == "2030-05-01T09:00:00Z"
    phone.duty(on_duty=False)
    assert phone.duty()["available_from"] == "2030-05-01T09:05:00Z"
    assert (
        phone.duty(available_from="2030-05-01T10:00Z")["available_from"] == "2030-05-01T10:00:00Z"
    )


def test_a_bad_wish_names_its_field(service):
    (phone,) = service.add_workers(on_line("W", 0))
    for wish, field in [
        ({"lat": 1, "lon": 2}, "lat"),
        ({"x": 1}, "y"),
        ({"max_task": 1}, "max_task"),
        ({"max_tasks": -1}, "max_tasks"),
        ({"available_until": "2030-05-01T10:00"}, "available_until"),
        ({"available_until": "2030-05-01T08:00Z"}, "available_until"),
    ]:
        assert phone.refusal("PUT", AVAILABILITY, wish) == (422, "invalid", field)
    undeclared = phone.send("PUT", AVAILABILITY, data={"x": 1}).json()["error"]
    assert "Content-Type: application/json" in undeclared["message"]
    headers = {"Content-Type": "application/json"}
    for body in (b'{"x": NaN, "y": 0}', b"{", b"\xff", b'{"\\ud800": 1}', b"[" * 50_000):
        assert phone.refusal("PUT", AVAILABILITY, content=body, headers=headers)[0] == 422
