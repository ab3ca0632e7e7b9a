"""Random small problems, and an optimum by exhaustion that shares no code with the solvers."""

import math
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import permutations

import numpy as np
from hypothesis import strategies as st

from crowdroute.model.clock import DAY, WEEKDAYS, Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from crowdroute.travel.places import straight_km

MONDAY, NONE = date(2026, 5, 4), frozenset()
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


def random_campaign(seed, tasks=5, workers=3, most_days=3):
    """A random problem with some of the rules of a campaign. ``workers`` counts rows, or shifts."""
    rng, plain = np.random.default_rng([seed, 1]), random_problem(seed, tasks, workers)
    task_columns, worker_columns, options = {}, {}, {}

    def sometimes(chance=0.4):
        return rng.random() < chance

    def subsets(names, count, chance):
        return [
            frozenset(name for name in names if rng.random() < 0.5) if sometimes(chance) else NONE
            for _ in range(count)
        ]

    ids = plain.workers.ids
    if sometimes(0.5) and workers:
        days = [MONDAY + timedelta(day) for day in range(most_days) if not day or sometimes(0.8)]
        slots = [(person, day) for person in range(-(-workers // len(days)) + 1) for day in days]
        person, day = zip(*(slots[at] for at in rng.permutation(len(slots))[:workers]), strict=True)
        ids = np.array([f"W{number}" for number in person], object)
        begins = [(one - MONDAY).days * DAY for one in day] + rng.choice([480, 540, 1320], workers)
        until = begins + rng.choice([90, 240, 590], workers)
        opens = rng.choice([math.nan, 0, 500, 600, 1380], tasks)
        names = [*WEEKDAYS[:most_days], days[-1].isoformat()]
        worker_columns |= {
            "ids": ids,
            "available_from": begins * 1.0,
            "available_until": until * 1.0,
        }
        task_columns |= {
            "daily_hours": np.column_stack([opens, opens + rng.choice([60, 200, 900], tasks)]),
            "open_days": np.where(np.isnan(opens), NONE, subsets(names, tasks, 0.4)),
            "earliest": rng.choice([-math.inf, -math.inf, DAY + 520], tasks),
            "latest": rng.choice([math.inf, math.inf, DAY + 620], tasks),
            "posted_at": np.full(tasks, -math.inf),
        }
        options |= {"days": tuple(days), "clock": Clock(datetime.combine(MONDAY, time()))}
    if sometimes(0.6):
        task_columns["visit_value"] = rng.choice([0, 0.1, 0.2, 0.3, 1, 1, 2, 7, 100], tasks)
    for name in ("allowed_workers", "barred_workers"):
        if sometimes(0.3):
            task_columns[name] = np.array(subsets(sorted({*ids, "gone"}), tasks, 0.5), object)
    if sometimes():
        worker_columns["shift_pay"] = rng.choice([0, 3, 20.0], workers)
    if sometimes():
        worker_columns["rate_factor"] = rng.choice([0, 0.5, 1, 2.5], workers)
    if sometimes():
        ends = random_problem(seed, workers, 0).tasks.places.coordinates[::-1, :].copy()
        ends[rng.random(workers) < 0.3] = math.nan
        worker_columns["end_coordinates"] = ends
    if sometimes():
        options["budget"] = float(rng.choice([0, 1, 2, 3, 5, 8]) * tasks)
    return replace(
        plain,
        tasks=replace(plain.tasks, **task_columns),
        workers=replace(plain.workers, **worker_columns),
        whole_tasks=sometimes(0.3),
        **options,
    )


def campaigns(max_tasks=12, max_workers=6):
    return st.builds(
        random_campaign,
        st.integers(0, 2**32),
        st.sampled_from(range(max_tasks, -1, -1)),
        st.sampled_from(range(max_workers, -1, -1)),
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
        and workers.ids[worker] in (tasks.allowed_workers[task] or {workers.ids[worker]})
        and workers.ids[worker] not in tasks.barred_workers[task]
    ]


def best_by_exhaustion(problem):
    """The (value, total pay) of the best plan. Only for about six tasks and four workers."""
    return max(least_pay_by_value(problem).items())


def least_pay_by_value(problem):
    """For each value that a plan can have, the least that such a plan pays."""
    needed = problem.tasks.workers_needed
    cheapest = {tuple(needed): 0.0}
    for person in set(problem.workers.ids):
        routes, before = _cheapest_visits(problem, person), dict(cheapest)
        for wanted, pay in before.items():
            for tasks, route_pay in routes.items():
                left = tuple(count - (task in tasks) for task, count in enumerate(wanted))
                if min(left) >= 0:
                    cheapest[left] = min(cheapest.get(left, math.inf), pay + route_pay)
    return {
        round(float((needed - np.array(left, int)) @ problem.tasks.visit_value), 9): pay
        for left, pay in sorted(cheapest.items(), key=lambda plan: -plan[1])
        if pay <= problem.budget + 1e-9
        and not (problem.whole_tasks and any(0 < n < k for n, k in zip(left, needed, strict=True)))
    }


def _cheapest_visits(problem, person):
    """For each set of tasks that a person can visit in all their shifts, the least pay."""
    cheapest = {NONE: 0.0}
    for worker in np.flatnonzero(problem.workers.ids == person):
        routes, before = _cheapest_routes(problem, worker), dict(cheapest)
        for done, pay in before.items():
            for tasks, route_pay in routes.items():
                if not done & tasks and len(both := done | tasks) <= problem.most_visits:
                    cheapest[both] = min(cheapest.get(both, math.inf), pay + route_pay)
    del cheapest[NONE]
    return cheapest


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
    at, home, factor = len(tasks) + worker, problem.route_ends[worker], workers.rate_factor[worker]
    pay, length, now = workers.shift_pay[worker], 0.0, problem.leaves_from[worker]
    for task in order:
        if math.isinf(km[at, task]):
            return math.inf
        now = max(now + minutes[at, task], tasks.earliest[task], tasks.posted_at[task])
        now = _when_open(problem, task, now)
        if now > tasks.latest[task] + 1e-9 or now == math.inf:
            return math.inf
        pay += tasks.base_reward[task] + factor * tasks.rate_per_km[task] * km[at, task]
        length, now, at = length + km[at, task], now + tasks.duration_min[task], task
    if home >= 0:
        if math.isinf(km[at, home]):
            return math.inf
        pay += factor * tasks.rate_per_km[at] * km[at, home]
        length, now = length + km[at, home], now + minutes[at, home]
    in_limits = (
        length <= workers.max_km[worker] + 1e-9 and now <= workers.available_until[worker] + 1e-9
    )
    return pay if in_limits else math.inf


def _when_open(problem, task, now):
    hours, named = problem.tasks.daily_hours, problem.tasks.open_days[task]
    if hours is None or math.isnan(hours[task, 0]):
        return now
    for day in problem.days:
        opens, closes = problem.midnight(day) + hours[task]
        if now <= closes + 1e-9 and (not named or named & {f"{day:%a}", f"{day}"}):
            return max(now, opens)
    return math.inf
