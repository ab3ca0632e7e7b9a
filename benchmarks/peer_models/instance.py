"""A problem with open routes in whole numbers, with a copy of each task for each of its visits."""

from dataclasses import dataclass

import numpy as np

PAY_SCALE = 1000
KM_SCALE = 10_000
NO_LIMIT = 2**31 - 1  # stands for "any distance"
HORIZON = 30 * 24 * 3600  # seconds: stands for "any time"


@dataclass(frozen=True)
class Instance:
    """Places are the tasks, then the workers' starts, then one end that is free to reach."""

    pay: np.ndarray  # by origin and destination
    seconds: list[np.ndarray]  # likewise, for each speed; all 0 without times
    lengths: np.ndarray  # likewise
    timed: bool
    task_of_copy: list[int]
    windows: list[list[int]]  # by task
    durations: list[int]
    quotas: list[int]  # by worker
    longest: list[int]  # in the unit of ``lengths``
    hours: list[list[int]]
    speeds: list[int]  # which of ``seconds``
    allowed: np.ndarray  # by worker and task
    needed: np.ndarray
    rates: np.ndarray  # by task

    @property
    def end(self):
        return len(self.pay) - 1

    @property
    def has_max_km(self):
        return min(self.longest) < NO_LIMIT

    def start(self, worker):
        return len(self.needed) + worker


def instance_of(problem):
    from crowdroute.travel.places import straight_km

    tasks, workers, places = problem.tasks, problem.workers, problem.places
    count, everywhere = len(tasks), np.arange(len(tasks) + len(workers))
    km = np.zeros((len(everywhere) + 1,) * 2)
    for task in range(count):
        km[:-1, task] = straight_km(places, places.take(np.full(len(everywhere), task)))
    rates = np.r_[tasks.rate_per_km, np.zeros(len(workers) + 1)]
    timed = problem.clock is not None
    speeds, speed_of = np.unique(workers.speed_kmh, return_inverse=True)
    skilled = np.array([[wanted <= owned for wanted in tasks.skills] for owned in workers.skills])

    def spans(opens, closes):
        seconds = (np.column_stack([opens, closes]) - problem.first_time) * 60
        return np.clip(seconds, 0, HORIZON).round().astype(int).tolist()

    return Instance(
        pay=np.round(km * rates * PAY_SCALE).astype(np.int64),
        # Rounded up, so that whatever a peer finds in time and within max_km really is.
        seconds=[np.ceil(km / speed * 3600 * timed).astype(np.int64) for speed in speeds],
        lengths=np.ceil(km * KM_SCALE).astype(np.int64),
        timed=timed,
        task_of_copy=np.repeat(np.arange(count), tasks.workers_needed).tolist(),
        windows=spans(tasks.opens, tasks.latest),
        durations=np.ceil(tasks.duration_min * 60).astype(int).tolist(),
        quotas=np.minimum(workers.max_tasks, count).tolist(),
        longest=np.minimum(workers.max_km * KM_SCALE, NO_LIMIT).astype(int).tolist(),
        hours=spans(workers.available_from, workers.available_until),
        speeds=speed_of.tolist(),
        allowed=skilled & (km[count:-1, :count] <= workers.radius_km[:, None]),
        needed=tasks.workers_needed,
        rates=tasks.rate_per_km,
    )
