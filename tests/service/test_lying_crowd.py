"""Random campaigns with workers who lie in every field, and an operator who keeps stepping in.

Set CROWDROUTE_TEST_SEEDS=40 for the long run.
"""

import os
import random
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.service.harness import on_line, total, visit_path
from tests.service.test_review import picture

SEEDS = int(os.environ.get("CROWDROUTE_TEST_SEEDS", "1"))
STEPS, MAX_TASKS, WORKERS = 400, 12, "UVWX"


class Campaign:
    def __init__(self, service, seed):
        self.service, self.random, self.names = service, random.Random(seed), []
        self.terms = service.campaign(budget="25.00", max_visit_pay="9.00", limits_per="campaign")
        self.until = self.moment(60 * 60)
        rows = [
            on_line(name, 3 * x, max_tasks=MAX_TASKS, radius_km=15, available_until=self.until)
            for x, name in enumerate(WORKERS)
        ]
        self.phones = service.add_workers(*rows)
        self.routes, self.accepted, self.worked = self.look(), {}, Counter()
        self.post()

    def step(self):
        by_worker = self.random.random() < 0.6
        moves = [self.claim, self.claim, self.answer, self.answer, self.answer, self.send_late]
        if not by_worker:
            moves = [self.round] * 4 + [self.wait, self.post, self.edit, self.cancel]
            moves += [self.decide, self.decide, self.adjust, self.pay_out, self.change_terms]
        move = self.random.choice(moves)
        if (response := move()) is not None:
            assert response.status_code in (200, 409, 422), response.text
            self.worked[move.__name__] += response.status_code == 200
        self.check(by_worker)

    def look(self):
        return [phone.get("/v1/me/route") for phone in self.phones]

    def check(self, by_worker):
        before, self.routes = self.routes, self.look()
        for old, route in zip(before, self.routes, strict=True):
            pays = {stop["task"]: Decimal(stop["pay"]) for stop in old["stops"]}
            for stop in route["stops"]:
                if by_worker:
                    assert Decimal(stop["pay"]) <= pays[stop["task"]]
                if stop["state"] == "accepted":
                    assert (
                        self.accepted.setdefault(stop["id"], (route["worker"], stop))[1]["pay"]
                        == stop["pay"]
                    )
                else:
                    assert Decimal(stop["pay"]) <= Decimal(self.terms["max_visit_pay"])
            limits = route["availability"]
            assert limits["tasks_done"] + len(route["stops"]) <= MAX_TASKS
            assert limits["available_until"] <= self.until
            assert limits["radius_km"] <= 15
            assert 2 <= limits["speed_kmh"] <= 130
        earned = Decimal(self.service.get("/v1/ledger", limit=1)["total_pay"])
        assert earned + total(self.routes, "pay") <= Decimal(self.terms["budget"])

    def maybe(self, **choices):
        chosen = (name for name in choices if self.random.random() < 0.25)
        return {name: self.random.choice(choices[name]) for name in chosen}

    def moment(self, minutes):
        return f"{datetime.fromtimestamp(self.service.now + minutes * 60, UTC):%Y-%m-%dT%H:%M:%SZ}"

    def place(self):
        return {"x": self.random.uniform(0, 10), "y": self.random.choice([0] * 6 + [5.6, -9000])}

    def reading(self):
        lies = self.maybe(accuracy_m=[0, 1e9], photo=[picture(1)], numbers=[{"db": 1e99}])
        return lies | self.random.choice([self.place(), {}])

    def claim(self):
        lies = self.maybe(
            on_duty=[False, True],
            available_from=[self.moment(minutes) for minutes in (-99, 0, 0, 0, 5, 4e7)],
            available_until=[self.moment(minutes) for minutes in (-1, 90, 4e7, 5e7)],
            max_tasks=[0, 1, 1_000_000],
            radius_km=[0, 3, 1e300],
            max_km=[1, 1e300],
            speed_kmh=[0.01, 20, 1e9],
        )
        phone = self.random.choice(self.phones)
        return phone.send("PUT", "/v1/me/availability", self.place() | lies)

    def answer(self):
        busy = [pair for pair in zip(self.phones, self.routes, strict=True) if pair[1]["stops"]]
        if not busy:
            return None
        phone, route = self.random.choice(busy)
        stop = (
            route["stops"][0] if self.random.random() < 0.7 else self.random.choice(route["stops"])
        )
        if self.random.random() < 0.15:
            return phone.send("POST", visit_path(stop, "decline"))
        if stop["state"] == "offered":
            return phone.send("POST", visit_path(stop, "accept"))
        return phone.send("POST", visit_path(stop, "complete"), self.reading())

    def send_late(self):
        if not self.accepted:
            return None
        name, stop = self.random.choice([*self.accepted.values()][-3:])
        phone = self.phones[WORKERS.index(name)]
        return phone.send("POST", visit_path(stop, "complete"), self.reading())

    def round(self):
        return self.service.send("POST", "/v1/rounds")

    def wait(self):
        self.service.wait(self.random.choice([1, 11, 200]))

    def post(self):
        self.names += [f"T{len(self.names) + more}" for more in range(3)]
        rows = [
            on_line(name, self.random.uniform(0, 10)) | self.fields() for name in self.names[-3:]
        ]
        return self.service.send("POST", "/v1/tasks", rows)

    def fields(self):
        return self.maybe(
            base_reward=[0.005, 1.25, 7],
            rate_per_km=[0.335, 2],
            workers_needed=[1, 2, 3],
            duration_min=[0, 30],
            latest=[self.moment(45), self.moment(900)],
        )

    def task(self):
        busy = [stop["task"] for route in self.routes for stop in route["stops"][:2]]
        return f"/v1/tasks/{self.random.choice(busy or self.names)}"

    def edit(self):
        place = self.place() if self.random.random() < 0.3 else {}
        return self.service.send("PATCH", self.task(), self.fields() | place | {"state": "open"})

    def cancel(self):
        return self.service.send("DELETE", self.task())

    def paid_visit(self):
        visits = [entry["visit"] for entry in self.service.all("/v1/ledger", "entries")]
        return self.random.choice([visit for visit in visits if visit][-4:] or [None])

    def decide(self):
        verb, body = self.random.choice([("approve", None), ("reject", {"reason": "No"})])
        visit = self.paid_visit()
        return visit and self.service.send("POST", f"/v1/readings/{visit}/{verb}", body)

    def adjust(self):
        about = self.random.choice([{"worker": "U"}, {"visit": self.paid_visit()}])
        amount = self.random.choice(["-1.01", "0.37", "25.00"])
        entry = {"kind": "correction", "amount": amount, "note": "Why not", **about}
        return self.service.send("POST", "/v1/ledger", entry)

    def pay_out(self):
        owed = [max(Decimal(route["balance"]["owed"]), 0) for route in self.routes]
        response = self.service.send("POST", "/v1/payouts")
        assert Decimal(response.json()["total"]) == sum(owed)
        assert self.service.pay_out() == {}
        self.service.assert_books_balance()
        return response

    def change_terms(self):
        change = self.maybe(max_visit_pay=["3.00", "12.00"], review=["all", "flagged"])
        spent = Decimal(self.service.get("/v1/summary")["total_pay"])
        change["budget"] = str(spent + self.random.choice([0, 8, 20, 40]))
        change["state"] = self.random.choice(["running"] * 7 + ["paused"])
        response = self.service.send("PATCH", "/v1/campaign", change)
        self.terms = self.service.get("/v1/campaign")
        return response


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_money_holds(service, seed):
    campaign = Campaign(service, seed)
    for _ in range(STEPS):
        campaign.step()
    service.assert_books_balance()
    entries = [one for one in service.all("/v1/ledger", "entries") if one["kind"] == "visit"]
    assert all(one["pay"] == campaign.accepted[one["visit"]][1]["pay"] for one in entries)
    assert len({(one["task"], one["worker"]) for one in entries}) == len(entries) > 0
    for task in service.all("/v1/tasks", "tasks"):
        assert task["completed"] + task["accepted"] + task["offered"] <= task["workers_needed"]
    assert min(campaign.worked[move] for move in ("claim", "answer", "edit", "decide")) > 0
