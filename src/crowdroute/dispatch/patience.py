"""Patience: which of a round's planned stops are kept back in the hope of a cheaper worker.

Held visits are planned with all the others, so each round knows what they would cost now and how
long they can wait. They are just not offered yet.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crowdroute.dispatch.state import Task, TaskState, Visit, Worker, WorkerState, lower, upper
from crowdroute.dispatch.step import travel_pay

# Nothing is held up to this supply ratio, and from the next the whole patience is used.
_LEAN, _AMPLE = 1.2, 1.9
# Of the time to a deadline. The rest is for finding another worker if this one declines.
_MOST_OF_SLACK = 0.75
# A leg is good enough at this share of the round's mean leg: for a new visit, and for an old one.
_CHEAP_AT_FIRST, _CHEAP_AT_LAST = 0.2, 0.7


@dataclass(frozen=True)
class Patience:
    minutes: float
    round_minutes: float

    def released(
        self,
        plans: Sequence[tuple[WorkerState, list[Visit]]],
        tasks: Mapping[str, TaskState],
        supply_ratio: float,
        now: float,
    ) -> list[list[Visit]]:
        """The front part of each worker's planned stops, which is offered now."""
        minutes = self.minutes * min((supply_ratio - _LEAN) / (_AMPLE - _LEAN), 1)
        visits = [visit for _, planned in plans for visit in planned]
        if minutes < self.round_minutes or not visits:
            return [planned for _, planned in plans]
        # What has been offered is never held again, even if it goes to another worker.
        offered = {(v.worker, v.task) for duty, _ in plans for v in duty.route if not v.accepted}
        moved = {task for _, task in offered - {(v.worker, v.task) for v in visits}}
        mean_pay = math.fsum(
            travel_pay(duty.worker, tasks[visit.task].task, visit.distance_km)
            for duty, planned in plans
            for visit in planned
        ) / len(visits)
        next_round, fronts = now + self.round_minutes, []
        for duty, planned in plans:
            count = 0
            for at, visit in enumerate(planned):
                task = tasks[visit.task].task
                spent = (next_round - lower(task.posted_at)) / minutes
                cheap = mean_pay * (_CHEAP_AT_FIRST + (_CHEAP_AT_LAST - _CHEAP_AT_FIRST) * spent)
                if (
                    spent > 1
                    or (visit.worker, visit.task) in offered
                    or visit.task in moved
                    or self._is_pressing(visit, task, duty.worker, next_round)
                    or (count == at and travel_pay(duty.worker, task, visit.distance_km) <= cheap)
                ):
                    count = at + 1
            fronts.append(planned[:count])
        return fronts

    def _is_pressing(self, visit: Visit, task: Task, worker: Worker, next_round: float) -> bool:
        last_start = min(upper(task.latest), upper(worker.available_until) - task.duration_min)
        slack_left = last_start - visit.start - self.round_minutes
        waited = next_round - max(lower(task.posted_at), lower(worker.available_from))
        return waited > _MOST_OF_SLACK * (waited + slack_left)
