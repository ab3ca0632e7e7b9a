"""What a round decides. Nothing here changes the state that it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.patience import Patience
from crowdroute.dispatch.policies import Policy
from crowdroute.dispatch.round_problem import RoundProblem, round_problem
from crowdroute.dispatch.state import TaskState, Visit, WorkerState, lower, upper
from crowdroute.dispatch.step import RouteEnd, route_end_of
from crowdroute.dispatch.supply import Supply


class Decision(NamedTuple):
    routes: dict[str, tuple[Visit, ...]]  # of every worker who has one, or had
    held: int
    supply: Supply


@dataclass(frozen=True)
class Planner:
    pricer: Pricer
    policy: Policy
    patience: Patience

    def decide(
        self,
        tasks: Mapping[str, TaskState],
        workers: Mapping[str, WorkerState],
        supply: Supply,
        now: float,
    ) -> Decision:
        supply = supply.with_arrivals(tasks.values(), workers.values(), now)
        free, bound = self._free_and_bound(tasks, workers, now)
        routes = self.pricer.repriced(bound, tasks)
        routes |= {
            route_end.duty.worker.id: route_end.accepted
            for route_end in free
            if route_end.duty.route
        }
        taken = [(visit.task, name) for name, route in routes.items() for visit in route]
        if (view := round_problem(self.pricer, tasks, free, taken, now)) is None:
            return Decision(routes, 0, supply)
        offers = self.plan_offers(view, routes, supply, now)
        visits = list(chain.from_iterable(offers))
        supply = supply.with_plan(
            [visit.start - visit.departs + tasks[visit.task].task.duration_min for visit in visits]
        )
        plans = list(zip((route_end.duty for route_end in view.route_ends), offers, strict=True))
        released = self.patience.released(plans, tasks, supply.ratio(view.problem), now)
        for route_end, front in zip(view.route_ends, released, strict=True):
            if front:
                routes[route_end.duty.worker.id] = (*route_end.accepted, *front)
        return Decision(routes, len(visits) - sum(map(len, released)), supply)

    def plan_offers(
        self, view: RoundProblem, fixed: Mapping[str, Sequence[Visit]], supply: Supply, now: float
    ) -> list[list[Visit]]:
        """For each of the view's workers. ``fixed`` has the visits that this round cannot move."""
        return view.offers(self.pricer, self.policy.plan(view.problem, view.start, supply, now))

    def _free_and_bound(
        self, tasks: Mapping[str, TaskState], workers: Mapping[str, WorkerState], now: float
    ) -> tuple[list[RouteEnd], list[RouteEnd]]:
        """Those whom the policy may plan for, and those who only carry on with their routes."""
        free, bound = [], []
        for duty in workers.values():
            route_end, worker = route_end_of(duty, tasks, now), duty.worker
            has_begun = lower(worker.available_from) <= now
            has_room = route_end.tasks_left and route_end.free_at <= upper(worker.available_until)
            if has_begun and has_room and (self.policy.replans or not duty.route):
                free.append(route_end)
            elif duty.route:
                bound.append(route_end)
        return free, bound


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
