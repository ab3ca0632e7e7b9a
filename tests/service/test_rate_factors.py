"""A worker's factor on travel pay, wherever money is counted."""

import pytest

from crowdroute.dispatch.policies import POLICY_NAMES
from tests.service.harness import codes, on_line


def test_the_factor_is_on_travel_only_and_the_ledger_adds_up(service):
    (phone,) = service.add_workers(on_line("W", 0, rate_factor=3))
    service.add_tasks(on_line("A", 2.05, base_reward=1, rate_per_km=0.1))
    service.round()
    assert service.walk(phone)["pay"] == "1.62"
    (entry,) = service.get("/v1/ledger")["entries"]
    assert (entry["base_reward"], entry["rate_per_km"], entry["distance_km"]) == (1, 0.3, 2.05)
    assert service.get("/v1/workers")["workers"][0]["rate_factor"] == 3
    service.assert_books_balance()


def test_a_worker_cannot_set_it(service):
    (phone,) = service.add_workers(on_line("W", 0))
    wish = {"rate_factor": 9}
    assert phone.refusal("PUT", "/v1/me/availability", wish) == (422, "invalid", "rate_factor")
    assert phone.refusal("PATCH", "/v1/workers/W", wish)[0] == 403


def test_no_visit_s_pay_changes_with_the_factor(service):
    (phone,) = service.add_workers(on_line("W", 0, rate_factor=2))
    service.add_tasks(on_line("A", 1), on_line("B", 3))
    service.round()
    first, second = phone.stops()
    phone.answer(first, "accept")
    assert service.edit("workers", "W", rate_factor=0.5)["rate_factor"] == 0.5
    assert phone.pays() == [("A", "2.00"), ("B", "1.00")]
    assert phone.stops()[1]["id"] != second["id"]
    assert service.all("/v1/audit", "entries")[-1]["details"] == {"rate_factor": "2.0 → 0.5"}
    service.ask("DELETE", "/v1/tasks/A")
    assert phone.get("/v1/me/earnings")["total_pay"] == "2.00"


def test_giving_a_visit_up_does_not_fetch_a_factor_that_has_risen(service):
    (phone,) = service.add_workers(on_line("W", 0))
    service.add_tasks(on_line("A", 1), on_line("B", 3))
    service.round()
    first, _ = (phone.answer(stop, "accept") for stop in phone.stops())
    service.edit("workers", "W", rate_factor=5)
    phone.answer(first, "decline")
    assert phone.pays() == []


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("limit", ["budget", "max_visit_pay"])
def test_the_limits_count_it(start, policy, limit):
    service = start(policy=policy)
    service.campaign(**{limit: "2"})
    crew = on_line("dear", 0, rate_factor=3), on_line("cheap", 5, rate_factor=0.5)
    dear, cheap = service.add_workers(*crew)
    service.add_tasks(on_line("A", 1, workers_needed=2))
    service.round()
    assert (dear.pays(), cheap.pays()) == ([], [("A", "2.00")])
    service.edit("workers", "cheap", rate_factor=0.6)
    assert cheap.pays() == []
    service.round()
    assert (dear.pays(), cheap.pays(), service.task("A")["waiting"]["code"]) == ([], [], limit)


def test_usual_pay_is_judged_without_it(service):
    crew = [
        on_line(str(n), 10 * n, rate_factor=f, radius_km=4) for n, f in enumerate([0] * 5 + [9])
    ]
    *_, dear = service.add_workers(*crew)
    service.add_tasks(*(on_line(f"T{n}", 10 * n + 3) for n in range(6)))
    assert service.round()["warnings"] == []
    service.edit("workers", "5", radius_km=None)
    service.add_tasks(on_line("far", 75))
    (warning,) = service.round()["warnings"]
    assert "up to 198.00 for task far" in warning
    done = service.walk(dear)
    assert (done["pay"], codes(done)) == ("27.00", [])
