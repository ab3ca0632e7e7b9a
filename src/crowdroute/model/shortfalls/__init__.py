"""Which visits a plan goes without, and why.

A task's reason is the first rule that leaves it fewer workers than it needs. Its sentence goes on
to every later cause, each with the nearest worker whom it stops. Money comes after those rules.

What else stands in the way on these routes might not on others. That is a reason only if no plan
is worth more. Without a proof of that, the reason is ``not_found``, with advice on what to try.
"""

import math
from collections.abc import Iterator

import numpy as np

from crowdroute._arrays import Bools, Ints, Objects, Records
from crowdroute._words import listed
from crowdroute.model.plan import Shortfall
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, rules_of
from crowdroute.model.shortfalls.candidates import cache_friendly_order, check_candidates, new_cases
from crowdroute.model.shortfalls.headcounts import Headcounts
from crowdroute.model.shortfalls.money import too_dear
from crowdroute.model.shortfalls.roster import roster_of
from crowdroute.model.shortfalls.schedule import loads_of, schedule_of
from crowdroute.model.shortfalls.verdicts import ALL_OR_NONE, Verdicts
from crowdroute.model.shortfalls.words import Cause, opening_hours

LONGER_SEARCH = "a longer search may find it"
_NO_VALUE = "its visit_value is 0, so a visit would add nothing to what the plan is worth"


def explain_shortfalls(
    problem: Problem, routes: Routes, *, proven_cover: bool = False, advice: str = LONGER_SEARCH
) -> list[Shortfall]:
    """An entry for each task that is short. The routes must keep the rules.

    ``proven_cover`` says that no plan is worth more. ``advice`` is given where some might be.
    After a replay, pass the day's routes, with those who declined in ``problem.barred``.
    """
    tasks = problem.tasks
    missing = tasks.workers_needed - np.bincount(routes.stops, minlength=len(tasks))
    short = np.flatnonzero(missing > 0)
    if not len(short):
        return []
    reasons, details = (
        np.full(len(short), "no_value", object),
        np.full(len(short), _NO_VALUE, object),
    )
    is_proven = proven_cover or _is_full_of_the_best(problem, routes, short)
    if len(valued := np.flatnonzero(tasks.visit_value[short] > 0)):
        which = short[valued]
        causes = _causes(problem, routes, which, missing[which], None if is_proven else advice)
        reasons[valued], clauses = _joined(causes, len(which))
        details[valued] = _with_skills(problem, which, clauses)
    columns = [tasks.ids[short], missing[short], reasons, details]
    return list(map(Shortfall, *(column.tolist() for column in columns)))


def _is_full_of_the_best(problem: Problem, routes: Routes, short: Ints) -> bool:
    """Whether nobody may make another visit, and no missing one is worth more than one made."""
    values, is_full = problem.tasks.visit_value, routes.sizes() >= problem.workers.max_tasks
    is_full |= loads_of(problem, routes) >= problem.most_visits
    return bool(is_full.all() and values[short].max() <= values[routes.stops].min(initial=math.inf))


def _joined(causes: Iterator[Cause], count: int) -> tuple[Objects, Objects]:
    """Each case's first reason, and all its clauses."""
    reasons, details = np.full(count, None), np.full(count, "", object)
    for cases, reason, clauses in causes:
        first = details[cases] == ""
        reasons[cases[first]] = reason if isinstance(reason, str) else reason[first]
        details[cases[~first]] += "; "
        details[cases] += np.array(clauses, object)
    return reasons, details


def _causes(
    problem: Problem, routes: Routes, short: Ints, missing: Ints, advice: str | None
) -> Iterator[Cause]:
    """``advice`` is None where no plan is worth more."""
    needed, heads = problem.tasks.workers_needed[short], Headcounts(problem, short)
    yield from heads.causes()
    enough, visitors = np.minimum(needed, heads.permitted), needed - missing
    wanted = missing if problem.whole_tasks else np.ones_like(missing)
    rows = np.flatnonzero((visitors < enough) & (enough < visitors + wanted))
    yield rows, "too_few_workers", [ALL_OR_NONE] * len(rows)
    if not len(asked := np.flatnonzero(visitors + wanted <= enough)):
        return
    rules = rules_of(problem)
    shut = _is_never_open(rules, short[asked])
    if shut.any():
        hours = opening_hours(problem, short[asked[shut]])
        yield asked[shut], "time", [f"its hours ({one}) fall on none of the days" for one in hours]
    if not len(asked := asked[~shut]):
        return
    asked = asked[cache_friendly_order(problem.tasks.places.coordinates[short[asked]])]
    cases = new_cases(
        len(asked),
        task=short[asked],
        visitors=visitors[asked],
        enough=enough[asked],
        wanted=wanted[asked],
        has_list=problem.tasks.allowed_workers[short[asked]].astype(bool),
    )
    for rows, reason, clauses in _causes_found(problem, rules, routes, cases, advice):
        yield asked[rows], reason, clauses
    if rules.metric.tabled and np.isfinite(rules.metric.detour):
        yield asked, "not_found", ["legs that were not routed are estimated"] * len(asked)


def _causes_found(
    problem: Problem, rules: Rules, routes: Routes, cases: Records, advice: str | None
) -> Iterator[Cause]:
    schedule, roster = schedule_of(problem, rules, routes), roster_of(problem, rules, routes)
    findings = check_candidates(rules, schedule, roster, cases)
    verdicts, explained = Verdicts(problem, routes, findings, advice), np.zeros(0, np.int64)
    yield from verdicts.of_idle_workers()
    yield from verdicts.of_whole_tasks()
    if problem.budget < math.inf:
        explained, *_ = dear = too_dear(problem, rules, schedule, roster, findings)
        yield dear
    yield from verdicts.of_these_routes(explained)


def _is_never_open(rules: Rules, tasks: Ints) -> Bools:
    if not rules.calendar.days:
        return np.zeros(len(tasks), np.bool_)
    has_hours = rules.calendar.hours["pattern"][tasks] > 0
    return np.asarray(has_hours & (rules.tasks["opens"][tasks] > rules.tasks["closes"][tasks]))


def _with_skills(problem: Problem, short: Ints, details: Objects) -> Objects:
    """Later clauses speak only of workers with the skills, so the sentence names those first."""
    openings = [
        f"needs {listed(sorted(skills))}; " if skills else ""
        for skills in problem.tasks.skills[short]
    ]
    return np.asarray(np.array(openings, object) + details)
