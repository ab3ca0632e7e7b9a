"""Random small problems, and an optimum by exhaustion that shares no code with the solvers."""

import math
from itertools import permutations

import numpy as np
from hypothesis import strategies as st

from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from crowdroute.travel.places import straight_km

SKILLS = [frozenset(), frozenset(), frozenset({"camera"}), frozenset({"camera", "noise"})]


def random_problem(seed, tasks=5, workers=3, route_limits=True):
    """Each rule is on in about half the problems. ``route_limits`` allows times and ``max_km``."""
    rng = np.random.default_rng(seed)
    geographic, on_grid = rng.random(2) < [0.5, 0.3]

    def places(count):
        km = rng.integers(0, 4, (count, 2)) * 3.0 if on_grid else rng.random((count, 2)) * 10
        return km / 100 + (40.7, -74) if geographic else km

    def sometimes(count, **choices):
        return {
            name: rng.choice(values, count)
            for name, values in choices.items()
            if rng.random() < 0.5
        }

    task_columns = sometimes(
        tasks,
        workers_needed=[0, 1, 1, 2, 2, 3],
        base_reward=[0, 2, 9.5],
        rate_per_km=[0, 0.5, 1, 3],
        skills=SKILLS,
    )
    worker_columns = sometimes(
        workers, max_tasks=[0, 1, 2, 2, 3, NO_LIMIT], radius_km=[4, 7, math.inf]
    )
    worker_columns["skills"] = rng.choice(SKILLS[1:], workers)
    timed = route_limits and rng.random() < 0.5
    if route_limits:
        worker_columns |= sometimes(workers, max_km=[8, 15, math.inf])
    if timed:
        opens = rng.integers(480, 600, tasks)
        task_columns |= sometimes(tasks, duration_min=[0, 10, 30], posted_at=[-math.inf, 540])
        task_columns["earliest"] = np.where(rng.random(tasks) < 0.7, opens, -math.inf)
        task_columns["latest"] = opens + rng.choice([60, 120, math.inf], tasks)
        worker_columns |= sometimes(
            workers, available_until=[600, 700, math.inf], speed_kmh=[5, 15]
        )
        worker_columns["available_from"] = rng.choice([-math.inf, 480, 480, 540], workers)
    return Problem(
        tasks=Tasks.of(places(tasks), geographic=bool(geographic), **task_columns),
        workers=Workers.of(places(workers), geographic=bool(geographic), **worker_columns),
        clock=Clock() if timed else None,
        return_trip=bool(rng.random() < 0.4),
    )


def problems(max_tasks=12, max_workers=6, route_limits=True):
    return st.builds(
        random_problem,
        st.integers(0, 2**32),
        st.sampled_from(range(max_tasks, -1, -1)),
        st.sampled_from(range(max_workers, -1, -1)),
        st.just(route_limits),
    )


def eligible_tasks(problem, worker):
    tasks, workers = problem.tasks, problem.workers
    km = straight_km(workers.radius_centres.take(np.full(len(tasks), worker)), tasks.places)
    return [
        task
        for task in range(len(tasks))
        if tasks.skills[task] <= workers.skills[worker]
        and km[task] <= workers.radius_km[worker] + 1e-9
        and [task, worker] not in problem.barred.tolist()
    ]


def best_by_exhaustion(problem):
    """The (visits, total pay) of the best plan. Only for about six tasks and four workers."""
    return max(least_pay_by_visits(problem).items())


def least_pay_by_visits(problem):
    """For each number of visits that a plan can have, the least that such a plan pays."""
    cheapest = {tuple(problem.tasks.workers_needed): 0.0}
    for worker in range(len(problem.workers)):
        routes, before = _cheapest_routes(problem, worker), dict(cheapest)
        for needed, pay in before.items():
            for tasks, route_pay in routes.items():
                left = tuple(count - (task in tasks) for task, count in enumerate(needed))
                if min(left) >= 0:
                    cheapest[left] = min(cheapest.get(left, math.inf), pay + route_pay)
    dearest_first = sorted(cheapest.items(), key=lambda plan: -plan[1])
    return {int(problem.tasks.workers_needed.sum() - sum(left)): pay for left, pay in dearest_first}


def _cheapest_routes(problem, worker):
    count = len(problem.places)
    origins, destinations = np.divmod(np.arange(count * count), count)
    legs = problem.travel.legs(problem.places.take(origins), problem.places.take(destinations))
    km = legs.km.reshape(count, count)
    minutes = legs.minutes_at(problem.workers.speed_kmh[worker]).reshape(count, count)
    eligible, cheapest = eligible_tasks(problem, worker), {}
    for size in range(1, min(len(eligible), problem.workers.max_tasks[worker]) + 1):
        for order in permutations(eligible, size):
            pay = _pay(problem, worker, order, km, minutes)
            if pay < cheapest.get(frozenset(order), math.inf):
                cheapest[frozenset(order)] = pay
    return cheapest


def _pay(problem, worker, order, km, minutes):
    tasks, workers = problem.tasks, problem.workers
    home = at = len(tasks) + worker
    pay, length, now = 0.0, 0.0, problem.leaves_from[worker]
    for task in order:
        if math.isinf(km[at, task]):
            return math.inf
        now = max(now + minutes[at, task], tasks.earliest[task], tasks.posted_at[task])
        if now > tasks.latest[task] + 1e-9:
            return math.inf
        pay += tasks.base_reward[task] + tasks.rate_per_km[task] * km[at, task]
        length, now, at = length + km[at, task], now + tasks.duration_min[task], task
    if problem.return_trip:
        if math.isinf(km[at, home]):
            return math.inf
        pay += tasks.rate_per_km[at] * km[at, home]
        length, now = length + km[at, home], now + minutes[at, home]
    in_limits = (
        length <= workers.max_km[worker] + 1e-9 and now <= workers.available_until[worker] + 1e-9
    )
    return pay if in_limits else math.inf
