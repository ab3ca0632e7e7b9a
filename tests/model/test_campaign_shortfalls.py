"""Reasons under the rules of a campaign."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute.model.clock import DAY
from crowdroute.model.routes import Routes
from crowdroute.model.shortfalls import candidates, explain_shortfalls, prices
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from tests.model.plans import Judge, inserted_routes
from tests.model.test_campaign_checker import two_days
from tests.model.test_shortfalls import explained
from tests.problems import campaigns

ONE = Workers.of([(0, 0)])


def only_shortfall(problem, routes=None, **options):
    routes = Routes.of(routes) if routes else Routes.idle(len(problem.workers))
    [shortfall] = explain_shortfalls(problem, routes, **options)
    return shortfall.reason, shortfall.detail


def test_a_visit_that_is_too_dear_says_what_it_would_cost():
    assert explained(Tasks.of([(1, 0), (2, 0), (10, 0)]), ONE, [[0, 1]], budget=5) == (
        "budget",
        "adding it would cost about 8.00, and 3.00 of the budget of 5.00 is left",
    )


def test_the_price_has_base_pay_factor_and_shift_pay_for_each_missing_visit():
    tasks = Tasks.of([(0, 0)], workers_needed=2, base_reward=1)
    workers = Workers.of([(1, 0), (2, 0), (9, 0)], shift_pay=[50, 3, 0], rate_factor=[1, 2, 0.5])
    reason, detail = explained(tasks, workers, budget=5)
    assert reason == "budget"
    assert "its 2 missing visits would cost about 13.50" in detail
    assert explained(tasks, workers, budget=6)[1].count("worker 3 could add it") == 1
    assert explained(tasks, workers, budget=13, whole_tasks=True)[0] == "budget"
    assert explained(tasks, workers, budget=13.5, whole_tasks=True)[0] == "not_found"


def test_a_task_that_no_money_could_buy_keeps_its_reason():
    assert (
        explained(Tasks.of([(9, 0)]), Workers.of([(0, 0)], max_km=5), budget=1)[0] == "out_of_reach"
    )


def test_a_valuable_task_that_is_too_dear_to_replace_a_lesser_one_lacks_money():
    tasks, worker = (
        Tasks.of([(1, 0), (5, 0)], visit_value=[1, 100]),
        Workers.of([(0, 0)], max_tasks=1),
    )
    reason, detail = explained(tasks, worker, [[0]], budget=3)
    assert reason == "budget"
    assert "in place of what is worth less would cost about 4.00, and 2.00 of" in detail
    assert explained(tasks, worker, [[0]], budget=5)[0] == "not_found"


@pytest.mark.parametrize("base", [0, 4])
@pytest.mark.parametrize("limit", [{"max_tasks": [1, 9]}, {"max_km": 3}, {"available_until": 70}])
def test_a_visit_without_room_lacks_money_if_room_would_not_help(limit, base):
    tasks = Tasks.of([(1, 0), (-2, 0)], base_reward=base, duration_min=30)
    hours = {"available_from": 0, "speed_kmh": 4, "radius_km": 5}
    workers = Workers.of([(0, 0), (99, 0)], **hours, **limit)
    reason, detail = explained(tasks, workers, [[0], []], budget=2 * base + 2.5)
    assert reason == "budget"
    assert f"even with room, adding it would cost about {base + 2:.2f}, and" in detail
    assert "longer search" not in detail
    assert explained(tasks, workers, [[0], []], budget=2 * base + 3)[0] == "not_found"


def test_money_is_not_the_reason_where_every_quota_is_used_up():
    tasks, worker = Tasks.of([(1, 0), (2, 0)]), Workers.of([(0, 0)], max_tasks=1)
    assert explained(tasks, worker, [[0]], budget=1)[0] == "capacity"


def test_full_workers_prove_something_only_if_they_have_the_most_valuable_visits():
    tasks, worker = (
        Tasks.of([(1, 0), (5, 0)], visit_value=[1, 100]),
        Workers.of([(0, 0)], max_tasks=1),
    )
    assert explained(tasks, worker, [[0]])[0] == "not_found"
    reason, detail = explained(tasks, worker, [[1]])
    assert reason == "capacity"
    assert detail.endswith("each visit on that route is worth more; no plan is worth more")


def test_a_task_of_no_value_says_so():
    assert explained(Tasks.of([(1, 0)], visit_value=0), ONE, budget=0)[0] == "no_value"


@pytest.mark.parametrize(
    ("lists", "words"),
    [
        (
            {"allowed_workers": frozenset({"2", "gone"})},
            "its allowed_workers leave only 1 suitable",
        ),
        ({"barred_workers": frozenset("123")}, "its barred_workers leave no suitable worker"),
    ],
)
def test_lists_of_workers_are_named(lists, words):
    tasks = Tasks.of([(1, 0)], workers_needed=2, **lists)
    reason, detail = explained(tasks, Workers.of([(0, 0)] * 3))
    assert reason == "too_few_workers"
    assert words in detail
    assert "declined" not in detail


def test_one_who_is_allowed_but_declined_is_named_as_such():
    tasks = Tasks.of([(1, 0)], allowed_workers=frozenset("2"))
    _, detail = explained(tasks, Workers.of([(0, 0)] * 2), barred=np.array([[0, 1]]))
    assert "2, has already done it, declined it" in detail


def test_an_allowed_worker_is_found_behind_any_crowd(monkeypatch):
    monkeypatch.setattr(candidates, "_WORK_IN_ALL", 0)
    monkeypatch.setattr(prices, "_GAPS_IN_ALL", 0)
    tasks = Tasks.of([(0, 0)], allowed_workers=frozenset({"900"}))
    workers = Workers.of([(km + 1, 0) for km in range(900)])
    assert "about 900.00" in explained(tasks, workers, budget=9)[1]


def test_two_shifts_are_one_worker():
    problem = two_days(Tasks.of([(1, 0)], workers_needed=2))
    assert only_shortfall(problem, [[0], []]) == (
        "too_few_workers",
        "it takes 2 different workers, but these days have only 1",
    )


@pytest.mark.parametrize(
    ("hours", "days", "words"),
    [
        ((0, DAY), {"Sun", "Sat"}, "its hours (on Sat and Sun) fall on none of the days"),
        ((1080, 1200), {"Tue"}, "hours while it is open (18:00:00 to 20:00:00 on Tue)"),
        ((300, 485), set(), "hours while it is open (05:00:00 to 08:05:00 on the planned days)"),
    ],
)
def test_closed_days_and_daily_hours_are_named(hours, days, words):
    tasks = Tasks.of([(1, 0)], daily_hours=np.array([hours], float), open_days=frozenset(days))
    reason, detail = only_shortfall(two_days(tasks))
    assert reason == "time"
    assert words in detail


def test_a_worker_is_judged_by_their_best_shift():
    hours = np.array([[0.0, DAY]])
    tasks = Tasks.of([(1, 0)], daily_hours=hours, open_days=frozenset({"Tue"}))
    reason, detail = only_shortfall(two_days(tasks, max_tasks=[5, 0]), proven_cover=True)
    assert reason == "capacity"
    assert "max_tasks of 0, in their best shift, from 2026-05-05T08:00:00" in detail


def test_the_cap_of_an_even_plan_is_named():
    problem = replace(two_days(Tasks.of([(1, 0), (2, 0)])), most_visits=1)
    reason, detail = only_shortfall(problem, [[0], []])
    assert reason == "capacity"
    assert "has 1 visit, the most that anyone gets in this even plan; no plan as even" in detail


def test_the_end_place_is_named():
    workers = Workers.of([(0, 0)], end_coordinates=np.array([[3.0, 4]]), max_km=6)
    reason, detail = explained(Tasks.of([(3, 0)]), workers)
    assert reason == "out_of_reach"
    assert "7.0 km for it alone (the way to their end place included)" in detail


def test_a_task_that_cannot_be_whole_says_so():
    tasks = Tasks.of([(1, 0)], workers_needed=2)
    for limits, reason, words in [
        ({"radius_km": [5, 0.5]}, "out_of_reach", "as tasks are to be whole, it gets none"),
        (
            {"max_tasks": [1, 0]},
            "capacity",
            "its 2 workers or none, and in this plan only 1 worker",
        ),
    ]:
        found = explained(tasks, Workers.of([(0, 0)] * 2, **limits), None, True, whole_tasks=True)
        assert found[0] == reason
        assert words in found[1]
        assert "could add it" not in found[1]


def offers_by_person(judge, routes, task):
    """What each person with room would add to the pay, the cheapest first."""
    best = {}
    for row, (name, route) in enumerate(zip(judge.problem.workers.ids, routes, strict=True)):
        if judge.is_free_for(routes, row, task) and (longer := judge.with_task(row, route, task)):
            best[name] = min(
                best.get(name, math.inf), judge.pay(row, longer) - judge.pay(row, route)
            )
    return sorted(best.values())


@settings(max_examples=400)
@given(campaigns(8, 6), st.sampled_from([0.6, 1.0]), st.sampled_from([1, 2, NO_LIMIT, NO_LIMIT]))
def test_reasons_and_prices_agree_with_asking_every_person(problem, effort, most_visits):
    problem = replace(problem, most_visits=most_visits)
    judge, routes = Judge(problem), inserted_routes(problem, effort)
    left, ids = problem.budget - judge.total_pay(routes), problem.workers.ids
    for entry in explain_shortfalls(problem, Routes.of(routes), proven_cover=True):
        task = int(entry.task) - 1
        if not problem.tasks.visit_value[task]:
            assert entry.reason == "no_value"
            continue
        rows = [row for row in range(len(ids)) if task in judge.eligible[row]]
        able = {ids[row] for row in rows if judge.fits(row, [task])}
        offers = offers_by_person(judge, routes, task)[: entry.missing]
        wanted = entry.missing if problem.whole_tasks else 1
        fits = len(offers) >= wanted
        is_dear = fits and sum(offers[:wanted]) > left + 1e-9
        assert ("could add it" in entry.detail) == (fits and not is_dear)
        if is_dear:
            [price] = re.findall(r"would cost about (\S+), and", entry.detail)
            assert float(price) == pytest.approx(sum(offers), abs=0.006)
        if len(able) < problem.tasks.workers_needed[task]:
            assert entry.reason in ("too_few_workers", "skills", "out_of_reach", "time")
        elif fits:
            assert entry.reason == ("budget" if is_dear else "not_found")
        elif "even with room" in entry.detail:
            [price] = re.findall(r"would cost about (\S+), and", entry.detail)
            assert entry.reason == "budget"
            assert float(price) > left - 0.006
        else:
            assert entry.reason in ("capacity", "time") or "in place of" in entry.detail
            assert "suitable worker" not in entry.detail
