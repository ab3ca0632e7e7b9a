"""``kill -9`` under load. Set CROWDROUTE_TEST_KILLS=50 for the long run."""

import operator
import os
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count

import httpx
import psutil
from sqlalchemy import select

from crowdroute.service.storage.database import connect
from crowdroute.service.storage.tables import (
    ledger,
    payout_lines,
    readings,
    reviews,
    tasks,
    visits,
    workers,
)
from crowdroute.service.values import money
from tests.service.harness import OPERATOR_TOKEN, Caller, Server, in_process, visit_path

KILLS = int(os.environ.get("CROWDROUTE_TEST_KILLS", "2"))
MAX_TASKS = 3
_MOST_STEPS = 2000  # in one life of the server


class Actor:
    """Like a phone, it sends a write that got no answer again, under the same key."""

    def __init__(self, token, seed):
        self.token, self.random, self.keys = token, random.Random(seed), count()
        self.unanswered, self.acknowledged, self.cut_off = None, [], 0

    def live(self, client, steps=_MOST_STEPS):
        caller = Caller(client, self.token)
        try:
            for _ in range(steps):
                self.unanswered = self.unanswered or self.next_write(caller)
                if self.unanswered:
                    self.send(caller, *self.unanswered)
                    self.unanswered = None
        except httpx.TransportError:
            self.cut_off += self.unanswered is not None

    def send(self, caller, method, path, body, key):
        response = caller.send(method, path, body, key)
        if response.status_code == 200:
            self.acknowledged.append((path, body, response.json()))
        else:  # only an offer that a round has moved, or a task that has been cancelled
            assert response.json()["error"]["code"] == "ended", response.text

    def write(self, method, path, body=None):
        return method, path, body, f"{id(self)}-{next(self.keys)}"

    def place(self):
        return {"x": self.random.uniform(0, 9), "y": self.random.uniform(0, 9)}


class Worker(Actor):
    def next_write(self, caller):
        route = caller.get("/v1/me/route")
        duty, stops = route["availability"], route["stops"]
        if not duty["on_duty"] or duty["tasks_done"] == MAX_TASKS:
            return self.write("PUT", "/v1/me/availability", {"on_duty": not duty["on_duty"]})
        if not stops:
            return time.sleep(0.02)
        if stops[0]["state"] == "accepted":
            reading = {"numbers": {"db": self.random.random()}}
            return self.write("POST", visit_path(stops[0], "complete"), reading)
        verb = "decline" if self.random.random() < 0.2 else "accept"
        return self.write("POST", visit_path(stops[0], verb))


class Poster(Actor):
    def next_write(self, caller):
        time.sleep(0.05)
        if open_tasks := caller.get("/v1/tasks", state="open", limit=30)["tasks"][29:]:
            if self.random.random() < 0.1:
                return self.write("DELETE", f"/v1/tasks/{open_tasks[0]['id']}")
            return None
        rows = [
            {"id": f"T{next(self.keys)}", "workers_needed": needed, **self.place()}
            for needed in (1, 2, 3) * 3
        ]
        return self.write("POST", "/v1/tasks", rows)


class Reviewer(Actor):
    """No reading has a position, so every visit is held."""

    def next_write(self, caller):
        if self.random.random() < 0.2:
            return self.write("POST", "/v1/payouts")
        for review in caller.get("/v1/reviews", state="held", limit=1)["reviews"]:
            if self.random.random() < 0.5:
                return self.write("POST", f"/v1/readings/{review['visit']}/approve")
            return self.write("POST", f"/v1/readings/{review['visit']}/reject", {"reason": "No"})
        return time.sleep(0.05)


class RoundRunner(Actor):
    def next_write(self, _):
        return self.write("POST", "/v1/rounds")


def test_nothing_is_lost_or_doubled(address, tmp_path):
    chance, poster = random.Random(0), Poster(OPERATOR_TOKEN, 0)
    with in_process(address, now=time.time) as service:
        rows = [{"max_tasks": MAX_TASKS, **poster.place()} for _ in range(8)]
        crowd = [Worker(one.token, seed) for seed, one in enumerate(service.add_workers(*rows))]
        poster.live(service.client, steps=3)
    reviewer = Reviewer(OPERATOR_TOKEN, 1)
    actors = [*crowd, poster, reviewer, RoundRunner(OPERATOR_TOKEN, 0)]
    for _ in range(KILLS):
        with Server(tmp_path, "--db", address, "--round", "0.3") as server:
            server.operator.round()
            _kill_under_load(server, actors, chance)
        _check(address, actors)
    with in_process(address, now=time.time) as service:
        for actor in actors:
            actor.live(service.client, steps=int(actor.unanswered is not None))
        service.assert_books_balance()
        stored = [one["id"] for one in service.all("/v1/payouts", "payouts")]
    paid = _check(address, actors)
    answers = [answer for actor in crowd for _, _, answer in actor.acknowledged]
    assert paid == sum(answer.get("state") == "completed" for answer in answers) > 0
    assert stored == [answer["id"] for path, _, answer in reviewer.acknowledged if "pay" in path]
    rejected, payouts = _decisions(reviewer)
    assert min(rejected, payouts) >= KILLS
    cut_off = sum(actor.cut_off for actor in actors)
    assert cut_off >= KILLS
    writes = sum(len(actor.acknowledged) for actor in actors)
    print(
        f"{KILLS} kills: {writes} writes acknowledged, {cut_off} cut off, {paid} visits paid, "
        f"{rejected} rejected, {payouts} payouts with money"
    )


def _decisions(reviewer):
    answers = [answer for _, _, answer in reviewer.acknowledged]
    rejected = sum(answer.get("state") == "rejected" for answer in answers)
    return rejected, sum(bool(answer.get("workers")) for answer in answers)


def _kill_under_load(server, actors, chance):
    """After a rejection and a payout. Half the time, the rounds' process must notice for itself."""
    process = psutil.Process(server.process.pid)
    victims = [process, *process.children()] if chance.random() < 0.5 else [process]
    before = _decisions(actors[-2])
    with ThreadPoolExecutor(len(actors)) as pool:
        lives = [pool.submit(actor.live, server.client) for actor in actors]
        while not all(map(operator.gt, _decisions(actors[-2]), before)):
            if any(life.done() for life in lives):
                break
            time.sleep(0.01)
        time.sleep(chance.uniform(0, 0.8))
        for victim in victims:
            with suppress(psutil.NoSuchProcess):  # it has noticed already
                victim.kill()
    for life in lives:
        life.result()


def _check(address, actors):
    """Returns the number of visits that were paid."""
    with closing(connect(address)) as database, database.read() as connection:
        task_rows, worker_rows, visit_rows, all_entries, sent, decided, lines = (
            connection.execute(select(table)).all()
            for table in (tasks, workers, visits, ledger, readings, reviews, payout_lines)
        )
    decided = {review.visit: review.state for review in decided}
    _check_money(worker_rows, all_entries, decided, lines, actors[-2])
    entries = [entry for entry in all_entries if entry.kind == "visit"]
    completed = [visit for visit in visit_rows if visit.state == "completed"]
    assert sorted((e.visit, e.pay_cents) for e in entries) == sorted(
        (visit.key, visit.pay_cents) for visit in completed
    )
    counting = [v for v in visit_rows if v.state in ("offered", "accepted", "completed")]
    assert max(Counter((visit.worker, visit.period) for visit in counting).values()) <= MAX_TASKS
    assert len({(visit.task, visit.worker) for visit in counting}) == len(counting)
    counting = [visit for visit in counting if decided.get(visit.key) != "rejected"]
    crews = Counter(visit.task for visit in counting)
    done = Counter(visit.task for visit in counting if visit.state == "completed")
    for task in task_rows:
        assert crews[task.key] <= task.workers_needed
        assert task.completed == done[task.key]
    stored = {visit.key: visit for visit in visit_rows}
    numbers = {reading.visit: reading.numbers for reading in sent}
    states = {task.id: task.state for task in task_rows}
    for actor in actors:
        for path, body, answer in actor.acknowledged:
            _check_write(path, body, answer, stored, numbers, states)
    rounds = [answer["number"] for _, _, answer in actors[-1].acknowledged]
    assert rounds == sorted(set(rounds))
    for actor, worker in zip(actors, sorted(worker_rows), strict=False):
        periods = sum(body == {"on_duty": True} for _, body, _ in actor.acknowledged)
        assert periods <= worker.period <= periods + bool(actor.unanswered)
    return len(entries)


def _check_money(worker_rows, entries, decided, lines, reviewer):
    pay = {entry.visit: entry.pay_cents for entry in entries if entry.kind != "reversal"}
    assert sorted((e.visit, -e.pay_cents) for e in entries if e.kind == "reversal") == sorted(
        (visit, pay[visit]) for visit, state in decided.items() if state == "rejected"
    )
    for worker in worker_rows:
        own = [entry for entry in entries if entry.worker == worker.key]
        held = sum(entry.pay_cents for entry in own if decided.get(entry.visit) == "held")
        paid = sum(line.cents for line in lines if line.worker == worker.key)
        assert (worker.held_cents, worker.paid_cents) == (held, paid)
        assert worker.earned_cents == sum(entry.pay_cents for entry in own) >= held + paid
    for path, _, answer in reviewer.acknowledged:
        if path == "/v1/payouts":
            cents = sum(line.cents for line in lines if line.payout == answer["id"])
            assert answer["total"] == money(cents)
        else:
            assert decided[answer["visit"]] == answer["state"] != "held"


def _check_write(path, body, answer, stored, numbers, states):
    if "/visits/" in path:
        visit = stored[answer["id"]]
        assert money(visit.pay_cents) == answer["pay"]
        assert visit.accepted_at if path.endswith("accept") else visit.state == answer["state"]
        assert body is None or repr(body["numbers"]["db"]) in numbers[visit.key]
    elif path == "/v1/tasks":
        assert answer["added"] == len(body)
        assert all(row["id"] in states for row in body)
    elif path.startswith("/v1/tasks/"):
        assert answer["state"] != "open"
        assert (states[answer["id"]] == "cancelled") == (answer["state"] == "cancelled")
