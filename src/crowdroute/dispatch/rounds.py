"""What a round decides. Nothing here changes the state that it is given."""

from collections.abc import Mapping

from crowdroute.dispatch.offers import Ground, lower, outset_of, upper
from crowdroute.dispatch.policies import Policy
from crowdroute.dispatch.round_problem import round_problem
from crowdroute.dispatch.state import TaskState, Visit, WorkerState


def plan_round(
    ground: Ground,
    policy: Policy,
    tasks: Mapping[str, TaskState],
    workers: Mapping[str, WorkerState],
    now: float,
) -> dict[str, tuple[Visit, ...]]:
    """The route of every worker who has one, or had."""
    free, bound = [], []
    for duty in workers.values():
        outset, worker = outset_of(duty, tasks, now), duty.worker
        on_duty = lower(worker.available_from) <= now and outset.free_at <= upper(
            worker.available_until
        )
        if on_duty and outset.tasks_left and (policy.replans or not duty.route):
            free.append(outset)
        elif duty.route:
            bound.append(outset)
    stops = [[tasks[v.task].task for v in o.duty.route if not v.accepted] for o in bound]
    routes = {
        outset.duty.worker.id: (*outset.accepted, *offers)
        for outset, offers in zip(bound, ground.offers(bound, stops), strict=True)
    }
    routes |= {outset.duty.worker.id: outset.accepted for outset in free if outset.duty.route}
    taken = [(visit.task, name) for name, route in routes.items() for visit in route]
    if (view := round_problem(ground, tasks, free, taken, now)) is None:
        return routes
    planned = policy.plan(view.problem, view.start, now)
    stops = [[view.tasks[row] for row in rows] for rows in planned.lists()]
    for outset, offers in zip(view.outsets, ground.offers(view.outsets, stops), strict=True):
        if offers:
            routes[outset.duty.worker.id] = (*outset.accepted, *offers)
    return routes


def finished(
    tasks: Mapping[str, TaskState], workers: Mapping[str, WorkerState], now: float
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tasks and the workers that no later round can use."""
    on_routes = {visit.task for duty in workers.values() for visit in duty.route}
    closed = tuple(
        name
        for name, entry in tasks.items()
        if name not in on_routes
        and (len(entry.done_by) >= entry.task.workers_needed or upper(entry.task.latest) < now)
    )
    off_duty = tuple(
        name
        for name, duty in workers.items()
        if not duty.route
        and (
            duty.tasks_done >= upper(duty.worker.max_tasks)
            or upper(duty.worker.available_until) < now
        )
    )
    return closed, off_duty
