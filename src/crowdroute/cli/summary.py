"""A plan in one screen."""

import math
from collections import Counter
from collections.abc import Iterator
from textwrap import fill, shorten

from crowdroute._words import counted
from crowdroute.files.plan import Plan
from crowdroute.model.plan import Shortfall
from crowdroute.model.problem import Problem
from crowdroute.planning.explaining import SEARCHING_SOLVERS
from crowdroute.report.timeline import km_a_visit
from crowdroute.report.totals import gap_in_words
from crowdroute.travel.models import StraightLines

_WIDTH = 100
_SHORTFALLS_SHOWN = 3
_SKIPPED_ROWS_SHOWN = 10
_LONGER = 10  # times as long as the run took


def summary_of(plan: Plan, problem: Problem) -> str:
    notes = [fill(note, _WIDTH, subsequent_indent="  ") for note in problem.notes]
    figures = [f"{label:<12}{text}" for label, text in _figures(plan, problem)]
    return "\n\n".join("\n".join(part) for part in (notes, figures, _shortfalls(plan)) if part)


def skipped_lines(problem: Problem) -> list[str]:
    skipped = problem.skipped_rows
    lines = [f"left out {s.file}, row {s.row}: {s.cause}" for s in skipped[:_SKIPPED_ROWS_SHOWN]]
    if len(skipped) > len(lines):
        lines.append(f"left out {len(skipped) - len(lines):,} more: the JSON plan lists them all")
    return lines


def _figures(plan: Plan, problem: Problem) -> Iterator[tuple[str, str]]:
    summary = plan.summary
    parts = f"base {summary.base_pay:,.2f} + travel {summary.travel_pay:,.2f}"
    yield "Total pay", f"{summary.total_pay:,.2f}  ({parts})"
    if summary.lower_bound is not None:
        yield "Bound", f"{summary.lower_bound:,.2f}: {gap_in_words(summary)}"
    trips = "with the way home" if plan.return_trip else "on open routes"
    way = "" if isinstance(problem.travel, StraightLines) else f", by {plan.travel}"
    yield "Distance", f"{summary.distance_km:,.2f} km {trips}{way}"
    needed = counted(summary.visits + summary.missing_visits, "visit")
    tasks = counted(len(problem.tasks), "task")
    covered = f"{len(problem.tasks) - len(plan.shortfalls):,} of {tasks} in full"
    yield "Cover", f"{summary.visits:,} of {needed}; {covered}"
    yield "Workers", f"{len(plan.routes):,} of {len(problem.workers):,} used"
    if summary.mean_wait_min is not None:
        yield "Each visit", f"{km_a_visit(summary):,.3f} km on average"
        yield "Mean wait", f"{summary.mean_wait_min:,.1f} min from posted to start"
    if summary.rounds is not None:
        slowest = summary.slowest_round_seconds or 0
        yield "Rounds", f"{summary.rounds:,}, the slowest in {slowest:.2f} s"
    if problem.skipped_rows:
        yield "Left out", counted(len(problem.skipped_rows), "bad row")
    yield "Solver", f"{plan.solver}, {summary.seconds:,.2f} s"


def _shortfalls(plan: Plan) -> list[str]:
    if not plan.shortfalls:
        return []
    missing: Counter[str] = Counter()
    examples: dict[str, Shortfall] = {}
    for shortfall in plan.shortfalls:
        missing[shortfall.reason] += shortfall.missing
        examples.setdefault(shortfall.reason, shortfall)
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in missing.most_common())
    # One of each reason says more than the first few of the list.
    shown = [examples[reason] for reason, _ in missing.most_common(_SHORTFALLS_SHOWN)]
    shown += [other for other in plan.shortfalls[:_SHORTFALLS_SHOWN] if other not in shown]
    del shown[_SHORTFALLS_SHOWN:]
    lines = [f"Missing visits by reason: {reasons}"]
    for shortfall in shown:
        sentence = f"{shortfall.task} lacks {shortfall.missing:,}: {shortfall.detail}"
        brief = shorten(sentence, 2 * _WIDTH - 20, placeholder=" ...")
        lines.append(fill(brief, _WIDTH, initial_indent="  ", subsequent_indent="    "))
    if more := len(plan.shortfalls) - len(shown):
        lines.append(f"  and {counted(more, 'more task')}: a saved plan explains each")
    if unproven := missing["not_found"]:
        lines.append(f"Nothing proves that {counted(unproven, 'visit')} must be missing.")
        lines[-1] += _advice(plan, "it" if unproven == 1 else "them")
    return lines


def _advice(plan: Plan, them: str) -> str:
    if plan.summary.rounds is not None:  # a replay
        return ""
    if plan.solver not in SEARCHING_SOLVERS:
        return f" The search may find {them}: try --solver search."
    seconds = _LONGER * math.ceil(max(plan.summary.seconds, 1))
    return f" A longer search may find {them}: try --time-limit {seconds}."
