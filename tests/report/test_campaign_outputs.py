"""Shifts, days, end places, shift pay and values, in the formats that are no web page."""

import json
from dataclasses import replace
from datetime import date, datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings

from crowdroute import InputError, load_plan, read_problem
from crowdroute.cli.summary import summary_of
from crowdroute.model.clock import DAY, Clock
from crowdroute.model.options import with_options
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price, with_summary
from crowdroute.report import frames, palette
from crowdroute.report.joined import join
from crowdroute.travel.places import straight_km
from tests.files.writers.test_csv import rows_of
from tests.files.writers.test_geojson import features_of
from tests.files.writers.test_gpx import gpx_of
from tests.files.writers.test_xlsx import book_of, columns
from tests.model.plans import inserted_routes
from tests.problems import campaigns
from tests.report.samples import DEPOT, awkward_plan, long_plan, saved, week_plan
from tests.report.test_picture import SVG, columns_with

MONDAY, TUESDAY = datetime(2026, 5, 4), datetime(2026, 5, 5)
SHIFTS = ["2026-05-04T08:00:00", "2026-05-04T10:00:00", "2026-05-05T22:00:00"]


def priced(problem, routes):
    return price(problem, Routes.of(routes), solver="search", shortfalls=[])


@settings(max_examples=60)
@given(campaigns())
def test_every_table_adds_up_and_every_line_is_as_long_as_its_route(problem):
    plan = priced(problem, inserted_routes(problem))
    joined, summary = join(plan), plan.summary
    stops, days = frames.stop_frame(joined), frames.day_frame(joined)
    people = frames.worker_frame(joined)
    assert people["worker"].to_list() == list(dict.fromkeys(problem.workers.ids))
    for frame in (
        people,
        frames.worker_frame(joined, by_place=True),
        frames.shift_frame(joined),
        days,
    ):
        assert frame["pay"].sum() == pytest.approx(plan.total_pay)
        assert frame["distance_km"].sum() == pytest.approx(summary.distance_km)
    assert sum(
        stops[name].sum() for name in ("pay", "shift_pay") if name in stops
    ) == pytest.approx(plan.total_pay)
    for name in ("base_pay", "travel_pay", "shift_pay", "visits"):
        assert days[name].sum() == pytest.approx(getattr(summary, name), abs=1e-9)
    assert not days.select("worker", "day").is_duplicated().any()
    for row, route in zip(np.flatnonzero(joined.busy), plan.routes, strict=True):
        line = Tasks.of(joined.lines.of(row), geographic=problem.places.geographic).places
        legs = np.arange(len(line) - 1)
        assert straight_km(line.take(legs), line.take(legs + 1)).sum() == pytest.approx(
            route.distance_km
        )


def test_the_csv_has_days_and_pays_each_shift_once(tmp_path):
    rows = rows_of(week_plan(), tmp_path)
    assert [(row["worker"], row["day"], row["shift"], row["shift_pay"]) for row in rows] == [
        ("Ann", "2026-05-04", SHIFTS[0], "10.0"),
        ("Ann", "2026-05-04", SHIFTS[0], "0.0"),
        ("Bob", "2026-05-04", SHIFTS[1], "7.0"),
        ("Ann", "2026-05-05", SHIFTS[2], "15.0"),
        ("Ann", "2026-05-05", SHIFTS[2], "0.0"),
    ]
    assert rows[-1]["start"].startswith("2026-05-06T01")
    assert [bool(row["home_km"]) for row in rows] == [False, True, False, False, True]


def test_the_workbook_pays_by_person_and_by_day(tmp_path):
    plan = week_plan()
    book, pay = book_of(plan, tmp_path), [route.pay for route in plan.routes]
    days = columns(book["Pay by day"])
    assert days["worker"] == ["Ann", "Ann", "Bob"]
    assert days["day"] == [MONDAY, TUESDAY, MONDAY]
    assert book["Pay by day"]["B2"].number_format == "yyyy-mm-dd"
    assert (days["visits"], days["base_pay"], days["shift_pay"]) == (
        [2, 2, 1],
        [5, 9, 2],
        [10, 15, 7],
    )
    assert days["travel_pay"] == pytest.approx(np.multiply(days["distance_km"], [1, 1, 2]))
    assert days["pay"] == pytest.approx([pay[0], pay[2], pay[1]])
    people = columns(book["Worker pay"])
    assert people["pay"] == pytest.approx([pay[0] + pay[2], pay[1], 0])
    assert (people["shifts"], people["shift_pay"]) == ([2, 1, 0], [25, 7, 0])
    assert (people["name"], people["lat"]) == (["Lime", "Plum", "Fig"], [None, 40.6812, 40.75])
    assert columns(book["Shifts"])["pay_per_shift"] == [10, 7, 15, 30]
    tasks = columns(book["Task cost"])
    assert (tasks["open_days"][1], tasks["allowed_workers"][1]) == ("Mon|Tue|Wed", "Ann|Cy")
    assert [*map(str, tasks["daily_latest"][1:3])] == ["15:00:00", "None"]
    wanted = {"Shift pay": 32, "Budget": 123.45, "Value": 6.5, "Value wanted": 7783.5}
    wanted |= {"Workers": 3, "Workers with a route": 2, "Shifts": 4, "Shifts with a route": 3}
    assert wanted.items() <= dict(book["Summary"].values).items()


def test_a_plan_without_such_rules_gains_no_sheet_and_keeps_its_own_day_column(tmp_path):
    assert book_of(awkward_plan(), tmp_path).sheetnames[-2:] == ["Shortfalls", "Skipped rows"]
    problem = read_problem([{"x": 1, "y": 2}], [{"x": 0, "y": 0}])
    own = {"day": np.array(["2026-05-04"], object), "shift": np.array(["7"], object)}
    plan = priced(replace(problem, tasks=replace(problem.tasks, extra=own)), [[0]])
    stops = columns(book_of(plan, tmp_path)["Stops"])
    assert (stops["day"], stops["shift"]) == (["2026-05-04"], ["7"])


def test_a_shift_of_several_days_is_paid_on_the_days_of_its_stops():
    days = frames.day_frame(join(long_plan()))
    assert days.select("day", "visits", "distance_km", "pay").rows() == [
        (date(2026, 5, 5), 2, 2, 12),
        (date(2026, 5, 7), 1, 4, 4),
    ]


def test_two_shifts_of_one_day_share_a_row():
    workers = Workers.of(
        [(0, 0)] * 2,
        ids=["W", "W"],
        available_from=[0, 600],
        available_until=[60, DAY],
        shift_pay=5,
    )
    problem = Problem(tasks=Tasks.of([(1, 0), (2, 0)]), workers=workers, clock=Clock())
    assert frames.day_frame(join(priced(problem, [[0], [1]]))).rows() == [
        ("W", None, 2, 3, 0, 3, 10, 13)
    ]


def test_geojson_has_a_line_for_each_shift_and_the_end_places(tmp_path):
    plan = week_plan()
    routes = features_of(plan, tmp_path, "route")
    assert [route.properties["shift"] for route in routes] == SHIFTS
    assert [route.properties["pay"] for route in routes] == [route.pay for route in plan.routes]
    (end,) = features_of(plan, tmp_path, "end")
    assert routes[0].geometry.coordinates[-1] == end.geometry.coordinates == [*DEPOT[::-1]]


def test_gpx_tells_shifts_apart_and_ends_at_the_end_place(tmp_path):
    plan = week_plan(return_trip=True)
    routes = gpx_of(plan, tmp_path).routes
    assert [route.name for route in routes] == [f"{r.worker} {r.shift}" for r in plan.routes]
    assert [route.points[-1].name for route in routes] == ["End", "Home", "End"]
    assert (routes[0].points[-1].latitude, routes[0].points[-1].longitude) == DEPOT
    assert routes[2].description.startswith(f"pay: {plan.routes[2].pay:.2f};")


def test_a_picture_counts_and_colours_people(tmp_path):
    assert not len(columns_with(saved(week_plan(), tmp_path, "png"), palette.ROUTES[2]))
    root = ElementTree.parse(saved(week_plan(), tmp_path, "svg")).getroot()
    texts = " ".join(text.text for text in root.iter(f"{SVG}text"))
    assert "2 of 3 workers  ·  3 days" in texts
    assert "Route end" in texts


def test_the_summary_tells_of_money_worth_shifts_and_evenness():
    plan = with_summary(week_plan(even=True), busiest_visits=4, even_cost=3.2, lower_bound=60)
    lines = summary_of(plan, plan._problem).splitlines()
    assert lines[0].endswith(f"(base 16.00 + travel {plan.summary.travel_pay:.2f} + shifts 32.00)")
    assert {
        f"Budget      123.45, of which {123.45 - plan.total_pay:.2f} is left",
        "            This does not prove that the budget could buy no more worth.",
        "Value       6.5 of 7,783.5 wanted",
        "Workers     2 of 3 used",
        "Shifts      3 of 4 used",
        "Days        3, from 2026-05-04 to 2026-05-06",
        "Evenness    at most 4 visits for a worker, which costs 3.20 more than without --even",
    } <= set(lines)
    assert "with the way to the end places" in " ".join(lines)
    assert "search may" not in " ".join(lines)


def test_a_saved_plan_is_joined_to_its_shifts_again(tmp_path):
    problem = read_problem([{"x": 1, "y": 0}, {"x": 2, "y": 0}], [{"id": "W", "x": 0, "y": 0}])
    path = saved(
        priced(with_options(problem, days="2026-05-04..2026-05-05"), [[0], [1]]), tmp_path, "json"
    )
    assert [row["day"] for row in rows_of(load_plan(path, problem), tmp_path)] == [
        "2026-05-04",
        "2026-05-05",
    ]
    content = json.loads(path.read_bytes())
    for shift, words in [("2026-05-04T00:00:00", "has 2 routes"), ("noon", "shift noon is not in")]:
        content["routes"][1]["shift"] = shift
        path.write_text(json.dumps(content))
        with pytest.raises(InputError, match=words):
            rows_of(load_plan(path, problem), tmp_path)
