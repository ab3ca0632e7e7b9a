"""What ``/metrics`` shows: this process's requests and rounds, and the whole campaign's figures."""

from collections.abc import Iterator

import prometheus_client as prometheus
from prometheus_client.core import GaugeMetricFamily

from crowdroute.service.storage.database import Database
from crowdroute.service.views.overview import summary

_GAUGES = {
    "workers_on_duty": "Workers on duty",
    "visits_needed": "Visits that the tasks need in all",
    "visits_offered": "Offers that wait for an answer",
    "visits_accepted": "Visits that are under way",
    "visits_completed": "Visits that have been completed",
    "flagged_readings": "Readings that gave a reason for review",
    "visits_held": "Visits whose pay waits for review",
    "total_pay": "The sum of the ledger",
    "promised_pay": "The pay of accepted visits",
    "offered_pay": "The pay of offers",
    "budget_left": "The budget less earned, accepted and offered pay",
}


class Metrics:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._registry = registry = prometheus.CollectorRegistry()
        self.requests = prometheus.Histogram(
            "crowdroute_request_seconds",
            "Time to answer a request",
            ["method", "route", "status"],
            registry=registry,
        )
        self.rounds = prometheus.Histogram(
            "crowdroute_round_seconds", "Time to run a round, storage included", registry=registry
        )
        self.failed_rounds = prometheus.Counter(
            "crowdroute_failed_rounds", "Rounds that ended in an error", registry=registry
        )
        registry.register(self)
        prometheus.ProcessCollector(registry=registry)

    def text(self) -> bytes:
        return prometheus.generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._database.read() as connection:
            figures = summary(connection)
        tasks = GaugeMetricFamily("crowdroute_tasks", "Tasks", labels=["state"])
        for state, count in figures["tasks"].items():
            tasks.add_metric([state], count)
        yield tasks
        for name, meaning in _GAUGES.items():
            if (figure := figures.get(name)) is not None:
                yield GaugeMetricFamily(f"crowdroute_{name}", meaning, float(str(figure)))
