"""Simulated workers: each sets out when their route says so, unless they decline."""

import hashlib
import heapq
import json
import math
from dataclasses import dataclass, field

from crowdroute.dispatch.dispatcher import Dispatcher
from crowdroute.dispatch.state import Visit


@dataclass
class Crowd:
    dispatcher: Dispatcher
    duration_min: dict[str, float]  # by task
    decline_rate: float
    seed: int
    done: list[Visit] = field(default_factory=list)
    declined: list[Visit] = field(default_factory=list)
    _next_act: dict[str, float] = field(default_factory=dict)
    _agenda: list[tuple[float, str]] = field(default_factory=list)  # a heap, with stale entries

    def follow_route(self, worker: str, now: float) -> None:
        """The worker looks at their route, which may have changed."""
        self._next_act.pop(worker, None)
        if route := self.dispatcher.route(worker):
            visit = route[0]
            minute = (
                visit.start + self.duration_min[visit.task] if visit.accepted else visit.departs
            )
            self._next_act[worker] = max(minute, now)
            heapq.heappush(self._agenda, (self._next_act[worker], worker))

    def next_minute(self) -> float:
        """When someone next sets out or finishes: infinity if nobody has anything to do."""
        while self._agenda:
            minute, worker = self._agenda[0]
            if self._next_act.get(worker) == minute:
                return minute
            heapq.heappop(self._agenda)
        return math.inf

    def act_until(self, minute: float) -> None:
        while self.next_minute() <= minute:
            now, worker = heapq.heappop(self._agenda)
            visit = self.dispatcher.route(worker)[0]
            if visit.accepted:
                self.done.append(self.dispatcher.complete(worker, visit.task, now))
            elif self._declines(visit):
                self.dispatcher.decline(worker, visit.task, now)
                self.declined.append(visit)
            else:
                self.dispatcher.accept(worker, visit.task, now)
            self.follow_route(worker, now)

    def _declines(self, visit: Visit) -> bool:
        # A draw for each pair, so that every policy meets the same refusals, whatever else happens.
        pair = json.dumps([self.seed, visit.worker, visit.task]).encode()
        return int.from_bytes(hashlib.sha256(pair).digest()[:6]) < self.decline_rate * 2**48
