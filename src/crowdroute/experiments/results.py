"""What a run of the experiments found: as tables, and compared problem by problem."""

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


def excesses(trials: Sequence[Trial], method: str, other: str, pay: str) -> list[float]:
    """By how many percent a method's pay is above another's, where both cover as many visits."""
    pairs = [(t.outcomes[method], t.outcomes[other]) for t in trials if other in t.outcomes]
    return [
        100 * (getattr(ours, pay) / getattr(theirs, pay) - 1)
        for ours, theirs in pairs
        if ours.missing_visits == theirs.missing_visits and getattr(theirs, pay) > 0
    ]


def time_excesses(trials: Sequence[Trial]) -> list[float]:
    """By how many percent PTA's time is above what GGA-I needs to match its pay."""
    return [100 * (seconds_of(t, "pta") / t.race.seconds - 1) for t in trials if t.race]


def changes_with_workers(trials: Sequence[Trial], method: str, pay: str) -> list[float]:
    """The change of pay in percent from the fewest workers to the most, on the same tasks."""
    fewest = {t.seed: t.outcomes[method] for t in trials if t.workers == trials[0].workers}
    most = {t.seed: t.outcomes[method] for t in trials if t.workers == trials[-1].workers}
    return [
        100 * (getattr(most[seed], pay) / getattr(before, pay) - 1)
        for seed, before in fewest.items()
        if before.missing_visits == most[seed].missing_visits and getattr(before, pay) > 0
    ]


def seconds_of(trial: Trial, method: str) -> float:
    return trial.outcomes[method].seconds or 0.0
