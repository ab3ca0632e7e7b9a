"""What a run of the experiments found, and the same as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crowdroute.experiments.checkins import CheckIns
from crowdroute.experiments.folder import Rows
from crowdroute.experiments.trials import Outcome, Trial


@dataclass(frozen=True, kw_only=True)
class Results:
    source: CheckIns
    seeds: int
    own: Sequence[str]  # the names of the user's algorithms
    small: Sequence[Trial]  # under 10 tasks
    by_workers: Sequence[Trial]  # Figures 4 and 5
    by_tasks: Sequence[Trial]  # Figure 6

    @property
    def caption(self) -> str:
        return f"Places: {self.source.name}"


def place_rows(source: CheckIns) -> Rows:
    places, counts = np.unique(source.places, axis=0, return_counts=True)
    return [("lat", "lon", "check_ins"), *zip(*places.T.tolist(), counts.tolist(), strict=True)]


def outcome_rows(trials: Sequence[Trial]) -> Rows:
    return [("tasks", "workers", "seed", "method", *Outcome._fields)] + [
        (trial.tasks, trial.workers, trial.seed, method, *map(_rounded, outcome))
        for trial in trials
        for method, outcome in trial.outcomes.items()
    ]


def race_rows(trials: Sequence[Trial]) -> Rows:
    header = ("tasks", "workers", "seed", "pta_seconds", "gga_seconds", "matched")
    return [header] + [
        (
            trial.tasks,
            trial.workers,
            trial.seed,
            _rounded(trial.outcomes["pta"].seconds),
            _rounded(trial.race.seconds),
            int(trial.race.matched),
        )
        for trial in trials
        if trial.race
    ]


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 6)
