"""Made-up logs in which workers are scarce, each in its own way."""

from dataclasses import dataclass

import numpy as np

from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers


@dataclass(frozen=True)
class Stream:
    tasks: int = 600
    workers: int = 120
    hours: float = 6
    side_km: float = 8
    workers_needed: int = 2
    minutes_to_serve: float = 60
    duration_min: float = 0
    max_tasks: int = 5
    minutes_on_duty: float = 120
    speed_kmh: float = 15
    districts: int = 0  # tasks gather round this many centres; workers start anywhere
    rush: bool = False  # most tasks come in the middle of the day
    one_shift: bool = False  # every worker comes at the start
    skilled: float = 1  # the share of workers who have the skill that the tasks need

    def problem(self, seed: int) -> Problem:
        rng, minutes = np.random.default_rng(seed), self.hours * 60
        places = rng.random((self.tasks, 2)) * self.side_km
        if self.districts:
            places = rng.normal(rng.choice(places[: self.districts], self.tasks), self.side_km / 12)
        posted = rng.beta(*[6 if self.rush else 1] * 2, self.tasks) * minutes
        joins = rng.random(self.workers) * (0 if self.one_shift else minutes)
        skill = frozenset({"camera"})
        tasks = Tasks.of(
            places,
            workers_needed=self.workers_needed,
            base_reward=rng.integers(2, 15, self.tasks),
            duration_min=self.duration_min,
            skills=skill,
            posted_at=posted,
            latest=posted + self.minutes_to_serve,
        )
        workers = Workers.of(
            rng.random((self.workers, 2)) * self.side_km,
            max_tasks=self.max_tasks,
            available_from=joins,
            available_until=joins + self.minutes_on_duty,
            speed_kmh=self.speed_kmh,
            skills=[
                skill if has else frozenset() for has in rng.random(self.workers) < self.skilled
            ],
        )
        return Problem(tasks=tasks, workers=workers, clock=Clock())


SCARCE = {
    "half the quota needed": Stream(),
    "just the quota needed": Stream(workers=240),
    "few, on foot": Stream(workers=40, max_tasks=NO_LIMIT, speed_kmh=5),
    "few, long visits": Stream(workers=40, max_tasks=NO_LIMIT, duration_min=5),
    "short deadlines": Stream(workers=80, max_tasks=12, minutes_to_serve=20, workers_needed=1),
    "busy districts": Stream(workers=100, max_tasks=10, speed_kmh=8, districts=5),
    "rush hour": Stream(workers=200, max_tasks=8, rush=True),
    "one shift": Stream(
        workers=12, max_tasks=NO_LIMIT, minutes_on_duty=360, speed_kmh=8, one_shift=True
    ),
    "few with the skill": Stream(workers=800, skilled=0.25),
}
