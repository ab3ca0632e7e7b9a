"""The course of a search after its first plan: more cover, less pay, and when to stop."""

from crowdroute.solvers.search.first_legs import with_fewer_routes
from crowdroute.solvers.search.passes import Passes
from crowdroute.solvers.search.stages import (
    cover_stage,
    is_worth_partitioning,
    sampling_stages,
    stages_for,
    warm_stages,
)


def improve(passes: Passes, *, cover_may_rise: bool, share: float = 1.0) -> None:
    """Improve ``passes.best``. Without a limit, go on for as long as cover is still rising."""
    settings, parameters = passes.settings, passes.parameters
    is_open_ended = settings.time_limit is None and settings.iterations is None
    for number in range(parameters.most_rounds if cover_may_rise and is_open_ended else 1):
        missing = _missing(passes)
        if cover_may_rise and missing:
            _seek_cover(passes, 1 if is_open_ended else share * parameters.cover_share)
        missing_halfway = _lower_pay(passes, share, afresh=not number)
        gained = (missing if number else missing_halfway) - _missing(passes)
        is_rising = gained > parameters.rising_share * len(passes.best.routes.stops)
        if passes.stop.is_set() or not (is_rising and _missing(passes)):
            return


def polish(passes: Passes, share: float = 1.0) -> None:
    """Go on from a good plan, with this share of the work that is left."""
    _lower_pay(passes, share, afresh=False)


def _seek_cover(passes: Passes, share: float) -> None:
    """Until none is missing, or none has been gained for long: the fewer are left, the longer."""
    parameters, shape, gained_at = passes.parameters, passes.shape(), 0.0
    stage, missing = (
        cover_stage(passes.work(shape).share(share), shape, parameters),
        shape.missing,
    )
    for done in passes.run([stage], "Looking for more cover"):
        if (left := _missing(passes)) < missing:
            missing, gained_at = left, done
        stalled = (done - gained_at) * stage.work.expected * missing
        if not missing or stalled > parameters.cover_patience * shape.visits:
            return


def _lower_pay(passes: Passes, share: float, *, afresh: bool) -> int:
    """Returns how many visits were missing halfway."""
    parameters, shape = passes.parameters, passes.shape()
    work = passes.work(shape).share(share)
    whole, missing = passes.whole._replace(routes=passes.best.routes), shape.missing
    # The program has no rows for what links one person's shifts.
    may_partition = afresh and share == 1 and not whole.rules.has_shifts
    samples = parameters.samples * (
        may_partition and is_worth_partitioning(work, shape, parameters)
    )
    if samples:
        reserve = min(parameters.partitioning_seconds / work.seconds, parameters.partitioning_share)
        stages = sampling_stages(work.share(1 - reserve), shape, parameters)
    else:
        stages = (stages_for if afresh else warm_stages)(work, shape, parameters)
    is_hot = afresh and stages[0].method == "annealing"
    has_time = stages[0].work.expected > parameters.fewer_routes_moves_per_visit * shape.visits
    start = with_fewer_routes(whole, parameters) if is_hot and has_time else None
    for done in passes.run(stages, "Searching", samples, start):
        if done < 0.5:
            missing = _missing(passes)
    if passes.samples and not passes.stop.is_set():
        from crowdroute.solvers.search.set_partitioning import recombined  # loads HiGHS

        seconds = passes.work(shape).seconds
        passes.best = recombined(whole.rules, passes.best, passes.samples, parameters, seconds)
        passes.samples.clear()
        if passes.settings.time_limit is not None:  # HiGHS may have left some of it
            list(passes.run(warm_stages(passes.work(shape), shape, parameters), "Searching"))
    return missing


def _missing(passes: Passes) -> int:
    return int(passes.whole.rules.tasks["needed"].sum()) - len(passes.best.routes.stops)
