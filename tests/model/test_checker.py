"""A sound plan passes. Then the plan or its tables are spoiled, in one way at a time."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from crowdroute import check
from crowdroute.files.plan import Plan
from crowdroute.model.clock import Clock
from crowdroute.model.plan import Shortfall
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.models import Legs, StraightLines
from crowdroute.travel.places import straight_km
from tests.model.plans import plan_of
from tests.problems import problems, random_problem


@dataclass(frozen=True)
class Case:
    """A sound plan with one visit singled out. Each method returns a problem and a plan."""

    problem: Problem
    plan: Plan
    at: tuple[int, int]

    def __post_init__(self):
        route = self.plan.routes[self.at[0]]
        stop = route.stops[self.at[1]]
        worker, task = self.problem.row_of_route()[route.worker, route.shift], int(stop.task) - 1
        vars(self).update(route=route, stop=stop, worker=worker, task=task)

    @property
    def start(self):
        return self.problem.clock.minutes(self.stop.start)

    @property
    def km_from_start(self):
        places = self.problem.places
        return straight_km(places.take([len(self.problem.tasks) + self.worker]), places)[self.task]

    def time(self, later):
        return self.problem.clock.text(self.start + later)

    def cell(self, name, value):
        kind, row = ("workers", self.worker)
        if not hasattr(self.problem.workers, name) or name == "skills":
            kind, row = ("tasks", self.task)
        table = getattr(self.problem, kind)
        column = getattr(table, name).copy()
        column[row] = value
        return replace(self.problem, **{kind: replace(table, **{name: column})}), self.plan

    def rules(self, **changes):
        return replace(self.problem, **changes), self.plan

    def whole(self, **changes):
        return self.problem, replace(self.plan, **changes)

    def summary(self, **changes):
        return self.whole(summary=structs.replace(self.plan.summary, **changes))

    def of_route(self, **changes):
        return self.whole(routes=changed(self.plan.routes, self.at[0], changes))

    def of_stop(self, **changes):
        return self.of_route(stops=changed(self.route.stops, self.at[1], changes))

    def of_task(self, **changes):
        return self.whole(tasks=changed(self.plan.tasks, self.task, changes))


def changed(entries, at, changes):
    return [*entries[:at], structs.replace(entries[at], **changes), *entries[at + 1 :]]


class NoWay(StraightLines):
    def legs(self, origins, destinations):
        return Legs(np.full(len(origins), math.inf), np.full(len(origins), math.nan))


def above(entry, name):
    return {name: getattr(entry, name) + 0.001}


SPOILERS = [
    ("max_tasks", lambda c: c.cell("max_tasks", len(c.route.stops) - 1)),
    ("max_km", lambda c: c.cell("max_km", c.route.distance_km - 0.001)),
    ("radius_km", lambda c: c.cell("radius_km", c.km_from_start - 0.001)),
    ("skills", lambda c: c.cell("skills", frozenset({"diving"}))),
    ("workers_needed", lambda c: c.cell("workers_needed", len(c.plan.tasks[c.task].workers) - 1)),
    ("different_workers", lambda c: c.of_route(stops=[*c.route.stops, c.stop])),
    ("repeated_worker", lambda c: c.whole(routes=[*c.plan.routes, c.route])),
    ("unknown_worker", lambda c: c.of_route(worker="nobody")),
    ("unknown_task", lambda c: c.of_stop(task="nothing")),
    ("unknown_task", lambda c: c.whole(shortfalls=[Shortfall("nothing", 1, "time", "")])),
    ("return_trip", lambda c: (c.rules(return_trip=True)[0], c.whole(return_trip=False)[1])),
    ("travel", lambda c: c.whole(travel="matrix")),
    ("travel", lambda c: c.rules(travel=NoWay())),
    ("figure", lambda c: c.cell("base_reward", 77)),
    ("figure", lambda c: c.of_stop(pay=math.nan)),
    ("figure", lambda c: c.of_stop(home_km=c.stop.distance_km + 0.001)),
    ("figure", lambda c: c.of_route(stops=c.route.stops[:-1])),
    ("figure", lambda c: c.of_task(workers=[])),
    ("figure", lambda c: c.of_task(**above(c.plan.tasks[c.task], "cost"))),
    ("figure", lambda c: c.whole(tasks=[])),
    ("figure", lambda c: c.whole(tasks=[*c.plan.tasks, c.plan.tasks[c.task]])),
    ("figure", lambda c: c.cell("workers_needed", 9)),
    ("figure", lambda c: c.whole(shortfalls=[*c.plan.shortfalls, Shortfall("1", 1, "time", "")])),
    ("figure", lambda c: c.summary(lower_bound=c.plan.total_pay + 0.001)),
]
for name in ["pay", "distance_km"]:
    SPOILERS.append(("figure", lambda c, name=name: c.of_stop(**above(c.stop, name))))
    SPOILERS.append(("figure", lambda c, name=name: c.of_route(**above(c.route, name))))
for name in ["total_pay", "base_pay", "travel_pay", "distance_km", "visits", "missing_visits"]:
    SPOILERS.append(("figure", lambda c, name=name: c.summary(**above(c.plan.summary, name))))

# A later limit may also make the stops behind it late, which is then what is reported.
LATE = "latest available_until"
TIME_SPOILERS = [
    ("latest", lambda c: c.cell("latest", c.start - 0.1)),
    ("available_until", lambda c: c.cell("available_until", c.start - 0.1)),
    (f"earliest {LATE}", lambda c: c.cell("earliest", c.start + 0.1)),
    (f"posted_at {LATE}", lambda c: c.cell("posted_at", c.start + 0.1)),
    (f"start {LATE}", lambda c: c.cell("available_from", c.start + 0.1)),
    ("start", lambda c: c.of_stop(start=None)),
    ("start", lambda c: c.of_stop(start="noon")),
    ("start", lambda c: c.of_stop(departs=c.time(0.1))),
]


@cache
def sound_plans(timed):
    candidates = (random_problem(seed, 8, 4) for seed in range(80))
    plans = [plan_of(problem) for problem in candidates if problem.clock or not timed]
    return [plan for plan in plans if plan.routes]


@st.composite
def cases(draw, timed):
    plans = sound_plans(timed)
    plan = plans[draw(st.integers(0, len(plans) - 1))]
    route = draw(st.integers(0, len(plan.routes) - 1))
    stop = draw(st.integers(0, len(plan.routes[route].stops) - 1))
    return Case(plan._problem, plan, (route, stop))


@given(problems())
def test_a_sound_plan_passes(problem):
    assert check(problem, plan_of(problem)) == []


@pytest.mark.parametrize(("spoilers", "timed"), [(SPOILERS, False), (TIME_SPOILERS, True)])
@settings(max_examples=40)
@given(data=st.data())
def test_each_way_of_spoiling_a_plan_is_caught_under_its_rule(spoilers, timed, data):
    case = data.draw(cases(timed))
    for number, (rules, spoil) in enumerate(spoilers):
        found = {violation.rule for violation in check(*spoil(case))}
        assert found & set(rules.split()), (number, rules, found)


@settings(max_examples=30)
@given(cases(timed=False))
def test_a_limit_that_is_met_exactly_is_kept(case):
    assert not check(*case.cell("max_tasks", len(case.route.stops)))
    assert not check(*case.cell("max_km", case.route.distance_km))
    assert not check(*case.summary(lower_bound=case.plan.total_pay))


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ({"departs": "09:00:00"}, []),
        ({"departs": "08:30:00"}, ["posted_at"]),
        ({"departs": "07:00:00"}, ["departs", "posted_at"]),
        ({"start": "10:30:00"}, ["available_until"]),
        ({"start": "11:30:00"}, ["latest", "available_until"]),
    ],
)
def test_the_times_of_a_replay_are_checked_as_stated(change, rules):
    problem = Problem(
        tasks=Tasks.of([(3, 4)], posted_at=540, earliest=600, latest=660, duration_min=15),
        workers=Workers.of([(0, 0)], available_from=480, available_until=630),
        clock=Clock(),
    )
    violations = check(*Case(problem, plan_of(problem), (0, 0)).of_stop(**change))
    assert [(v.rule, v.worker, v.task) for v in violations] == [(rule, "1", "1") for rule in rules]
