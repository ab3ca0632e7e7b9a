"""The dispatcher: events in, changed routes out."""

from collections.abc import Mapping, Sequence

from msgspec import structs

from crowdroute._errors import InputError
from crowdroute._numbers import number, positive, whole
from crowdroute.dispatch import validation
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.patience import Patience
from crowdroute.dispatch.policies import Policy
from crowdroute.dispatch.rounds import Planner, finished
from crowdroute.dispatch.state import (
    Changes,
    Place,
    State,
    Task,
    TaskState,
    Visit,
    Worker,
    WorkerState,
    lower,
)
from crowdroute.dispatch.step import after_completing, route_end_of
from crowdroute.dispatch.supply import Supply
from crowdroute.travel.models import StraightLines, Travel
from crowdroute.travel.streets.model import on_one_map


class Dispatcher:
    """Assigns visits as tasks and workers come and go.

    Every call takes ``now`` in minutes, which never runs backwards. A call that makes no sense
    raises ``InputError`` and changes nothing. Use a dispatcher from one thread at a time.

    ``patience`` is in minutes. ``round_seconds`` is how often the caller means to ask for a round,
    so that no visit is held past the last round that can serve it. ``iterations`` is the work of
    ``search`` in each round; by default it follows from the round's size.
    """

    def __init__(
        self,
        state: State | None = None,
        *,
        policy: str = "search",
        patience: float = 0.0,
        round_seconds: float = 60.0,
        geographic: bool = True,
        travel: Travel | None = None,
        seed: int = 0,
        iterations: int | None = None,
    ) -> None:
        steps = None if iterations is None else whole("iterations", iterations, 0)
        round_minutes = positive("the seconds between rounds", round_seconds) / 60
        self._pricer = Pricer(travel or StraightLines(), geographic)
        self._planner = Planner(
            self._pricer,
            Policy(policy, whole("the seed", seed), steps),
            Patience(number("patience", patience, 0), round_minutes),
        )
        state = state or State()
        self._tasks, self._workers = validation.valid_state(state, geographic)
        self._now = None if state.now is None else number("now", state.now)
        self._supply = Supply.recalled(validation.valid_memory(state.memory))

    def state(self) -> State:
        """A snapshot. A dispatcher made from it, with the same options, carries on alike."""
        tasks, workers = tuple(self._tasks.values()), tuple(self._workers.values())
        return State(tasks=tasks, workers=workers, now=self._now, memory=self._supply.memory())

    def route(self, worker: str) -> tuple[Visit, ...]:
        """The stops ahead of a worker who is on duty."""
        return self._duty(worker).route

    def post(self, task: Task, now: float) -> None:
        """A new task. Rounds see it from its ``posted_at``, which is now unless it is given."""
        now = self._time(now)
        task = validation.valid_row(Task, task, self._pricer.geographic)
        if task.id in self._tasks:
            raise InputError(f"task {task.id} is open already")
        if task.posted_at is None:
            task = structs.replace(task, posted_at=now)
        self._tasks[task.id], self._now = TaskState(task), now

    def cancel(self, task: str, now: float) -> Changes:
        """The task is no longer wanted. All its visits are withdrawn, accepted ones too."""
        now = self._time(now)
        if task not in self._tasks:
            raise InputError(f"task {task} is not open")
        duties = [d for d in self._workers.values() if any(v.task == task for v in d.route)]
        changes = self._reroute([_without(duty, task) for duty in duties], now)
        del self._tasks[task]
        return structs.replace(changes, closed=(task,))

    def join(self, worker: Worker, now: float) -> None:
        """A worker begins a period on duty, at ``available_from`` or else now."""
        now = self._time(now)
        worker = validation.valid_row(Worker, worker, self._pricer.geographic)
        if worker.id in self._workers:
            raise InputError(f"worker {worker.id} is on duty already")
        if worker.available_from is None:
            until = now if worker.available_until is None else worker.available_until
            worker = structs.replace(worker, available_from=min(now, until))
        self._workers[worker.id], self._now = WorkerState(worker, worker.place), now

    def move(self, worker: str, place: Place, now: float) -> Changes:
        """The worker is somewhere else, unpaid. Offers are priced anew from there."""
        now = self._time(now)
        place = validation.valid_place(place, self._pricer.geographic)
        return self._reroute([structs.replace(self._duty(worker), place=place, at_task=None)], now)

    def leave(self, worker: str, now: float) -> Changes:
        """The worker's period ends. Their whole route goes back to the pool."""
        now = self._time(now)
        changes = self._reroute([structs.replace(self._duty(worker), route=())], now)
        del self._workers[worker]
        return structs.replace(changes, off_duty=(worker,))

    def accept(self, worker: str, task: str, now: float) -> Visit:
        """The worker sets out for the first stop of their route, which fixes it and its pay."""
        now, duty = self._time(now), self._duty(worker)
        if _visit(duty, task).accepted:
            raise InputError(f"worker {worker} has accepted task {task} already")
        if duty.route[0].task != task:
            raise InputError(f"worker {worker} has task {duty.route[0].task} to do first")
        route_end = route_end_of(duty, self._tasks, now)
        (offers,) = self._pricer.offers([route_end], [[self._tasks[task].task]])
        if not offers:
            raise InputError(f"worker {worker} can no longer do task {task} within the limits")
        visit = structs.replace(offers[0], accepted=True, departs=now)
        self._workers[worker] = structs.replace(duty, route=(visit, *duty.route[1:]))
        self._now = now
        return visit

    def decline(self, worker: str, task: str, now: float) -> Changes:
        """The worker turns down a visit, accepted or not, and is never offered its task again."""
        now, duty = self._time(now), self._duty(worker)
        _visit(duty, task)
        changes = self._reroute([_without(duty, task)], now)
        entry = self._tasks[task]
        self._tasks[task] = structs.replace(entry, refused_by=entry.refused_by | {worker})
        return changes

    def lapse(self, worker: str, task: str, now: float) -> Changes:
        """The caller has waited long enough for an answer or a result. It counts as declined."""
        return self.decline(worker, task, now)

    def complete(self, worker: str, task: str, now: float) -> Visit:
        """The worker has done an accepted visit and stands at its task. They are owed its pay."""
        now, duty = self._time(now), self._duty(worker)
        visit, entry = _visit(duty, task), self._tasks[task]
        if not visit.accepted:
            raise InputError(f"worker {worker} has not accepted task {task}")
        self._workers[worker] = after_completing(_without(duty, task), visit, entry.task)
        self._tasks[task] = structs.replace(entry, done_by=entry.done_by | {worker})
        self._now = now
        return visit

    def round(self, now: float) -> Changes:
        """Plan with the tasks posted and the workers available by now, and forget what is over."""
        now = self._time(now)
        routes, held, self._supply = on_one_map(
            self._pricer.travel,
            lambda: self._planner.decide(self._tasks, self._workers, self._supply, now),
        )
        changes = self._commit([self._workers[name] for name in routes], routes, now)
        closed, off_duty = finished(self._tasks, self._workers, now)
        for task in closed:
            del self._tasks[task]
        for worker in off_duty:
            del self._workers[worker]
        return structs.replace(changes, closed=closed, off_duty=off_duty, held=held)

    def _time(self, now: float) -> float:
        now = number("now", now)
        if now < lower(self._now):
            raise InputError(f"time runs backwards: minute {now} is before minute {self._now}")
        return now

    def _duty(self, worker: str) -> WorkerState:
        if worker not in self._workers:
            raise InputError(f"worker {worker} is not on duty")
        return self._workers[worker]

    def _reroute(self, duties: Sequence[WorkerState], now: float) -> Changes:
        """Take on these altered workers, with their offers priced anew."""
        route_ends = [route_end_of(duty, self._tasks, now) for duty in duties]
        return self._commit(duties, self._pricer.repriced(route_ends, self._tasks), now)

    def _commit(
        self, duties: Sequence[WorkerState], routes: Mapping[str, tuple[Visit, ...]], now: float
    ) -> Changes:
        changed: dict[str, tuple[Visit, ...]] = {}
        offered: list[Visit] = []
        withdrawn: list[Visit] = []
        for duty in duties:
            name = duty.worker.id
            old, new = self._workers[name].route, routes[name]
            self._workers[name] = structs.replace(duty, route=new)
            old_pay, new_pay = ({v.task: (v.distance_km, v.pay) for v in r} for r in (old, new))
            if list(old_pay.items()) != list(new_pay.items()):
                changed[name] = new
                offered += [visit for visit in new if visit.task not in old_pay]
                withdrawn += [visit for visit in old if visit.task not in new_pay]
        self._now = now
        return Changes(routes=changed, offered=tuple(offered), withdrawn=tuple(withdrawn))


def _visit(duty: WorkerState, task: str) -> Visit:
    for visit in duty.route:
        if visit.task == task:
            return visit
    raise InputError(f"task {task} is not on the route of worker {duty.worker.id}")


def _without(duty: WorkerState, task: str) -> WorkerState:
    return structs.replace(duty, route=tuple(v for v in duty.route if v.task != task))
