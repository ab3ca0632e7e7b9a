"""``replay``: two tables run through a dispatcher on a simulated clock."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from msgspec import structs

from crowdroute import _numbers
from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.dispatch.arrivals import RoundTimes, arrivals_by_round, mean_wait, opening_second
from crowdroute.dispatch.dispatcher import Dispatcher
from crowdroute.dispatch.simulated_crowd import Crowd
from crowdroute.dispatch.state import Task, Visit, Worker
from crowdroute.files.plan import Plan
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.planning.pricing import Timetable, price
from crowdroute.planning.warm_up import warm_up
from crowdroute.solvers.registry import solver_named


def replay(
    problem: Problem,
    policy: str = "search",
    *,
    round_seconds: float = 60.0,
    patience: float = 0.0,
    decline_rate: float = 0.0,
    seed: int = 0,
    iterations: int | None = None,
    progress: OnProgress | None = None,
) -> Plan:
    """What a policy would have done, knowing only what had arrived by each round.

    Tasks arrive at ``posted_at`` and workers at ``available_from``. A worker declines a visit with
    probability ``decline_rate`` when it is time to set out. The other options are those of
    ``Dispatcher``. The same problem and options give the same routes and times.
    """
    if problem.return_trip:
        raise InputError("a replay has no return trips: a worker waits at their last stop")
    if not 0 <= _numbers.number("the decline rate", decline_rate) <= 1:
        raise InputError(f"the decline rate must be from 0 to 1, not {decline_rate!r}")
    dispatcher = Dispatcher(
        policy=policy,
        patience=patience,
        round_seconds=round_seconds,
        geographic=problem.places.geographic,
        travel=problem.travel,
        seed=seed,
        iterations=iterations,
    )
    warm_up(solver_named(policy), progress or silent)
    started, tasks = time.perf_counter(), problem.tasks
    problem = replace(problem, clock=problem.clock or Clock())
    durations = dict(zip(tasks.ids.tolist(), tasks.duration_min.tolist(), strict=True))
    crowd = Crowd(dispatcher, durations, decline_rate, int(seed))
    times = RoundTimes(opening_second(problem), round_seconds)
    rounds = list(_run_rounds(crowd, times, arrivals_by_round(problem, times), progress or silent))
    plan = _plan_of(problem, crowd, policy)
    summary = structs.replace(
        plan.summary,
        rounds=len(rounds),
        slowest_round_seconds=max(rounds, default=0.0),
        seconds=time.perf_counter() - started,
    )
    return replace(plan, summary=summary)


def _run_rounds(
    crowd: Crowd, times: RoundTimes, arrivals: dict[int, list[Task | Worker]], progress: OnProgress
) -> Iterator[float]:
    """Yields the seconds that each round takes. Rounds in which nothing is new are left out."""
    dispatcher, coming = crowd.dispatcher, sorted(arrivals, reverse=True)
    number, holding = -1, False
    while holding or coming or crowd.next_minute() < math.inf:
        wakes = coming[-1:] + [number + 1] * holding
        if crowd.next_minute() < math.inf:
            wakes.append(times.first_from(crowd.next_minute()))
        number = max(min(wakes), number + 1)
        now, news = times.minute(number), len(crowd.done) + len(crowd.declined)
        crowd.act_until(now)
        if coming and coming[-1] == number:
            for arrival in arrivals[coming.pop()]:
                if isinstance(arrival, Task):
                    dispatcher.post(arrival, now)
                else:
                    dispatcher.join(arrival, now)
        elif not holding and news == len(crowd.done) + len(crowd.declined):
            continue
        started = time.perf_counter()
        changes = dispatcher.round(now)
        yield time.perf_counter() - started
        for worker in changes.routes.keys() - changes.off_duty:
            crowd.follow_route(worker, now)
        holding = changes.held > 0
        progress(Progress(stage="Replaying", fraction=1 - len(coming) / len(arrivals)))


def _plan_of(problem: Problem, crowd: Crowd, policy: str) -> Plan:
    tasks, workers = _rows(problem, crowd.done).T
    routes = Routes.of_visits(len(problem.workers), workers, tasks)
    starts = np.array([visit.start for visit in crowd.done])
    departures = np.array([visit.departs for visit in crowd.done])
    by_worker = np.argsort(workers, kind="stable")
    plan = price(
        problem,
        routes,
        solver=policy,
        shortfalls=explain_shortfalls(
            replace(problem, barred=_rows(problem, crowd.declined)), routes
        ),
        timetable=Timetable(starts[by_worker], departures[by_worker]),
    )
    wait = mean_wait(problem, tasks, starts)
    return replace(plan, summary=structs.replace(plan.summary, mean_wait_min=wait))


def _rows(problem: Problem, visits: list[Visit]) -> Ints:
    """The row of each visit's task, and of its worker."""
    task_row, worker_row = (
        {name: row for row, name in enumerate(table.ids.tolist())}
        for table in (problem.tasks, problem.workers)
    )
    pairs = [(task_row[visit.task], worker_row[visit.worker]) for visit in visits]
    return np.array(pairs, np.int64).reshape(-1, 2)
