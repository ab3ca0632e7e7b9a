"""The service on loopback: the time of a round, and workers' waits with and without one.

    python benchmarks/service.py [--database sqlite] [--tasks 10000] [--workers 5000]

Requests are sent on a fixed schedule and timed from when they were due, so a stall counts against
every request that it holds up. The load comes from the same machine. The campaign is in the
made-up city, so no data folder is needed.
"""

import argparse
import http.client
import json
import random
import statistics
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from decimal import Decimal
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parent.parent))

from crowdroute.demo_city import city_problem
from crowdroute.service.storage.database import connect
from tests.service.databases import KINDS, postgresql_server
from tests.service.harness import Server, visit_path

CONNECTIONS = 60

# Finished tasks, each with two paid visits, their readings, and an offer that was taken back.
HISTORY = [
    """INSERT INTO tasks (id, state, skills, extra, fingerprint, lat_or_x, lon_or_y, base_reward,
        rate_per_km, duration_min, posted_at, workers_needed, completed)
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {tasks})
    SELECT 'old' || i, 'done', '', '{{}}', '', 47, 20, 2, 1, 0, 0, 2, 2 FROM n""",
    """INSERT INTO visits (task, worker, state, period, km, minutes, offered_at, pay_cents,
        ended_at)
    SELECT key, (key * 3 + i) % {workers} + 1, CASE i WHEN 0 THEN 'cancelled' ELSE 'completed' END,
        -1, 1, 12, 0, 300, 0
    FROM tasks, (SELECT 0 AS i UNION SELECT 1 UNION SELECT 2) AS n ORDER BY key""",
    """INSERT INTO ledger (visit, task, worker, base_reward, rate_per_km, km, paid_at, pay_cents)
    SELECT key, task, worker, 2, 1, km, 0, pay_cents FROM visits WHERE state = 'completed'""",
    """INSERT INTO readings (visit, numbers, fingerprint, flagged)
    SELECT visit, '{{"db": 60}}', '', false FROM ledger""",
    """UPDATE workers SET earned_cents =
        (SELECT COALESCE(SUM(pay_cents), 0) FROM ledger WHERE worker = workers.key)""",
]


class Load:
    """Phones look at their route, and two times in three then act on it or look at earnings."""

    def __init__(self, url, tokens, rate):
        self.address, self.tokens, self.rate = url.removeprefix("http://"), tokens, rate
        self.samples, self.statuses, self.stop = [], Counter(), threading.Event()

    def run(self, lane, began, seconds):
        chance, tokens = random.Random(lane), self.tokens[lane::CONNECTIONS]
        token = follow_up = None
        with closing(http.client.HTTPConnection(self.address)) as connection:
            for turn in range(lane, int(seconds * self.rate), CONNECTIONS):
                due = began + turn / self.rate
                if self.stop.wait(max(due - time.monotonic(), 0)) and due > self.until:
                    return
                if follow_up is None:
                    # Most requests come from the tenth of the crowd that is busy just now.
                    token = chance.choice(tokens[: len(tokens) // chance.choice([1, 10, 10]) or 1])
                method, path, body = follow_up or ("GET", "/v1/me/route", None)
                headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
                if method == "POST":
                    headers["Idempotency-Key"] = str(turn)
                connection.request(method, path, body and json.dumps(body).encode(), headers)
                response = connection.getresponse()
                answer = json.loads(response.read())
                self.samples.append((due, time.monotonic() - due, method != "GET"))
                self.statuses[response.status] += 1
                follow_up = _follow_up(answer, chance) if "stops" in answer else None

    def finish(self):
        """Requests that are due by now are still sent, however late."""
        self.until = time.monotonic()
        self.stop.set()


def _follow_up(route, chance):
    draw, duty = chance.random(), route["availability"]
    if draw < 1 / 3:
        return None
    if draw < 0.4:
        return "GET", "/v1/me/earnings", None
    if not route["stops"]:
        moved = {"lat": duty["lat"] + chance.gauss(0, 1e-4), "lon": duty["lon"]}
        return "PUT", "/v1/me/availability", moved
    stop = route["stops"][0]
    if stop["state"] == "accepted":
        reading = {"numbers": {"db": 60}, "lat": stop["lat"], "lon": stop["lon"]}
        return "POST", visit_path(stop, "complete"), reading
    return "POST", visit_path(stop, "decline" if draw < 0.45 else "accept"), None


def rows_of(table, prefix, *fields):
    return [
        {"id": f"{prefix}{row}", "lat": lat, "lon": lon}
        | {field: getattr(table, field)[row].item() for field in fields}
        for row, (lat, lon) in enumerate(table.places.coordinates.tolist())
    ]


def add_history(address, tasks, workers):
    with closing(connect(address)) as database:
        with database.write() as connection:
            for statement in HISTORY:
                sql = statement.format(tasks=tasks, workers=workers)
                connection.exec_driver_sql(sql, execution_options={"no_parameters": True})
        if address.startswith("postgresql"):
            with database.glance() as connection:  # as autovacuum would have, long since
                connection.exec_driver_sql("VACUUM ANALYZE")


def timed_round(operator, wanted, seeds):
    """With the open tasks topped up first. Returns when it began and when it ended."""
    if missing := wanted - operator.get("/v1/summary")["tasks"]["open"]:
        table = city_problem(missing, 0, seed := next(seeds)).tasks
        operator.add_tasks(*rows_of(table, f"T{seed}-", "workers_needed", "base_reward"))
    began = time.monotonic()
    operator.round()
    return began, time.monotonic()


def measure(address, folder, history, options):
    with Server(folder, "--db", address, "--round", "0") as server:
        operator, seeds = server.operator, count(1)
        operator.round()  # loads the kernels
        crowd = rows_of(city_problem(0, options.workers).workers, "W", "max_tasks")
        tokens = [phone.token for phone in operator.add_workers(*crowd)]
        add_history(address, history, options.workers)
        if options.budget is not None:
            spent = Decimal(operator.get("/v1/summary")["total_pay"])
            operator.campaign(budget=str(spent + options.budget))
        first, rounds = timed_round(operator, options.tasks, seeds), []
        load = Load(server.url, tokens, options.rate)
        cpu_before = cpu_seconds(server)
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            began = time.monotonic() + 0.2
            lanes = [pool.submit(load.run, lane, began, 600) for lane in range(CONNECTIONS)]
            try:
                for _ in range(options.rounds):
                    time.sleep(options.pause)
                    rounds.append(timed_round(operator, options.tasks, seeds))
            finally:
                load.finish()
        for lane in lanes:
            lane.result()
        return _figures(first, rounds, load, cpu_seconds(server) - cpu_before)


def cpu_seconds(server):
    """Of the process that answers requests, without its rounds or PostgreSQL."""
    times = psutil.Process(server.process.pid).cpu_times()
    return times.user + times.system


def _figures(first, rounds, load, cpu):
    due, waits, writes = np.array(load.samples).T
    during = np.any([(start <= due) & (due <= end) for start, end in rounds], axis=0)
    seconds = [end - start for start, end in rounds]
    # 409 is an offer that a round moved between a look and the answer to it.
    failed = sum(number for status, number in load.statuses.items() if status not in (200, 409))
    return {
        "first round, s": f"{first[1] - first[0]:.2f}",
        "round under load, s": f"{statistics.median(seconds):.2f}",
        "slowest, s": f"{max(seconds):.2f}",
        "requests/s": f"{len(due) / ((due + waits).max() - due.min()):.0f}",
        "writes": f"{writes.mean():.0%}",
        "CPU a request, ms": f"{cpu / len(due) * 1000:.1f}",
        "p50, ms": f"{np.percentile(waits, 50) * 1000:.1f}",
        "p99 between rounds, ms": f"{np.percentile(waits[~during], 99) * 1000:.0f}",
        "p99 in rounds, ms": f"{np.percentile(waits[during], 99) * 1000:.0f}",
        "failed": str(failed),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--database", choices=KINDS, action="append")
    parser.add_argument("--tasks", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=5000)
    parser.add_argument("--rate", type=int, default=300, help="requests a second")
    parser.add_argument("--budget", type=int, help="left for the open tasks")
    parser.add_argument("--rounds", type=int, default=5, help="under load")
    parser.add_argument("--pause", type=float, default=3, help="seconds between them")
    options, header = parser.parse_args(), None
    for kind in options.database or KINDS:
        for history in (options.tasks, 10 * options.tasks):
            with ExitStack() as stack:
                folder = Path(stack.enter_context(TemporaryDirectory()))
                address = str(folder / "campaign.db")
                if kind == "postgresql":
                    address = stack.enter_context(postgresql_server())()
                row = {"database": kind, "finished tasks": f"{history:,}"}
                row |= measure(address, folder, history, options)
            if header is None:
                header = f"| {' | '.join(row)} |\n" + "|---" * len(row) + "|"
                print(header)
            print(f"| {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    main()
