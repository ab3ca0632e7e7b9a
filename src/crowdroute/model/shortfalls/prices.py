"""About what a task's missing visits would add to the pay: their cheapest insertions.

The gaps nearest to the task are tried, and all of them where few tasks are short.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Record, Records, records
from crowdroute._jit import kernel, step
from crowdroute.model.rules import Rules, may_serve, points_of, skill_tags, worker_tree
from crowdroute.model.shortfalls.obstacles import NOTHING, OBSTACLE, try_gap
from crowdroute.model.shortfalls.roster import Roster, excuse, sites_of
from crowdroute.model.shortfalls.schedule import Schedule
from crowdroute.travel.tree import Tree, Walk, new_walk, next_nearest, start_walk

_GAPS_IN_ALL = 60_000
_GAPS_A_VISIT = 16  # however many tasks are short
_PATIENCE = 8  # times as many are tried while some visit has no place

_QUOTE = np.dtype(
    [
        ("task", "i8"),
        ("missing", "i8"),
        ("gaps", "i8"),  # to try
        ("visits", "i8"),  # of those missing, that have a place, each with another person
        ("total", "f8"),  # for those
        ("cheapest", OBSTACLE),
    ]
)


class _Gaps(NamedTuple):
    gaps: Records
    tree: Tree  # of both ends of each gap
    gap_of: Ints  # by item
    walk: Walk


def quotes_for(
    rules: Rules,
    schedule: Schedule,
    roster: Roster,
    gaps: Records,
    tasks: Ints,
    missing: Ints,
    known: Records,
) -> Records:
    """``known`` has an obstacle for each task. One of kind NOTHING is an offer to start from."""
    tried = np.maximum(_GAPS_IN_ALL // max(len(tasks), 1), (missing + 1) * _GAPS_A_VISIT)
    quotes = records(len(tasks), _QUOTE, task=tasks, missing=missing, gaps=tried, cheapest=known)
    if not len(tasks) or not len(gaps):
        return quotes
    onward = np.flatnonzero((gaps["end"] >= 0) & (gaps["end"] != gaps["origin"]))
    gap_of = np.concatenate([np.arange(len(gaps)), onward])
    points = points_of(schedule.places)[np.concatenate([gaps["origin"], gaps["end"][onward]])]
    tree = worker_tree(rules._replace(workers=sites_of(rules, gaps["worker"][gap_of], points)), 0)
    roster.stamps[:] = 0
    offers = np.zeros(int(missing.max()) + 1, OBSTACLE)
    _quote_all(rules, schedule, roster, _Gaps(gaps, tree, gap_of, new_walk(tree)), quotes, offers)
    return quotes


@kernel
def _quote_all(
    rules: Rules, schedule: Schedule, roster: Roster, near: _Gaps, quotes: Records, offers: Records
) -> None:
    """``offers`` holds the cheapest people so far, in order, and its last place is scratch."""
    found = offers[len(offers) - 1]
    for index in range(len(quotes)):
        quote = quotes[index]
        task = rules.tasks[quote.task]
        excuse(roster, quote.task, quote.task + 1)
        if quote.cheapest.kind == NOTHING:
            _offer(roster, quote, offers, quote.cheapest)
        start_walk(near.walk, task, skill_tags(task.skills), math.inf, 0)
        for tried in range(quote.gaps * _PATIENCE):
            item = next_nearest(near.tree, near.walk)
            if item < 0 or (tried >= quote.gaps and quote.visits == quote.missing):
                break
            gap = near.gaps[near.gap_of[item]]
            is_excused = roster.stamps[roster.people[gap.worker]] == quote.task + 1
            gain = task.worth * (task.needed if rules.whole_tasks else 1) - gap.worth
            if gain > 0 and not is_excused and may_serve(rules, gap.worker, quote.task):
                try_gap(rules, schedule, gap, quote.task, schedule.km[gap.worker], found)
                if found.kind == NOTHING:
                    found.worker = gap.worker
                    _offer(roster, quote, offers, found)
        for at in range(quote.visits):
            quote.total += offers[at].figure
        if quote.visits:
            quote.cheapest.kind, quote.cheapest.worker = NOTHING, offers[0].worker
            quote.cheapest.figure = offers[0].figure


@step
def _offer(roster: Roster, quote: Record, offers: Records, new: Record) -> None:
    """Keep it if it is among the cheapest, and is that person's best."""
    at = 0
    while at < quote.visits and roster.people[offers[at].worker] != roster.people[new.worker]:
        at += 1
    at = min(at, quote.missing - 1)
    if at < quote.visits and offers[at].figure <= new.figure:
        return
    quote.visits = max(quote.visits, at + 1)
    while at and offers[at - 1].figure > new.figure:
        offers[at] = offers[at - 1]
        at -= 1
    offers[at].worker, offers[at].figure = new.worker, new.figure
