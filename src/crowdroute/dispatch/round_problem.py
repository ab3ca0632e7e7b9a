"""One round as a problem that any solver takes: the visits still open, and who could make them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from crowdroute.dispatch.offers import NamedPlace, Pricer, RouteEnd, lower, upper
from crowdroute.dispatch.state import Task, TaskState, Visit
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem, Tasks, Workers
from crowdroute.model.routes import Routes


class RoundProblem(NamedTuple):
    problem: Problem  # its clock starts at the round
    start: Routes  # what its workers have been offered so far
    tasks: list[Task]
    route_ends: list[RouteEnd]

    def offers(self, pricer: Pricer, routes: Routes) -> list[list[Visit]]:
        stops = [[self.tasks[row] for row in rows] for rows in routes.lists()]
        return pricer.offers(self.route_ends, stops)


def round_problem(
    pricer: Pricer,
    tasks: Mapping[str, TaskState],
    free: Sequence[RouteEnd],
    taken: Sequence[tuple[str, str]],
    now: float,
) -> RoundProblem | None:
    """The ``free`` workers and what the ``taken`` pairs of task and worker leave, if anything."""
    taken_count = Counter(task for task, _ in taken)
    needed = {
        name: entry.task.workers_needed - len(entry.done_by) - taken_count[name]
        for name, entry in tasks.items()
        if lower(entry.task.posted_at) <= now <= upper(entry.task.latest)
    }
    # In order of arrival, so that the order in which a state was stored makes no difference.
    wanted = sorted(
        (tasks[name].task for name, count in needed.items() if count > 0),
        key=lambda task: (lower(task.posted_at), task.id),
    )
    route_ends = sorted(free, key=lambda o: (lower(o.duty.worker.available_from), o.duty.worker.id))
    if not wanted or not route_ends:
        return None
    task_row = {task.id: row for row, task in enumerate(wanted)}
    worker_row = {route_end.duty.worker.id: row for row, route_end in enumerate(route_ends)}
    met = [(t.id, name) for t in wanted for name in tasks[t.id].done_by | tasks[t.id].refused_by]
    barred = [
        (task_row[task], worker_row[worker])
        for task, worker in [*met, *taken]
        if task in task_row and worker in worker_row
    ]
    problem = Problem(
        tasks=_task_table(pricer, wanted, [needed[task.id] for task in wanted], now),
        workers=_worker_table(pricer, route_ends, now),
        clock=Clock(),
        travel=pricer.travel,
        barred=np.array(sorted(barred), np.int64).reshape(-1, 2),
    )
    offered = [
        [task_row[v.task] for v in route_end.duty.route if not v.accepted and v.task in task_row]
        for route_end in route_ends
    ]
    return RoundProblem(problem, Routes.of(offered), wanted, route_ends)


def _task_table(pricer: Pricer, tasks: list[Task], needed: list[int], now: float) -> Tasks:
    return Tasks.of(
        [task.place for task in tasks],
        geographic=pricer.geographic,
        ids=[task.id for task in tasks],
        workers_needed=needed,
        base_reward=[task.base_reward for task in tasks],
        rate_per_km=[task.rate_per_km for task in tasks],
        earliest=[lower(task.earliest) - now for task in tasks],
        latest=[upper(task.latest) - now for task in tasks],
        duration_min=[task.duration_min for task in tasks],
        skills=[task.skills for task in tasks],
    )


def _worker_table(pricer: Pricer, route_ends: list[RouteEnd], now: float) -> Workers:
    workers = [route_end.duty.worker for route_end in route_ends]
    return Workers(
        ids=np.array([worker.id for worker in workers], object),
        places=pricer.places([route_end.place for route_end in route_ends]),
        moved_from=pricer.places(
            [NamedPlace(worker.place, worker.id, False) for worker in workers]
        ),
        rows=np.arange(1, len(workers) + 1),
        extra={},
        max_tasks=np.array([route_end.tasks_left for route_end in route_ends], np.int64),
        radius_km=np.array([upper(worker.radius_km) for worker in workers]),
        max_km=np.array([route_end.km_left for route_end in route_ends]),
        available_from=np.array([route_end.free_at - now for route_end in route_ends]),
        available_until=np.array([upper(worker.available_until) - now for worker in workers]),
        speed_kmh=np.array([worker.speed_kmh for worker in workers]),
        skills=np.array([worker.skills for worker in workers], object),
    )
