"""``replay`` and ``compare``: two tables run through a dispatcher on a simulated clock."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from crowdroute import _numbers
from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.dispatch.dispatcher import Dispatcher
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.dispatch.simulation import (
    Crowd,
    RoundTimes,
    arrivals_by_round,
    mean_wait,
    opening_second,
)
from crowdroute.dispatch.state import Task, Visit, Worker
from crowdroute.files.plan import Plan
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import explain_shortfalls
from crowdroute.model.support import refuse_online
from crowdroute.planning.pricing import Timetable, price, routes_of, with_summary
from crowdroute.planning.rehearsals import Needs
from crowdroute.planning.solving import solve
from crowdroute.planning.warm_up import COMPILING, warm_up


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
    refuse_online(problem, "replay")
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
    warm_up(Needs(policy), progress=progress or silent)
    started, tasks = time.perf_counter(), problem.tasks
    problem = replace(problem, clock=problem.clock or Clock())
    durations = dict(zip(tasks.ids.tolist(), tasks.duration_min.tolist(), strict=True))
    crowd = Crowd(dispatcher, durations, decline_rate, int(seed))
    times = RoundTimes(opening_second(problem), round_seconds)
    rounds = list(_run_rounds(crowd, times, arrivals_by_round(problem, times), progress or silent))
    plan = _plan_of(problem, crowd, policy)
    seconds, slowest = time.perf_counter() - started, max(rounds, default=0.0)
    return with_summary(plan, rounds=len(rounds), slowest_round_seconds=slowest, seconds=seconds)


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
    known = replace(problem, barred=_rows(problem, crowd.declined))
    shortfalls = explain_shortfalls(known, routes, advice="other offers might have covered it")
    timetable = Timetable(starts[by_worker], departures[by_worker])
    plan = price(problem, routes, solver=policy, shortfalls=shortfalls, timetable=timetable)
    return with_summary(plan, mean_wait_min=mean_wait(problem, tasks, starts))


def _rows(problem: Problem, visits: list[Visit]) -> Ints:
    """The row of each visit's task, and of its worker."""
    task_row, worker_row = problem.tasks.row_of(), problem.workers.row_of()
    pairs = [(task_row[visit.task], worker_row[visit.worker]) for visit in visits]
    return np.array(pairs, np.int64).reshape(-1, 2)


def compare(
    problem: Problem,
    policy: str = "search",
    *,
    round_seconds: float = 60.0,
    patience: float = 0.0,
    decline_rate: float = 0.0,
    seed: int = 0,
    iterations: int | None = None,
    progress: OnProgress | None = None,
) -> dict[str, Plan]:
    """The ``replay`` with these options, then each policy without patience, then ``hindsight``.

    The plans go by their policy's name, or with patience by ``patient`` and that name. The plan in
    hindsight knows the whole log from the start, and nobody declines it.
    """
    run = partial(
        replay,
        problem,
        round_seconds=round_seconds,
        decline_rate=decline_rate,
        seed=seed,
        iterations=iterations,
    )
    runs = {f"patient {policy}" if patience else policy: partial(run, policy, patience=patience)}
    runs |= {name: partial(run, name) for name in POLICY_NAMES if name not in runs}
    runs["hindsight"] = partial(_in_hindsight, problem, seed)
    return {name: make(progress=_named(name, progress or silent)) for name, make in runs.items()}


def _in_hindsight(problem: Problem, seed: int, progress: OnProgress) -> Plan:
    clock = problem.clock or Clock()
    problem = replace(problem, clock=clock)
    # Like the policies, it does not choose among tasks by their base reward.
    travel_only = replace(problem.tasks, base_reward=np.zeros(len(problem.tasks)))
    solved = solve(replace(problem, tasks=travel_only), seed=seed, threads=1, progress=progress)
    routes = routes_of(problem, solved)
    plan = price(problem, routes, solver=solved.solver, shortfalls=solved.shortfalls)
    starts = [clock.minutes(stop.start or "") for route in plan.routes for stop in route.stops]
    wait = mean_wait(problem, routes.stops, np.array(starts))
    return with_summary(plan, mean_wait_min=wait, seconds=solved.summary.seconds)


def _named(name: str, progress: OnProgress) -> OnProgress:
    def tell(step: Progress) -> None:
        stage = step.stage if step.stage == COMPILING else f"{name}: {step.stage}"
        progress(Progress(stage=stage, fraction=step.fraction))

    return tell
