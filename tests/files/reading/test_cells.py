"""How single cells are read."""

import math
from datetime import UTC, datetime, time, timedelta, timezone

import pytest

from crowdroute import read_problem
from crowdroute.model.tables import NO_LIMIT
from tests.sheets import as_csv, as_xlsx, read_tasks, read_workers, refusal, upload


def task(**cells):
    return read_problem([{"lat": 48.1, "lon": 11.5, **cells}], [])


def worker(**cells):
    return read_problem([], [{"lat": 48.1, "lon": 11.5, **cells}])


def column(field, *cells, lat="48"):
    return as_csv([["lat", "lon", field]] + [[lat, "11", cell] for cell in cells], delimiter=";")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2,5", 2.5),
        ("€ 1.234,50", 1234.5),
        ("$1,234.50", 1234.5),
        ("1\u202f234,5 €", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("12,34,567", 1234567),
        ("1.234.567", 1234567),
        ("￥\uff16\uff15元", 65),
        ("5,- €", 5),
        ("0,125", 0.125),
        ("1.125", 1.125),
        ("'1e3", 1000),
    ],
)
def test_numbers(text, value):
    assert task(base_reward=text).tasks.base_reward.tolist() == [value]


@pytest.mark.parametrize(
    ("field", "cell", "cause"),
    [
        *[
            ("base_reward", cell, "not a number")
            for cell in ["ten", "NaN", math.nan, "inf", "1_000", "50%", "1,2,3", "1 2", True, "--1"]
        ],
        ("base_reward", "1e999", "above the limit"),
        ("rate_per_km", "\u22121", "must be 0 or more"),
        ("rate_per_km", "2 $/h", "not a number"),
        ("workers_needed", 1.5, "not a whole number"),
        ("workers_needed", 1001, "above the limit of 1,000"),
        ("duration_min", "2 km", "not a number"),
        ("duration_min", "1:75", "not a number"),
        ("lat", 120, "latitude is 120, outside -90 to 90"),
        ("lon", -181, "longitude is -181, outside -180 to 180"),
        ("lat", None, "lat is empty"),
        ("lat", "48.1 E", "not a number of degrees"),
        *[("latest", cell, "not a time") for cell in ["49:00", "9.5", "540", "2026-02-30T09:00"]],
        ("latest", "2026-05-04 09:00 EST", "not a time"),
        ("skills", "#REF!", "spreadsheet's error"),
    ],
)
def test_bad_cells(field, cell, cause):
    message = refusal(task, **{field: cell})
    assert message.startswith("tasks, row 1: ")
    assert cause in message


def test_units_and_limits():
    workers = worker(max_tasks="unlimited", radius_km="5 km", max_km=math.inf, speed="4,5 km/h")
    assert workers.workers.max_tasks[0] == NO_LIMIT
    assert (workers.workers.radius_km[0], workers.workers.speed_kmh[0]) == (5, 4.5)
    assert workers.workers.max_km[0] == math.inf
    assert worker(max_tasks=1e30).workers.max_tasks[0] == NO_LIMIT
    assert worker(max_tasks=0).workers.max_tasks[0] == 0
    assert task(duration=timedelta(minutes=90)).tasks.duration_min[0] == 90
    assert "speed_kmh is '0'" in refusal(worker, speed_kmh=0)


@pytest.mark.parametrize(
    ("cells", "lat", "first"),
    [
        (["1,200", "2,5"], "48", 1.2),
        (["1,200", "2.5"], "48", 1200),
        (["1,200"], "48,1", 1.2),
        (["1,200"], "48.1", 1200),
        (["1.200"], "48,1", 1200),
        (["1.200", "2.5"], "48,1", 1.2),
        (["1.200"], "48", 1.2),
    ],
)
def test_other_cells_settle_a_thousands_mark(cells, lat, first):
    problem = read_tasks(column("base_reward", *cells, lat=lat))
    assert problem.tasks.base_reward[0] == first
    assert bool(problem.warnings) == (first == 1200)


def test_a_comma_that_nothing_settles_is_refused_even_when_skipping():
    message = refusal(read_tasks, column("base_reward", "5", "1,200"), skip_bad_rows=True)
    assert "row 3: base_reward is '1,200', which could be 1200 or 1.2" in message


def test_a_stored_number_is_not_mistaken_for_typed_text():
    rows = [["lat", "lon", "price"], [48.1, 11.5, "3.000"], [48.1, 11.5, 3.125], [48, 11, "2,5"]]
    assert read_tasks(as_xlsx(tasks=rows)).tasks.base_reward.tolist() == [3000, 3.125, 2.5]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("gps", "22.5 -113.25"),
        ("Location", "(22.5, -113.25)"),
        ("lat/lon", "22,5; -113,25"),
        ("lat/lon", "22,5 -113,25"),
        ("lat/lon", [22.5, -113.25]),
        ("coordinates", "22°30'N 113°15'00\"W"),
        ("coordinates", "113.25 W, 22.5 N"),
        ("geometry", "POINT (-113.25 22.5)"),
        ("经纬度", "-113.25\uff0c22.5"),
        ("place", {"lat": 22.5, "lng": -113.25}),
    ],
)
def test_both_coordinates_in_one_cell(header, cell):
    problem = read_problem([{header: cell}], [])
    assert problem.tasks.places.coordinates.tolist() == [[22.5, -113.25]]
    assert not problem.warnings


@pytest.mark.parametrize("cell", ["22.5", "22,54321", "22,5,113", "1 2 3", "Central Park"])
def test_a_cell_that_is_not_one_pair(cell):
    assert "not a place" in refusal(read_problem, [{"gps": cell}], [])


def test_an_order_that_the_header_does_not_give_is_pointed_out():
    [warning] = read_problem([{"gps": "48.1, 11.5"}], []).warnings
    assert "latitude first" in warning
    problem = read_problem([{"gps": "48.1, 11.5"}], [], task_columns={"lon_lat": "gps"})
    assert (problem.tasks.places.coordinates.tolist(), problem.warnings) == ([[11.5, 48.1]], ())


@pytest.mark.parametrize(
    "cell",
    [
        "2026-05-14 15:30",
        "20260514T153000",
        "2026/5/14 15:30:00",
        "14.05.2026 15:30",
        "14/05/2026, 15h30",
        "5/14/26 3:30 PM",
        "14-May-26 3:30pm",
        "Thursday, May 14th, 2026 at 3:30 p.m.",
        "2026年5月14日 下午3:30",
        "2026年5月14日15时30分",
        46156 + 15.5 / 24,
        datetime(2026, 5, 14, 15, 30),
    ],
)
def test_spellings_of_a_date(cell):
    problem = task(earliest=cell)
    assert problem.clock.text(problem.tasks.earliest[0]) == "2026-05-14T15:30:00"


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("9:30", 570),
        ("12:15 AM", 15),
        ("12 pm", 720),
        ("24:00", 1440),
        (time(9, 30, 30), 570.5),
        (0.375, 540),
        (datetime(1899, 12, 30, 9), 540),
    ],
)
def test_spellings_of_a_time_of_day(cell, minutes):
    problem = task(latest=cell)
    assert (problem.clock.origin, problem.tasks.latest[0]) == (None, minutes)


def test_offsets_are_honoured():
    posted = datetime(2026, 5, 4, 6, 30, tzinfo=UTC).timestamp()
    problem = task(earliest="2026-05-04T08:00+02:00", latest="4 May 2026 7:00 UTC", posted=posted)
    assert problem.clock.origin == datetime(2026, 5, 4, tzinfo=timezone(timedelta(hours=2)))
    tasks = problem.tasks
    assert (tasks.earliest[0], tasks.posted_at[0], tasks.latest[0]) == (480, 510, 540)


@pytest.mark.parametrize(
    ("earliest", "latest", "cause"),
    [
        ("2026-05-04T08:00Z", "2026-05-04T09:00", "give every time an offset"),
        ("08:00+01:00", "09:00Z", "need a date"),
        ("17:00", "09:00", "ends before it starts (if it runs past midnight, write"),
        ("2026-05-04T08:00Z", "2026-05-04T09:00+02:00", "ends before it starts"),
        ("03/04/2026 08:00", None, "could have the day or the month first"),
    ],
)
def test_times_that_do_not_go_together(earliest, latest, cause):
    assert cause in refusal(task, earliest=earliest, latest=latest)


@pytest.mark.parametrize(("other", "day"), [("13/04/2026", "04-03"), ("04/13/2026", "03-04")])
def test_the_other_table_settles_a_date(other, day):
    tables = column("earliest", "03/04/2026 08:00"), column("available_from", other)
    problem = read_problem(*map(upload, tables))
    assert problem.clock.text(problem.tasks.earliest[0]) == f"2026-{day}T08:00:00"


def test_a_deadline_without_a_time():
    problem = task(earliest="2026-05-04", latest="2026-05-04")
    assert (problem.tasks.earliest[0], problem.tasks.latest[0]) == (0, 1440)
    assert "end of that day" in problem.warnings[0]
    problem = read_workers(column("available_until", "2026-05-04 18:00", "2026-05-05"))
    assert problem.workers.available_until.tolist() == [1080, 1440]
    assert "start of that day" in problem.warnings[0]


@pytest.mark.parametrize(
    "cell", ["Camera | noise", "noise, camera,", "['camera', 'noise']", {"camera", "noise"}]
)
def test_skills(cell):
    assert task(skills=cell).tasks.skills[0] == {"camera", "noise"}


def test_words_for_no_skill():
    assert [task(skills=cell).tasks.skills[0] for cell in ("-", "None", [])] == [set()] * 3


def test_ids():
    problem = read_tasks(column("id", "007", "", '="012"', "1.0", "1.23457E+11"))
    assert problem.tasks.ids.tolist() == ["007", "2", "012", "1.0", "1.23457E+11"]
    assert "row 6" in problem.warnings[0]
    assert "dropped digits" in problem.warnings[0]
    assert task(id=2**60).tasks.ids[0] == str(2**60)
