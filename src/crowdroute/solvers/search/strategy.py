"""The course of a search after its first plan: more cover, less pay, and when to stop."""

import numpy as np

from crowdroute.model.routes import Routes
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import HAS_ROOM, adopt, fill
from crowdroute.solvers.search.first_legs import FirstLegs, needed_workers
from crowdroute.solvers.search.passes import Passes
from crowdroute.solvers.search.stages import (
    Shape,
    Work,
    cover_stage,
    length_share,
    stages_for,
    warm_stages,
    work_left,
)
from crowdroute.solvers.search.state import new_state, routes_in
from crowdroute.solvers.search.workspace import TRIED


def improve(passes: Passes, *, cover_may_rise: bool) -> None:
    """Improve ``passes.best``. Without a limit, go on for as long as cover is still rising."""
    settings, parameters = passes.settings, passes.parameters
    is_open_ended = settings.time_limit is None and settings.iterations is None
    for number in range(parameters.most_rounds if cover_may_rise and is_open_ended else 1):
        missing = _shape(passes).missing
        if cover_may_rise and missing:
            _seek_cover(passes, _work(passes).share(1 if is_open_ended else parameters.cover_share))
        missing_halfway = _lower_pay(passes, afresh=not number)
        shape = _shape(passes)
        gained = (missing if number else missing_halfway) - shape.missing
        is_rising = gained >= parameters.rising_share * shape.visits
        if passes.stop.is_set() or not (shape.missing and is_rising):
            return


def _seek_cover(passes: Passes, work: Work) -> None:
    """Until none is missing, or none has been gained for long: the fewer are left, the longer."""
    parameters, shape, gained_at = passes.parameters, _shape(passes), 0.0
    stage, missing = cover_stage(work, shape, parameters), shape.missing
    for done in passes.run([stage], "Looking for more cover"):
        if (left := _shape(passes).missing) < missing:
            missing, gained_at = left, done
        stalled = (done - gained_at) * stage.work.expected * missing
        if not missing or stalled > parameters.cover_patience * shape.visits:
            return


def _lower_pay(passes: Passes, *, afresh: bool) -> int:
    """Returns how many visits were missing halfway."""
    parameters, shape, work = passes.parameters, _shape(passes), _work(passes)
    if length_share(shape.sizes, parameters, 2):
        legs = FirstLegs(passes.whole.rules, passes.best.routes)
        shape = shape._replace(quota_price=legs.quota_price)
    is_small = afresh and shape.visits <= parameters.most_partitioned_visits
    if is_small and work.expected >= parameters.partitioning_moves_per_visit * shape.visits:
        reserve = min(parameters.partitioning_seconds / work.seconds, parameters.partitioning_share)
        work, samples = work.share(1 - reserve), parameters.samples
    else:
        samples = 0
    stages, missing = (
        (stages_for if afresh else warm_stages)(work, shape, parameters),
        shape.missing,
    )
    is_hot = afresh and stages[0].method == "annealing"
    has_time = stages[0].work.expected > parameters.fleet_moves_per_visit * shape.visits
    start = _with_fewer_routes(passes) if is_hot and has_time else None
    for done in passes.run(stages, "Searching", samples, start):
        if done < 0.5:
            missing = _shape(passes).missing
    if passes.samples and not passes.stop.is_set():
        from crowdroute.solvers.search.set_partitioning import recombined  # loads HiGHS

        rules, seconds = passes.whole.rules, _work(passes).seconds
        passes.best = recombined(rules, passes.best, passes.samples, parameters, seconds)
        passes.samples.clear()
    return missing


def _with_fewer_routes(passes: Passes) -> Routes | None:
    (rules, near, _), routes = passes.whole, passes.best.routes
    if routes.sizes().max() <= passes.parameters.longest_string:
        return None
    is_kept = np.zeros(len(rules.workers), np.int64)
    is_kept[needed_workers(rules, routes, passes.parameters)] = 1
    kept = is_kept[routes.workers()] > 0
    if kept.all():
        return None
    state = new_state(rules, passes.parameters, new_random(0))
    adopt(state, Routes.of_visits(len(is_kept), routes.workers()[kept], routes.stops[kept]))
    fill(state, near, routes.stops[~kept], HAS_ROOM * is_kept)
    return routes_in(state) if state.totals["visits"][0] >= len(routes.stops) else None


def _shape(passes: Passes) -> Shape:
    routes, needed = passes.best.routes, int(passes.whole.rules.tasks["needed"].sum())
    return Shape(routes.sizes(), needed - len(routes.stops), passes.threads)


def _work(passes: Passes) -> Work:
    moves_made = int(passes.statistics[:, TRIED].sum())
    return work_left(passes.settings, _shape(passes), passes.parameters, moves_made)
