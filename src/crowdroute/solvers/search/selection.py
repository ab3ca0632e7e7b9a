"""The course of a search that must choose its visits, for a budget, whole tasks or their values."""

import math
from dataclasses import replace

import numpy as np

from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.search.jobs import Result, priced
from crowdroute.solvers.search.passes import Passes
from crowdroute.solvers.search.regions import Region, part_of
from crowdroute.solvers.search.stages import choosing_stages, default_moves, settling_stages
from crowdroute.solvers.search.strategy import improve, polish
from crowdroute.solvers.search.trimming import trimmed


def must_choose(rules: Rules, is_flow: bool) -> bool:
    """Where cover is a flow, the first plan is worth the most already."""
    return _may_drop(rules) or (bool(np.ptp(rules.tasks["worth"])) and not is_flow)


def choose(passes: Passes, start: Routes, is_flow: bool) -> None:
    """Improve ``passes.best``, which at first need keep neither the budget nor tasks whole."""
    rules, parameters, settings = passes.whole.rules, passes.parameters, passes.settings
    relaxed = passes.whole._replace(rules=rules._replace(budget=math.inf, whole_tasks=False))
    if _is_complete(passes) and passes.best.pay <= rules.budget:
        improve(passes, cover_may_rise=False)
        return
    if settings.time_limit is None and settings.iterations is None:
        passes.settings = replace(settings, iterations=default_moves(passes.shape().visits))
    if is_warm := _all_may_fit(passes):
        trial = replace(passes, whole=relaxed)
        improve(trial, cover_may_rise=not is_flow, share=parameters.trial_share)
        passes.best = trial.best
    starts = [trimmed(rules, routes, parameters) for routes in (passes.best.routes, start)]
    passes.best = min((priced(rules, routes) for routes in starts), key=Result.rank)
    if is_short := passes.best.worth < rules.tasks["worth"] @ rules.tasks["needed"]:
        _choose_visits(passes, is_warm)
    # The rest goes on from the best plan, so no work is kept back for restarts.
    passes.parameters = replace(parameters, most_restarts=0, fewest_k_opt_restarts=NO_LIMIT)
    if not _may_drop(rules):
        polish(passes)
        return
    is_done = _is_complete(passes)
    if is_done or passes.shape().k_opt_share or not is_short:
        _polish_chosen(passes, 1 if is_done else parameters.chosen_share)
    list(passes.run(settling_stages(passes.work(), passes.shape(), passes.parameters), "Searching"))


def _may_drop(rules: Rules) -> bool:
    """Whether a visit that fits a route may still have to stay out."""
    return bool(rules.budget < math.inf or rules.whole_tasks or not rules.tasks["worth"].all())


def _is_complete(passes: Passes) -> bool:
    """Whether there is nothing to choose: every visit is made, and is wanted."""
    return bool(not passes.shape().missing and passes.whole.rules.tasks["worth"].all())


def _all_may_fit(passes: Passes) -> bool:
    """Judged by the first plan. If so, the search for cover and least pay has the first turn."""
    rules, parameters, shape = passes.whole.rules, passes.parameters, passes.shape()
    base = rules.tasks["base"][passes.best.routes.stops].sum()
    hoped = base + parameters.hoped_share * (passes.best.pay - base)
    return bool(hoped <= rules.budget and shape.missing <= parameters.hoped_cover * shape.visits)


def _choose_visits(passes: Passes, is_warm: bool) -> None:
    """Where it is not money that keeps many visits out, km are scarce and stand in for the pay."""
    rules, parameters = passes.whole.rules, passes.parameters
    by_pay = rules.budget < math.inf or (is_warm and rules.tasks["rate"].all())
    guide = rules if by_pay else _by_km(rules)
    guided = replace(
        passes, whole=passes.whole._replace(rules=guide), best=priced(guide, passes.best.routes)
    )
    work = passes.work().share(parameters.choosing_share)
    stages = choosing_stages(work, passes.shape(), parameters, is_warm)
    for _ in guided.run(stages, "Choosing the visits"):
        if not guided.shape().missing:
            break
    passes.best = min(passes.best, priced(rules, guided.best.routes), key=Result.rank)


def _by_km(rules: Rules) -> Rules:
    tasks, workers = rules.tasks.copy(), rules.workers.copy()
    tasks["rate"], tasks["base"], workers["factor"], workers["shift_pay"] = 1, 0, 1, 0
    return rules._replace(tasks=tasks, workers=workers)


def _polish_chosen(passes: Passes, share: float) -> None:
    """Lower the pay for just these visits, with k-opt where that suits the routes."""
    everyone = Region(np.arange(len(passes.whole.rules.workers)), np.zeros(0, np.int64))
    part, tasks = part_of(passes.whole._replace(routes=passes.best.routes), everyone)
    if len(tasks):
        chosen = replace(passes, whole=part, best=passes.best._replace(routes=part.routes))
        polish(chosen, share)
        passes.best = chosen.best.renumbered(tasks)
