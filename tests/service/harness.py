"""A service to test, in this process or as the real command, and short ways to talk to it."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from decimal import Decimal
from urllib.parse import quote

import httpx
import uvicorn

from crowdroute.service.api.app import create_app
from crowdroute.service.platform import Platform
from crowdroute.service.rounds.round import Rounds
from crowdroute.service.settings import Settings
from crowdroute.service.storage.migrating import open_database
from crowdroute.service.tokens import token_hash

OPERATOR_TOKEN = "the-operator-of-the-tests"
_FLAGS = ("--port", "0", "--rate-limit", "10000")
NINE = datetime(2030, 5, 1, 9, tzinfo=UTC).timestamp()


class Caller:
    def __init__(self, client, token):
        self.client, self.token = client, token

    def send(self, method, path, json=None, key=None, **options):
        headers = {"Authorization": f"Bearer {self.token}", **options.pop("headers", {})}
        if key:
            headers["Idempotency-Key"] = key
        return self.client.request(method, path, json=json, headers=headers, **options)

    def ask(self, *request, **options):
        response = self.send(*request, **options)
        assert response.status_code == 200, response.text
        return response.json()

    def get(self, path, **params):
        return self.ask("GET", path, params=params)

    def refusal(self, *request, **options):
        """The status, code and field of an error, which must have the one shape."""
        response = self.send(*request, **options)
        assert response.status_code >= 400, response.text
        ((name, error),) = response.json().items()
        assert (name, set(error)) == ("error", {"code", "message", "field"})
        return response.status_code, error["code"], error["field"]


class Phone(Caller):
    def stops(self):
        return self.get("/v1/me/route")["stops"]

    def tasks(self):
        return [stop["task"] for stop in self.stops()]

    def duty(self, **wish):
        return self.ask("PUT", "/v1/me/availability", wish)

    def answer(self, stop, verb, reading=None):
        return self.ask("POST", visit_path(stop, verb), reading)

    def do_next(self, **reading):
        """Accept the first stop and complete it, from its place unless told otherwise."""
        stop = self.stops()[0]
        self.answer(stop, "accept")
        there = {axis: stop[axis] for axis in ("lat", "lon", "x", "y") if axis in stop}
        return self.answer(stop, "complete", there | reading)

    def pays(self):
        return [(stop["task"], stop["pay"]) for stop in self.stops()]

    def lost(self):
        return {one["task"]: one["cause"]["code"] for one in self.get("/v1/me/visits")["visits"]}

    def balance(self):
        earnings = self.get("/v1/me/earnings")
        return [earnings[part] for part in ("held", "owed", "paid")]


class Operator(Caller):
    def add_tasks(self, *rows):
        return self.ask("POST", "/v1/tasks", list(rows))

    def add_workers(self, *rows, **params):
        added = self.ask("POST", "/v1/workers", list(rows), params=params)
        return [Phone(self.client, worker["token"]) for worker in added["workers"]]

    def round(self):
        return self.ask("POST", "/v1/rounds")

    def all(self, path, name):
        items, after = [], 0
        while after is not None:
            page = self.get(path, after=after, limit=1000)
            items, after = items + page[name], page["next"]
        return items

    def task(self, name):
        return self.get(f"/v1/tasks/{quote(name)}")

    def campaign(self, **terms):
        return self.ask("PATCH", "/v1/campaign", terms)

    def edit(self, kind, name, **fields):
        return self.ask("PATCH", f"/v1/{kind}/{quote(name)}", fields)

    def reject(self, visit, reason="Not the right place"):
        return self.ask("POST", f"/v1/readings/{visit['id']}/reject", {"reason": reason})

    def approve(self, visit):
        return self.ask("POST", f"/v1/readings/{visit['id']}/approve")

    def pay_out(self):
        payout = self.ask("POST", "/v1/payouts")
        return {line["worker"]: line["amount"] for line in payout["workers"]}

    def assert_books_balance(self):
        """The sums that workers' rows keep, against the ledger and the payouts themselves."""
        entries, payouts = self.all("/v1/ledger", "entries"), self.all("/v1/payouts", "payouts")
        lines = [line for payout in payouts for line in payout["workers"]]
        crowd, summary = self.all("/v1/workers", "workers"), self.get("/v1/summary")
        for worker in crowd:
            own = [entry for entry in entries if entry["worker"] == worker["id"]]
            held = total((entry for entry in own if entry["review"] == "held"), "pay")
            paid = total((line for line in lines if line["worker"] == worker["id"]), "amount")
            kept = [Decimal(worker[name]) for name in ("earnings", "held", "paid", "owed")]
            assert kept == [total(own, "pay"), held, paid, total(own, "pay") - held - paid]
        for_tasks = total((entry for entry in entries if entry["task"]), "pay")
        assert total(self.all("/v1/tasks", "tasks"), "cost") == for_tasks
        assert total(payouts, "total") == total(lines, "amount") == Decimal(summary["paid"])
        assert summary["total_pay"] == self.get("/v1/ledger")["total_pay"]
        assert Decimal(summary["total_pay"]) == total(entries, "pay")


def total(items, field):
    return sum(Decimal(item[field]) for item in items)


def codes(completion):
    return [reason["code"] for reason in completion["reasons"]]


def visit_path(stop, verb):
    return f"/v1/me/visits/{stop['id']}/{verb}"


def on_line(name, x, **columns):
    """A row of either table, ``x`` km along a straight road."""
    return {"id": name, "x": x, "y": 0, **columns}


class Service(Operator):
    """With a clock that stands at nine until it is moved."""

    now = NINE

    def wait(self, minutes):
        self.now += minutes * 60

    def walk(self, phone, **reading):
        """The next stop, as an honest worker makes it: in the time that the route gives."""
        stop = phone.stops()[0]
        phone.answer(stop, "accept")
        self.now = datetime.fromisoformat(stop["start"]).timestamp() + stop["duration_min"] * 60
        return phone.do_next(**reading)


@contextmanager
def in_process(address, **options):
    service = Service(None, OPERATOR_TOKEN)
    quiet = {"round_seconds": 0, "requests_per_second": 1e6, "now": lambda: service.now}
    with closing(open_database(address)) as database:
        platform = Platform(database, Settings(**quiet | options))
        service.database = database
        service.rounds = Rounds(database, platform.settings, platform.travel)
        app = create_app(platform, service.rounds, token_hash(OPERATOR_TOKEN))
        with _listening(app) as service.url, _client(service.url) as service.client:
            yield service


@contextmanager
def _listening(app):
    # By default it would close an idle connection just when the client may still use it.
    config = uvicorn.Config(app, port=0, log_config=None, ws="none", timeout_keep_alive=600)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        until(lambda: server.started)
        yield f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
    finally:
        server.should_exit = True
        thread.join()


def _client(url):
    # There is no TLS here, and loading the certificates would take longer than most tests.
    return httpx.Client(base_url=url, timeout=600, trust_env=False, verify=False)


class Server:
    """``crowdroute serve`` on a free port of loopback, with its output in ``folder``."""

    def __init__(self, folder, *flags, token=OPERATOR_TOKEN):
        self._out, self._log = folder / "out.txt", folder / "log.txt"
        with self._out.open("w") as out, self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "crowdroute", "serve", *_FLAGS, *flags],
                env=os.environ | {"CROWDROUTE_ADMIN_TOKEN": token},
                cwd=folder,
                stdout=out,
                stderr=log,
            )

    def __enter__(self):
        try:
            until(lambda: '"started"' in self.log or self.process.poll() is not None)
            assert self.process.poll() is None, self.log
        except BaseException:
            self.process.kill()
            raise
        started = next(line for line in self.log.splitlines() if '"started"' in line)
        self.url = f"http://127.0.0.1:{json.loads(started)['port']}"
        self.client = _client(self.url)
        self.operator = Operator(self.client, OPERATOR_TOKEN)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()
        self.client.close()

    @property
    def out(self):
        return self._out.read_text()

    @property
    def log(self):
        return self._log.read_text()


def until(condition, seconds=600):
    """Long enough for a first compile on a busy machine."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.01)
    return value
