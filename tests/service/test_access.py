"""Who may do what, how often, and how much."""

import base64

import pytest
from sqlalchemy import select

from crowdroute.service.api.middleware import RateLimit
from crowdroute.service.refusal import Refusal
from crowdroute.service.storage.tables import metadata
from tests.service.harness import Caller, Phone, on_line, visit_path

OPEN = {"/healthz"}
UNAUTHORIZED, FORBIDDEN = (
    (401, "unauthorized", "Authorization"),
    (403, "forbidden", "Authorization"),
)


def guarded_routes(service, visit):
    """Every route in the schema, aimed at things that exist."""
    routes = [("GET", "/page/map")]
    for pattern, methods in service.client.get("/openapi.json").json()["paths"].items():
        name = {"tasks": "A", "workers": "W"}.get([*pattern.split("/"), ""][2], str(visit))
        if pattern not in OPEN:
            routes += [(method.upper(), pattern.replace("{id}", name)) for method in methods]
    assert len(routes) >= 20
    return routes


def everything_stored(service):
    with service.database.read() as connection:
        return [connection.execute(select(table)).all() for table in metadata.tables.values()]


def test_every_route_against_every_wrong_token(service):
    service.add_tasks(on_line("A", 1))
    owner, other, revoked, renewed = service.add_workers(
        on_line("W", 0.125), on_line("other", 70), on_line("revoked", 80), on_line("renewed", 90)
    )
    assert revoked.stops() == renewed.stops() == []
    service.ask("DELETE", "/v1/workers/revoked/token")
    service.ask("POST", "/v1/workers/renewed/token")
    service.round()
    (stop,) = owner.stops()
    before = everything_stored(service)
    for route in guarded_routes(service, stop["id"]):
        assert service.client.request(*route).status_code == 401, route
        for caller in (revoked, renewed, Caller(service.client, "made-up")):
            assert caller.refusal(*route, {}) == UNAUTHORIZED, route
        if not route[1].startswith("/v1/me/"):
            assert other.refusal(*route, {}) == FORBIDDEN, route
            continue
        assert service.refusal(*route, {}) == FORBIDDEN, route
        if "/visits/" in route[1]:
            assert other.refusal(*route, {}) == (404, "not_found", "id"), route
        else:
            seen = other.send(*route, {})
            assert seen.status_code == 200
            assert not any(private in seen.text for private in ("0.125", '"W"', '"A"'))
    assert everything_stored(service) == before


def test_a_token_in_use_is_refused_as_soon_as_it_is_replaced(service):
    service.add_workers(on_line("W", 0))
    for route in guarded_routes(service, 1):
        if route[1].startswith("/v1/me/"):
            phone = Phone(service.client, service.get("/v1/workers/W/token")["token"])
            assert phone.stops() == []
            service.ask("POST", "/v1/workers/W/token")
            assert phone.refusal(*route, {}) == UNAUTHORIZED, route


def test_earnings_are_ones_own(service):
    service.add_tasks(on_line("A", 1, workers_needed=2))
    phones = service.add_workers(on_line("V", 0), on_line("W", 3))
    service.round()
    for phone in phones:
        phone.do_next()
    earnings = [phone.get("/v1/me/earnings") for phone in phones]
    assert [(one["total_pay"], len(one["entries"])) for one in earnings] == [
        ("1.00", 1),
        ("2.00", 1),
    ]


def test_tokens_are_stored_only_as_hashes_and_can_be_replaced(service):
    rows, path = [on_line("a/b ü", 0)], "/v1/workers/a%2Fb%20ü/token"
    (first,) = service.ask("POST", "/v1/workers", rows, key="k")["workers"]
    assert service.ask("POST", "/v1/workers", rows, key="k")["workers"] == [first]
    assert first["join_url"] == f"{service.url}/worker#{first['token']}"
    assert service.get(path)["token"] == first["token"]
    assert service.ask("DELETE", path)["token"] is None
    second = service.ask("POST", path, key="again")
    assert service.ask("POST", path, key="again") == second
    assert Phone(service.client, second["token"]).stops() == []
    stored = repr(everything_stored(service)) + repr(service.get("/v1/workers"))
    assert not any(token in stored for token in (first["token"], second["token"], service.token))


def test_an_idempotency_key_repeats_its_answer_and_is_its_owners(service):
    tasks = [on_line("A", 1), on_line("B", 2)]
    added = service.ask("POST", "/v1/tasks", tasks, key="1")
    assert service.ask("POST", "/v1/tasks", tasks, key="1") == added
    reused = (409, "key_reused", "Idempotency-Key")
    assert service.refusal("POST", "/v1/tasks", [on_line("C", 1)], key="1") == reused
    assert service.refusal("POST", "/v1/rounds", key="1") == reused
    (phone,) = service.add_workers(on_line("W", 0))
    assert [service.ask("POST", "/v1/rounds", key="2")["number"] for _ in range(2)] == [1, 1]
    first, second = phone.stops()
    accepted = phone.ask("POST", visit_path(first, "accept"), key="1")
    phone.answer(first, "complete")
    assert phone.ask("POST", visit_path(first, "accept"), key="1") == accepted
    assert phone.refusal("POST", visit_path(second, "accept"), key="1") == reused
    service.wait(8 * 24 * 60)
    service.round()
    assert service.ask("POST", "/v1/rounds", key="2")["number"] == 3


def test_sizes_are_limited(service):
    service.add_tasks(on_line("A", 1))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    path = visit_path(phone.answer(phone.stops()[0], "accept"), "complete")
    too_large = (413, "too_large", "body")
    assert service.refusal("POST", "/v1/tasks", content=b" " * 20_000_001) == too_large
    assert phone.refusal("POST", path, content=b" " * 7_000_001) == too_large
    undeclared = iter([b" " * 64_001])
    assert phone.refusal("PUT", "/v1/me/availability", content=undeclared) == too_large
    photo = base64.b64encode(b"\xff\xd8\xff" + bytes(5_000_000)).decode()
    assert phone.refusal("POST", path, {"photo": photo}) == (413, "too_large", "photo")
    assert service.get("/v1/ledger")["visits"] == 0


def test_each_caller_has_a_rate_of_their_own(start):
    service = start(requests_per_second=0.01)
    eager, calm = service.add_workers(on_line("V", 0), on_line("W", 0))
    stranger = Caller(service.client, "made-up")
    assert [eager.send("GET", "/v1/me/route").status_code for _ in range(2)] == [200, 429]
    assert [stranger.send("GET", "/v1/tasks").status_code for _ in range(2)] == [401, 429]
    assert eager.send("GET", "/v1/me/route").headers["Retry-After"] == "1"
    assert calm.stops() == []


def test_a_rate_allows_a_burst_and_then_its_steady_pace():
    now = [0.0]
    limit = RateLimit(4, lambda: now[0])
    for seconds, allowed in [(0, 40), (1, 4), (100, 40)]:
        now[0] = seconds
        for _ in range(allowed):
            limit.count("W")
        with pytest.raises(Refusal):
            limit.count("W")


def test_errors_outside_any_route_have_the_same_shape(service):
    assert service.refusal("GET", "/v1/nothing") == (404, "not_found", None)
    assert service.refusal("PATCH", "/v1/tasks") == (405, "method_not_allowed", None)
    assert service.refusal("GET", "/v1/tasks?limit=1001") == (422, "invalid", "limit")
    assert service.refusal("DELETE", "/v1/tasks/a%00b")[0] == 422
    assert service.client.head("/healthz").status_code == 200
    with service.database.write() as connection:
        connection.exec_driver_sql("ALTER TABLE facts RENAME TO gone")
    assert service.refusal("GET", "/healthz")[0] >= 500
