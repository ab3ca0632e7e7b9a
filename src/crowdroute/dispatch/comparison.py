"""``compare``: every policy on one log, beside the plan made in hindsight."""

from dataclasses import replace
from functools import partial

import numpy as np
from msgspec import structs

from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.dispatch.arrivals import mean_wait
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.dispatch.replaying import replay
from crowdroute.files.plan import Plan
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.planning.pricing import price, routes_of
from crowdroute.planning.solving import solve
from crowdroute.planning.warm_up import COMPILING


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
    summary = structs.replace(plan.summary, mean_wait_min=wait, seconds=solved.summary.seconds)
    return replace(plan, summary=summary)


def _named(name: str, progress: OnProgress) -> OnProgress:
    def tell(step: Progress) -> None:
        stage = step.stage if step.stage == COMPILING else f"{name}: {step.stage}"
        progress(Progress(stage=stage, fraction=step.fraction))

    return tell
