"""What a visit is worth, who may make it, and the rules that the service does not have."""

import json
import math

import numpy as np
import pytest
from sqlalchemy import update

from crowdroute.dispatch import Task, TaskState, Worker, WorkerState
from crowdroute.dispatch.offers import Pricer
from crowdroute.dispatch.policies import POLICY_NAMES
from crowdroute.dispatch.round_problem import round_problem
from crowdroute.dispatch.step import route_end_of
from crowdroute.service.rounds.cheapest_first import CheapestFirst
from crowdroute.service.storage.tables import tasks
from crowdroute.travel.models import StraightLines
from tests.service.harness import on_line

every_policy = pytest.mark.parametrize("policy", POLICY_NAMES)


def csv(service, kind, text, **params):
    headers = {"Content-Type": "text/csv"}
    return service.ask("POST", f"/v1/{kind}", content=text, headers=headers, params=params)


def rules(task):
    return task["visit_value"], task["allowed_workers"], task["barred_workers"]


def test_the_fields_come_by_list_file_and_edit(service):
    service.add_tasks(
        on_line("A", 1, visit_value=3, allowed_workers=["Lee, Ann", 7], barred_workers="b|B"),
        on_line("B", 2, allowed_workers=[], barred_workers=7),
    )
    assert rules(service.task("A")) == (3, ["7", "Lee, Ann"], ["B", "b"])
    assert rules(service.task("B")) == (1, [], ["7"])
    csv(service, "tasks", "id,visit_value,barred_workers\nA,5,\n", update=True)
    assert rules(service.task("A")) == (5, ["7", "Lee, Ann"], [])
    edited = service.edit("tasks", "A", visit_value=None, barred_workers=" X | Y")
    assert rules(edited) == (1, ["7", "Lee, Ann"], ["X", "Y"])
    details = service.all("/v1/audit", "entries")[-1]["details"]
    assert details == {"barred_workers": "none → X|Y", "visit_value": "5.0 → 1.0"}
    bad = {"barred_workers": ["X|Y"]}
    assert service.refusal("PATCH", "/v1/tasks/A", bad)[:2] == (422, "invalid")


@every_policy
def test_a_round_keeps_to_the_lists_and_hides_them(start, policy):
    service = start(policy=policy)
    near, far = service.add_workers(on_line("near", 0), on_line("far", 9))
    service.add_tasks(
        on_line("A", 1, allowed_workers=["far"], visit_value=4321),
        on_line("B", 2, barred_workers=["near"]),
        on_line("C", 3, allowed_workers=["absent"]),
        on_line("D", 4, visit_value=0),
    )
    service.round()
    assert (near.tasks(), far.tasks()) == ([], ["B", "A"])
    reasons = [service.task(name)["waiting"]["code"] for name in "CD"]
    assert reasons == ["too_few_workers", "no_value"]
    far.do_next()
    shown = json.dumps([far.get(f"/v1/me/{page}") for page in ("route", "visits", "earnings")])
    assert not any(word in shown for word in ("4321", "value", "_workers", "near"))


def test_unknown_ids_are_named_until_their_workers_come(service):
    (warning,) = service.add_tasks(on_line("A", 1, allowed_workers="W1|W22"))["warnings"]
    assert warning == (
        "allowed_workers has 2 ids that no worker has yet: 'W1' (task A) and 'W22' (task A)"
    )
    (warning,) = service.ask("POST", "/v1/workers", [on_line("W1", 0)])["warnings"]
    assert warning.endswith("yet: 'W22' (task A)")
    (warning,) = service.edit("tasks", "A", barred_workers=["w1"])["warnings"]
    assert warning == "barred_workers has 1 id that no worker has yet: 'w1' (task A)"
    assert service.edit("tasks", "A", allowed_workers=["W1"])["warnings"] == []


@pytest.mark.parametrize(
    "change", [{"barred_workers": ["W"]}, {"allowed_workers": ["other"]}, {"visit_value": 0}]
)
def test_an_edit_withdraws_offers_but_a_worker_who_has_set_out_is_paid(service, change):
    phone, _ = service.add_workers(on_line("W", 0), on_line("other", 40, radius_km=1))
    service.add_tasks(*(on_line(name, x, base_reward=1) for x, name in enumerate("ABC", 1)))
    service.round()
    phone.answer(phone.stops()[0], "accept")
    assert service.edit("tasks", "B", **change)["warnings"] == []
    assert (phone.tasks(), phone.lost()) == (["A", "C"], {"B": "task_changed"})
    warnings = service.edit("tasks", "A", **change)["warnings"]
    assert len(warnings) == ("visit_value" not in change)
    assert all(warning.endswith("stay and are paid: W at task A") for warning in warnings)
    service.round()
    done = service.walk(phone)
    assert (done["pay"], done["held"], phone.pays()) == ("2.00", False, [("C", "3.00")])


@every_policy
def test_a_budget_buys_the_most_worth(start, policy):
    service = start(policy=policy)
    service.campaign(budget="5")
    (phone,) = service.add_workers(on_line("W", 0))
    # The small visit gives more for its money, but leaves too little for the great one.
    service.add_tasks(on_line("small", -0.5), on_line("great", 5, visit_value=8))
    service.round()
    assert phone.pays() == [("great", "5.00")]
    assert service.task("small")["waiting"]["code"] == "budget"


def test_search_buys_two_good_visits_rather_than_the_best_one(service):
    service.campaign(budget="10")
    prices = {"A": (7, 8), "B": (5, 5), "C": (5, 5)}
    service.add_tasks(
        *(on_line(n, 0, base_reward=b, visit_value=v) for n, (b, v) in prices.items())
    )
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    assert sorted(phone.tasks()) == ["B", "C"]


def test_a_lower_budget_withdraws_what_gives_least_for_its_pay(service):
    one, other = service.add_workers(on_line("1", 0), on_line("2", 20))
    service.add_tasks(on_line("small", 1), on_line("great", 23, visit_value=9))
    service.round()
    service.campaign(budget="3")
    assert (one.tasks(), other.tasks()) == ([], ["great"])


@pytest.mark.parametrize("seed", range(6))
def test_the_index_finds_what_a_look_at_every_pair_would(seed):
    rng, pricer = np.random.default_rng(seed), Pricer(StraightLines(), False)
    states = {
        str(n): TaskState(
            Task(
                str(n),
                tuple(rng.random(2) * 300),
                base_reward=float(rng.choice([0, 20]) * (seed % 2)),
                visit_value=float(rng.choice([1, 2, 3, 10])),
                barred_workers=frozenset(rng.choice(["0", "1", "2"], 1)),
            )
        )
        for n in range(200)
    }
    crew = [Worker(str(n), (100.0 * n, 9), rate_factor=f) for n, f in enumerate([0.5, 1, 3])]
    ends = [route_end_of(WorkerState(worker, worker.place), {}, 0) for worker in crew]
    view, cents = round_problem(pricer, states, ends, [], 0), 20_000
    greedy = CheapestFirst(view, pricer)
    found = greedy.topped_up([[], [], []], cents, view.problem.barred)
    routes, left = [[], [], []], list(view.tasks)
    while choices := [
        (greedy.cents(visit) / task.visit_value, visit.pay, worker, visit, task)
        for worker, end in enumerate(ends)
        for task in left
        if (visit := end.visit(task, math.dist(end.place.place, task.place), 0, 0))
        and greedy.cents(visit) <= cents
    ]:
        *_, worker, visit, task = min(choices)
        routes[worker].append(task.id)
        left.remove(task)
        ends[worker], cents = ends[worker].after(visit, task), cents - greedy.cents(visit)
    assert [[visit.task for visit in visits] for visits in found] == routes


SHIFTS = [
    on_line("W", 0, available_from=f"{hour}:00", available_until=f"{hour}:30") for hour in (10, 14)
]


@pytest.mark.parametrize(
    ("kind", "rows", "field", "words"),
    [
        ("workers", SHIFTS, "id", "shifts"),
        ("workers", [on_line("W", 0, shift_pay=5)], "shift_pay", "shift_pay"),
        ("workers", [on_line("W", 0, extra={"work_days": "Mon"})], "work_days", "work_days"),
        ("workers", [on_line("W", 0, end_x_km=1, end_y_km=1)], "end_x_km", "end places"),
        ("tasks", [on_line("A", 0, open_days="Mon-Fri")], "open_days", "open_days"),
    ],
)
def test_other_rules_are_refused_by_name(service, kind, rows, field, words):
    error = service.send("POST", f"/v1/{kind}", rows).json()["error"]
    assert (error["code"], error["field"]) == ("invalid", field)
    assert f"the service does not support {words}" in error["message"]
    assert service.get(f"/v1/{kind}")[kind] == []


def test_no_other_way_in_drops_a_rule_in_silence(service):
    assert csv(service, "workers", "id,shift_pay,work_days,end_lat,end_lon\nW,0,,,\n")["added"] == 1
    for path, field in [("/v1/workers/W", "shift_pay"), ("/v1/campaign", "whole_tasks")]:
        assert service.refusal("PATCH", path, {field: 1}) == (422, "invalid", field)
    (warning,) = service.edit("workers", "W", extra={"shift_pay": "5"})["warnings"]
    assert warning == "shift_pay under extra is kept as text, and no round reads it"
    placeless = [{"id": "V", "end_lat": 47, "end_lon": 20}]
    assert service.refusal("POST", "/v1/workers", placeless)[:2] == (422, "invalid")
    mixed = on_line("A", 1, earliest="09:00", latest="2030-05-02 12:00")
    assert service.refusal("POST", "/v1/tasks", [mixed])[:2] == (422, "invalid")


def test_a_correction_turns_an_earlier_release_s_other_column_into_the_field(service):
    service.add_tasks(on_line("A", 1))
    with service.database.write() as connection:
        connection.execute(update(tasks).values(extra='{"visit_value": "7", "note": "gate"}'))
    csv(service, "tasks", "id,visit_value\nA,7\n", update=True)
    assert (service.task("A")["visit_value"], service.task("A")["extra"]) == (7, {"note": "gate"})
