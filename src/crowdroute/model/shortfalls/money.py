"""Which visits the budget keeps out, and about what they would cost."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Bools, Ints, Records
from crowdroute.model.problem import Problem
from crowdroute.model.rules import Rules
from crowdroute.model.shortfalls.candidates import ALLOWED, FREE, Findings
from crowdroute.model.shortfalls.prices import quotes_for
from crowdroute.model.shortfalls.roster import Roster
from crowdroute.model.shortfalls.schedule import (
    Schedule,
    gaps_in_place_of_stops,
    gaps_with_room,
    has_room,
    pay_of,
)
from crowdroute.model.shortfalls.words import Cause

_NO_ROOM = "these routes have no room for it, and even with room,"


class _Purse(NamedTuple):
    budget: float
    left: float


def too_dear(
    problem: Problem, rules: Rules, schedule: Schedule, roster: Roster, findings: Findings
) -> Cause:
    """The cases that lack money. The findings gain the places that pricing comes across."""
    cases, nearest = findings
    purse = _Purse(problem.budget, rules.budget - pay_of(rules, schedule))
    lacking = problem.tasks.workers_needed[cases["task"]] - cases["visitors"]
    is_allowed = cases["passed"][:, ALLOWED] >= cases["visitors"] + cases["wanted"]
    has_enough = is_allowed | (~cases["settled"] & ~cases["cut_off"])

    def quoted(rows: Ints, gaps: Records) -> tuple[Records, Bools]:
        one = cases[rows]
        missing, known = one["enough"] - one["visitors"], nearest[rows, FREE]
        quotes = quotes_for(rules, schedule, roster, gaps, one["task"], missing, known)
        needs = quotes["total"] if problem.whole_tasks else quotes["cheapest"]["figure"]
        fits = np.maximum(quotes["visits"], one["free"]) >= one["wanted"]
        return quotes, fits & (needs > purse.left)

    gaps = schedule.gaps[has_room(schedule)[schedule.gaps["worker"]]]
    rows = np.flatnonzero(has_enough & (~cases["settled"] | (cases["free"] >= cases["wanted"])))
    quotes, dear = quoted(rows, gaps)
    nearest[rows, FREE] = quotes["cheapest"]
    cases["free"][rows] = np.maximum(cases["free"][rows], quotes["visits"])
    found, clauses = rows[dear], _clauses(quotes[dear], lacking[rows[dear]], purse, "")

    # A visit that has no room would still be made in place of a lesser one, but for the money.
    worth = rules.tasks["worth"][cases["task"]] * cases["wanted"]
    lesser = gaps_in_place_of_stops(rules, schedule)
    may_gain = worth > lesser["worth"].min(initial=worth.max())
    rows = np.flatnonzero(has_enough & (cases["free"] < cases["wanted"]) & may_gain)
    quotes, dear = quoted(rows, np.concatenate([gaps, lesser]))
    clauses += _clauses(quotes[dear], lacking[rows[dear]], purse, " in place of what is worth less")
    found = np.concatenate([found, rows[dear]])

    # Other routes might have room for the rest, but that is of no use if the money is gone.
    # Where every quota is used up, it is more money that is of no use.
    is_stuck = is_allowed & (cases["free"] < cases["wanted"]) & has_room(schedule).any()
    is_stuck[rows[quotes["visits"] >= cases["wanted"][rows]]] = False
    rows = np.flatnonzero(is_stuck)
    quotes, dear = quoted(rows, gaps_with_room(schedule))
    priced = _clauses(quotes[dear], lacking[rows[dear]], purse, "")
    clauses += [f"{_NO_ROOM} {clause}" for clause in priced]
    return np.concatenate([found, rows[dear]]), "budget", clauses


def _clauses(quotes: Records, lacking: Ints, purse: _Purse, how: str) -> list[str]:
    left = f"{max(purse.left, 0):,.2f} of the budget of {purse.budget:,.2f} is left"
    figures = zip(
        quotes["visits"].tolist(), lacking.tolist(), quotes["total"].tolist(), strict=True
    )
    return [
        f"adding {_visits(count, missing)}{how} would cost about {total:,.2f}, and {left}"
        for count, missing, total in figures
    ]


def _visits(count: int, missing: int) -> str:
    if missing == 1:
        return "it"
    return f"{f'{count:,} of ' * (count < missing)}its {missing:,} missing visits"
