import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute._arrays import records
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import candidates, explain_shortfalls
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs
from crowdroute.travel.places import straight_km
from tests.model.plans import Judge, inserted_routes
from tests.problems import problems

CAMERA = frozenset({"camera"})


@dataclass
class Table:
    """A matrix by row of ``Problem.places``, in which NaN is a leg that has to be estimated."""

    km: np.ndarray
    task_count: int = 1
    name = "table"

    def legs(self, origins, destinations):
        rows = [
            places.ids.astype(int) - 1 + self.task_count * ~places.of_task
            for places in (origins, destinations)
        ]
        return Legs(self.km[*rows], np.full(len(origins), np.nan))

    def metric(self, places, task_count):
        origins, ends = np.nonzero(~np.isnan(self.km))
        legs = records(len(ends), LEG, to=ends, km=self.km[origins, ends], minutes=np.nan)
        first_leg = np.searchsorted(origins, np.arange(len(places) + 1))
        detour = 1.3 if np.isnan(self.km).any() else math.inf
        return Metric(places.geographic, False, True, first_leg, legs, detour)


def explained(tasks, workers, routes=None, proven_cover=False, **fields):
    problem = Problem(tasks=tasks, workers=workers, clock=Clock(), **fields)
    routes = Routes.of(routes) if routes else Routes.idle(len(workers))
    [shortfall] = explain_shortfalls(problem, routes, proven_cover=proven_cover)
    return shortfall.reason, shortfall.detail


@pytest.mark.parametrize(
    ("task", "worker", "reason", "words"),
    [
        ({"workers_needed": 3}, {}, "too_few_workers", "3 different workers, but the table has"),
        ({"skills": CAMERA}, {}, "skills", "needs camera; no worker has that skill"),
        ({}, {"radius_km": 2}, "out_of_reach", "Ann, is 5.0 km away, with a radius of 2 km"),
        ({}, {"max_km": 4.5}, "out_of_reach", "5.0 km for it alone, with a max_km of 4.5"),
        ({"latest": 570}, {"available_from": 540}, "time", "10:00:00 .* start by 09:30:00"),
        ({"earliest": 600, "duration_min": 9}, {"available_until": 605}, "time", "10:09.*10:05"),
        ({"posted_at": 600, "latest": 540}, {}, "time", "posted at 10:00:00, but must start by 09"),
        ({}, {"max_tasks": 0}, "capacity", "Ann, has reached their max_tasks of 0"),
        ({}, {}, "not_found", "worker Ann could add it"),
    ],
)
def test_each_rule_is_named_with_its_numbers(task, worker, reason, words):
    found = explained(Tasks.of([(3, 4)], **task), Workers.of([(0, 0)], ids=["Ann"], **worker))
    assert found[0] == reason
    assert re.search(words, found[1])


def test_the_worker_named_is_the_nearest_with_the_skill():
    skills = [frozenset(), CAMERA, CAMERA]
    workers = Workers.of([(1, 0), (30, 0), (12.4, 0)], radius_km=5, skills=skills)
    assert explained(Tasks.of([(0, 0)], skills=CAMERA), workers) == (
        "out_of_reach",
        "needs camera; no suitable worker is within reach: "
        "the nearest candidate, 3, is 12.4 km away, with a radius of 5 km",
    )


def test_a_distance_just_over_the_limit_does_not_read_as_equal():
    _, detail = explained(Tasks.of([(5.003, 0)]), Workers.of([(0, 0)], radius_km=5))
    assert "5.003 km away" in detail


def test_every_cause_is_in_the_sentence_and_the_first_is_the_reason():
    workers = Workers.of([(0, 0), (9, 0), (1, 0)], radius_km=3, max_tasks=[1, 1, 0])
    reason, detail = explained(Tasks.of([(0, 0)], workers_needed=4), workers, [[0], [], []])
    assert reason == "too_few_workers"
    assert re.search(
        "only 3; only 2 .* reach: .*9.0 km.*; in this plan no other .* max_tasks", detail
    )


def test_a_route_that_is_used_up_is_named():
    tasks = Tasks.of([(4, 0), (-3, 0)], latest=60)
    assert explained(tasks, Workers.of([(0, 0)]), [[0]], proven_cover=True)[0] == "time"
    reason, detail = explained(tasks, Workers.of([(0, 0)], max_km=9), [[0]], proven_cover=True)
    assert reason == "capacity"
    assert "10.0 km with it, with a max_km of 9" in detail


def test_a_worker_who_declined_is_not_said_to_be_free():
    reason, detail = explained(Tasks.of([(1, 0)]), Workers.of([(0, 0)]), barred=np.array([[0, 0]]))
    assert reason == "too_few_workers"
    assert "declined" in detail


def test_an_island_is_out_of_reach_even_where_far_legs_are_estimated():
    km = np.full((3, 3), np.nan)
    km[1, 0] = math.inf
    reason, detail = explained(Tasks.of([(0, 0)]), Workers.of([(1, 0), (5, 0)]), travel=Table(km))
    assert reason == "out_of_reach"
    assert re.search("has no way there.*estimated", detail)


def test_an_inquiry_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(candidates, "_WORK_IN_ALL", 0)
    speeds = [*[1] * 199, 1000]
    workers = Workers.of([(10 + n, 0) for n in range(200)], speed_kmh=speeds)
    reason, detail = explained(Tasks.of([(0, 0)], latest=60), workers)
    assert reason == "not_found"
    assert "others were not tried" in detail
    monkeypatch.undo()
    assert "worker 200 could add it" in explained(Tasks.of([(0, 0)], latest=60), workers)[1]


def test_workers_who_are_full_or_off_duty_cost_no_work(monkeypatch):
    monkeypatch.setattr(candidates, "_WORK_IN_ALL", 0)
    places = [(n / 1000, 0) for n in range(500)]
    full = Workers.of(places, max_tasks=[*[0] * 499, 1])
    off_duty = Workers.of(places, available_from=[*[700] * 499, 0])
    for workers in (full, off_duty):
        assert "worker 500 could add it" in explained(Tasks.of([(0, 0)], latest=600), workers)[1]


def reasons_by_asking_everyone(problem, routes, task, proven_cover):
    judge, tasks, workers = Judge(problem), problem.tasks, problem.workers
    untimed = Judge(
        replace(
            problem,
            tasks=replace(tasks, latest=np.full(len(tasks), math.inf)),
            workers=replace(workers, available_until=np.full(len(workers), math.inf)),
        )
    )
    km = straight_km(workers.places, tasks.places.take(np.full(len(workers), task)))
    free = {w for w, route in enumerate(routes) if judge.with_task(w, route, task)}
    proven = free | {w for w, route in enumerate(routes) if task in route}
    left = set(range(len(workers)))
    for reason, passes in [
        ("too_few_workers", lambda w: True),
        ("skills", lambda w: tasks.skills[task] <= workers.skills[w]),
        ("out_of_reach", lambda w: km[w] <= workers.radius_km[w] and untimed.fits(w, [task])),
        ("time", lambda w: judge.fits(w, [task])),
        ("too_few_workers", lambda w: task in judge.eligible[w]),
    ]:
        left = proven | set(filter(passes, left))
        if len(left) < tasks.workers_needed[task]:
            return {reason}, free
    all_full = all(len(routes[w]) >= workers.max_tasks[w] for w in range(len(workers)))
    if free or not (proven_cover or all_full):
        return {"not_found"}, free

    def booked(w):
        if untimed.with_task(w, routes[w], task):
            return {"time"}
        return {"capacity", "out_of_reach"} if isinstance(problem.travel, Table) else {"capacity"}

    return set().union(*map(booked, left - proven)), free


@settings(max_examples=250)
@given(problems(max_tasks=9), st.sampled_from([0.7, 1.0]), st.booleans(), st.integers(0, 99))
def test_reasons_agree_with_asking_every_worker(problem, effort, tabled, seed):
    rng, count = np.random.default_rng(seed), len(problem.places)
    barred = np.argwhere(rng.random((len(problem.tasks), len(problem.workers))) < 0.1)
    problem = replace(problem, barred=barred)
    if tabled:
        km = rng.choice([1, 2, 5, 9, math.inf], (count, count))
        problem = replace(problem, travel=Table(km, len(problem.tasks)))
    routes = inserted_routes(problem, effort)
    proven_cover = seed % 2 == 0
    entries = explain_shortfalls(problem, Routes.of(routes), proven_cover=proven_cover)
    shortfalls = {entry.task: entry for entry in entries}
    for task, name in enumerate(problem.tasks.ids):
        missing = problem.tasks.workers_needed[task] - sum(task in route for route in routes)
        assert bool(missing) == (name in shortfalls)
        if missing:
            reasons, free = reasons_by_asking_everyone(problem, routes, task, proven_cover)
            entry = shortfalls[name]
            assert entry.missing == missing
            assert entry.reason in reasons
            named = re.findall(r"worker (\d+) could add", entry.detail)
            assert bool(named) == bool(free)
            assert {int(worker) - 1 for worker in named} <= free
