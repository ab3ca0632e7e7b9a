"""The arithmetic behind the report's figures. Each comparison is made problem by problem."""

from collections.abc import Sequence

from crowdroute.experiments.trials import Trial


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
