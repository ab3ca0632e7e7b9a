"""Which visits a plan goes without, and why.

A task's reason is the first rule that leaves it fewer workers than it needs. Its sentence goes on
to every later cause, each with the nearest worker whom it stops.

What stands in the way on these routes might not on others. That is a reason only if no plan makes
more visits. Without a proof of that, the reason is ``not_found``, with advice on what to try.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from crowdroute._arrays import Bools, Ints, Objects
from crowdroute._words import counted, listed
from crowdroute.model.plan import Reason, Shortfall
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import rules_of
from crowdroute.model.shortfalls.candidates import (
    ALLOWED,
    FREE,
    REACH,
    ROUTE,
    TIME,
    Findings,
    cache_friendly_order,
    check_candidates,
)
from crowdroute.model.shortfalls.obstacles import WORDS, described

# The cases that it applies to, and for each a reason and a clause.
_Cause = tuple[Ints, Reason | Objects, list[str]]

LONGER_SEARCH = "a longer search may find it"

_REASON_OF_KIND = np.array([WORDS.get(kind, [None])[0] for kind in range(max(WORDS) + 1)], object)


def explain_shortfalls(
    problem: Problem, routes: Routes, *, proven_cover: bool = False, advice: str = LONGER_SEARCH
) -> list[Shortfall]:
    """An entry for each task that is short. The routes must keep the rules.

    ``proven_cover`` says that no plan makes more visits. ``advice`` is given where some might.
    After a replay, pass the day's routes, with those who declined in ``problem.barred``.
    """
    tasks = problem.tasks
    missing = tasks.workers_needed - np.bincount(routes.stops, minlength=len(tasks))
    short = np.flatnonzero(missing > 0)
    if not len(short):
        return []
    reasons, details = np.full(len(short), None), np.full(len(short), "", object)
    is_proven = proven_cover or bool((routes.sizes() >= problem.workers.max_tasks).all())
    causes = _causes(problem, routes, short, missing[short], None if is_proven else advice)
    for cases, reason, clauses in causes:
        first = details[cases] == ""
        reasons[cases[first]] = reason if isinstance(reason, str) else reason[first]
        details[cases[~first]] += "; "
        details[cases] += np.array(clauses, object)
    columns = [tasks.ids[short], missing[short], reasons, _with_skills(problem, short, details)]
    return list(map(Shortfall, *(column.tolist() for column in columns)))


def _causes(
    problem: Problem, routes: Routes, short: Ints, missing: Ints, advice: str | None
) -> Iterator[_Cause]:
    """``advice`` is None where no plan makes more visits."""
    needed, skills = problem.tasks.workers_needed[short], problem.tasks.skills[short]
    everyone, skilled = len(problem.workers), _skilled_counts(problem, skills)
    cases = np.flatnonzero(everyone < needed)
    yield cases, "too_few_workers", [_too_few(count, everyone) for count in needed[cases].tolist()]
    cases = np.flatnonzero(skilled < np.minimum(needed, everyone))
    yield cases, "skills", list(map(_unskilled, skills[cases], skilled[cases].tolist()))

    enough, visitors = np.minimum(needed, skilled), needed - missing
    asked = np.flatnonzero(visitors < enough)
    if len(asked):
        asked = asked[cache_friendly_order(problem.tasks.places.coordinates[short[asked]])]
        rules = rules_of(problem)
        findings = check_candidates(rules, routes, short[asked], enough[asked])
        estimated = rules.metric.tabled and np.isfinite(rules.metric.detour)
        for cases, reason, clauses in _causes_found(problem, findings, visitors[asked], advice):
            yield asked[cases], reason, clauses
        if estimated:
            yield asked, "not_found", ["legs that were not routed are estimated"] * len(asked)


def _causes_found(
    problem: Problem, findings: Findings, visitors: Ints, advice: str | None
) -> Iterator[_Cause]:
    cases, nearest = findings
    settled, free = cases["settled"], nearest["kind"][:, FREE] > 0

    def cause(which: Bools, stage: int, openings: str | list[str]) -> _Cause:
        found = nearest[which, stage]
        texts = np.array(openings, object) + described(problem, found, cases["task"][which])
        return np.flatnonzero(which), _REASON_OF_KIND[found["kind"]], texts.tolist()

    def in_this_plan(found: _Cause) -> _Cause:
        rows, reason, clauses = found
        ending = advice or "no plan makes more visits"
        return rows, "not_found" if advice else reason, [f"{one}; {ending}" for one in clauses]

    left = cases["enough"]
    for stage, reason in [(REACH, "out_of_reach"), (TIME, "time"), (ALLOWED, "too_few_workers")]:
        passed = np.minimum(cases["passed"][:, stage], left)
        lost = settled & (passed < left)
        rows, _, clauses = cause(lost, stage, [_only(stage, n) for n in passed[lost].tolist()])
        yield rows, np.full(len(rows), reason, object), clauses
        left = passed

    booked = settled & ~free & (visitors < left)
    openings = [_booked(count > 0) for count in visitors[booked].tolist()]
    yield in_this_plan(cause(booked, ROUTE, openings))
    yield in_this_plan(cause(free, FREE, "the method left out a visit that the rules allow"))

    # Where not everyone could be asked, the reason is that of the worker who came closest.
    closest = nearest["kind"].argmax(axis=1)
    unsure = ~settled & ~free

    def none_nearby(which: Bools, stage: int) -> _Cause:
        return cause(which, stage, list(map(_none_nearby, cases["asked"][which].tolist())))

    # The street router has found no way from those nearby, and for the rest there are only guesses.
    cut_off = unsure & cases["cut_off"]
    yield none_nearby(cut_off, REACH)
    for stage in (REACH, TIME, ALLOWED, ROUTE):
        which = unsure & ~cut_off & (cases["asked"] > 0) & (closest == stage)
        yield in_this_plan(none_nearby(which, stage))
    rows = np.flatnonzero(unsure & (cases["asked"] == 0))
    clause = "the method found no worker, and no cause was established"
    yield in_this_plan((rows, "not_found", [clause] * len(rows)))


def _skilled_counts(problem: Problem, skills: Objects) -> Ints:
    """How many workers have each of these sets of skills."""
    workers = Counter(problem.workers.skills.tolist())
    sets_with: dict[str, set[frozenset[str]]] = defaultdict(set)
    for owned in workers:
        for skill in owned:
            sets_with[skill].add(owned)

    @cache
    def count(wanted: frozenset[str]) -> int:
        rarest = min((sets_with[skill] for skill in wanted), key=len, default=set(workers))
        return sum(workers[owned] for owned in rarest if wanted <= owned)

    return np.fromiter(map(count, skills), np.int64, len(skills))


def _with_skills(problem: Problem, short: Ints, details: Objects) -> Objects:
    """Later clauses speak only of workers with the skills, so the sentence names those first."""
    openings = [
        f"needs {listed(sorted(skills))}; " if skills else ""
        for skills in problem.tasks.skills[short]
    ]
    return np.asarray(np.array(openings, object) + details)


def _too_few(needed: int, everyone: int) -> str:
    if not everyone:
        return "there are no workers"
    return f"it takes {needed:,} different workers, but the table has only {everyone:,}"


def _unskilled(skills: frozenset[str], count: int) -> str:
    what = "that skill" if len(skills) == 1 else "all those skills"
    if not count:
        return f"no worker has {what}"
    return f"only {counted(count, 'worker')} {'has' if count == 1 else 'have'} {what}"


@cache
def _only(stage: int, count: int) -> str:
    who = f"only {counted(count, 'suitable worker')}" if count else "no suitable worker"
    verb = "are" if count > 1 else "is"
    if stage == REACH:
        return f"{who} {verb} within reach"
    return f"{who} within reach " + ("can do it in time" if stage == TIME else "may still be asked")


@cache
def _booked(has_visitors: bool) -> str:
    return f"in this plan no {'other ' * has_visitors}worker who could do it has room for it"


@cache
def _none_nearby(asked: int) -> str:
    return f"it fits none of the {counted(asked, 'nearby worker')} tried, and others were not tried"
