"""The report: the paper's claims beside what was measured, in Markdown."""

import re
from collections.abc import Iterator, Sequence
from statistics import mean, median

from crowdroute._words import counted
from crowdroute.experiments.results import (
    Results,
    changes_with_workers,
    excesses,
    seconds_of,
    time_excesses,
)
from crowdroute.experiments.sampling import Terms
from crowdroute.experiments.trials import METHODS, MOST_TIME_RATIO, PAPERS_GENERATIONS, Trial

_SAME_PERCENT = 1e-7
_COMPARED = [method for method in METHODS if method not in ("bound", "optimum")]


def report_of(results: Results) -> str:
    terms, source = Terms(), results.source
    return f"""# The experiments of Li and others (2019), run again

{_as_text(results.caption)}. {_as_text(source.note)}

Each size of problem is drawn with {counted(results.seeds, "seed")}. A task needs \
{terms.workers_needed[0]} to {terms.workers_needed[1]} workers and pays {terms.base_reward:g}, \
and {terms.rate_per_km:g} a km. A worker takes up to {terms.max_tasks[0]} to \
{terms.max_tasks[1]} tasks on an open route.

A percentage is the mean over problems, then the least and the most. Two plans are compared only \
if they cover as many visits, and n counts those problems.

## The paper's claims

{_table(("Claim", "Paper", "Measured", "Lower on"), _claims(results))}

## Every method

Pay is against the proven optimum under 10 tasks, and against the lower bound on the problems of \
Figures 4 and 6, where workers and times are counted too. "Short" counts the problems, of all \
{len(results.small) + len(results.by_workers) + len(results.by_tasks)}, on which a method left \
visits uncovered.

{_table(_METHOD_HEADER, _methods(results))}

## Figures

![The places](figure-3.png)
![Pay against the number of workers](figure-4.png)
![Time to match PTA's pay](figure-5.png)
![Pay against the number of tasks](figure-6.png)
![Gaps to the optimum](optimum.png)

Each has its numbers in the CSV file of the same name.
"""


def _claims(results: Results) -> Iterator[Sequence[str]]:
    trials = results.by_workers
    for method, allowed in [
        ("gga_equal_time", "at equal time"),
        ("gga_285", f"after {PAPERS_GENERATIONS} generations"),
    ]:
        for pay, paper in [("total_pay", "-12.7%"), ("travel_pay", "not given")]:
            claim = f"Fig. 4: PTA's {pay.replace('_', ' ')} against GGA-I's {allowed}"
            yield _lower_claim(claim, paper, excesses(trials, "pta", method, pay))
    claim = "Fig. 5: PTA's time against GGA-I's to match its pay"
    if unmatched := sum(not trial.race.matched for trial in trials if trial.race):
        claim += (
            f" (on {unmatched}, GGA-I was stopped unmatched at {MOST_TIME_RATIO} times PTA's time)"
        )
    yield _lower_claim(claim, "-51.6%", time_excesses(trials))
    claim = f"Fig. 4: PTA's total pay from {trials[0].workers} workers to {trials[-1].workers}"
    yield _lower_claim(claim, "falls", changes_with_workers(trials, "pta", "total_pay"))
    claim = "Fig. 6: PTA's total pay against GGA-I's at equal time"
    by_tasks = excesses(results.by_tasks, "pta", "gga_equal_time", "total_pay")
    yield _lower_claim(claim, "always lower", by_tasks)
    fitting = median(PAPERS_GENERATIONS * _time_share(trial) for trial in trials)
    claim = "Fig. 4: generations that take as long as PTA (median)"
    yield claim, str(PAPERS_GENERATIONS), f"{fitting:.1f}", ""


def _time_share(trial: Trial) -> float:
    return seconds_of(trial, "pta") / seconds_of(trial, "gga_285")


def _lower_claim(claim: str, paper: str, percents: Sequence[float]) -> Sequence[str]:
    lower = sum(percent < -_SAME_PERCENT for percent in percents)
    return claim, paper, _spread(percents), f"{lower} of {len(percents)}"


_METHOD_HEADER = (
    "Method",
    "Travel pay over the optimum",
    "Travel pay over the bound",
    "Total pay over the bound",
    "Workers used",
    "Median time (ms)",
    "Short",
)


def _methods(results: Results) -> Iterator[Sequence[str]]:
    large = [*results.by_workers, *results.by_tasks]
    for method in [*_COMPARED, *results.own]:
        yield (
            METHODS.get(method) or _as_text(method),
            _spread(excesses(results.small, method, "optimum", "travel_pay")),
            _spread(excesses(large, method, "bound", "travel_pay")),
            _spread(excesses(large, method, "bound", "total_pay")),
            f"{mean((t.outcomes[method].workers_used or 0) / t.workers for t in large):.0%}",
            f"{1000 * median(seconds_of(trial, method) for trial in large):,.2f}",
            str(sum(t.outcomes[method].missing_visits > 0 for t in [*results.small, *large])),
        )


def _spread(percents: Sequence[float]) -> str:
    if not percents:
        return "no problem to compare on"
    least, most = min(percents), max(percents)
    return f"{mean(percents):+z.1f}% ({least:+z.1f} to {most:+z.1f}, n = {len(percents)})"


def _table(header: Sequence[str], rows: Iterator[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _as_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", " ".join(text.split()))
