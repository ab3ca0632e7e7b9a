"""Units are converted or refused, and the whole has to make sense."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from crowdroute import load_travel, read_problem, solve
from tests.sheets import as_csv, read_tasks, read_workers, refusal, saved, upload

MILE = 1.609344


def table(header, *cells):
    return as_csv([["lat", "lon", header]] + [[48.1, 11.5, cell] for cell in cells])


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("duration", "1.5 h", "duration_min", 90),
        ("duration", "1:30", "duration_min", 90),
        ("duration", "1h30", "duration_min", 90),
        ("duration", "1 hour 30 minutes", "duration_min", 90),
        ("duration", "PT1H30M", "duration_min", 90),
        ("duration", "0 days 01:30:00", "duration_min", 90),
        ("duration", "30m", "duration_min", 30),
        ("duration", "90 s", "duration_min", 1.5),
        ("Duration (hours)", "1,5", "duration_min", 90),
        ("Duration (hours)", "20 min", "duration_min", 20),
        ("Duration (hours)", "1:30", "duration_min", 90),
        ("Duration (mm:ss)", "12:30", "duration_min", 12.5),
        ("Duration (hh:mm)", "00:30", "duration_min", 30),
        ("Duration (sec)", "1:30", "duration_min", 1.5),
        ("reward", "1500 Ft", "base_reward", 1500),
        ("duration_sec", "1800", "duration_min", 30),
        ("serviceTimeSeconds", "1800", "duration_min", 30),
        ("时长(小时)", "2", "duration_min", 120),
        ("Reward (cents)", "250", "base_reward", 2.5),
        ("reward", "50¢", "base_reward", 0.5),
        ("reward", "KES 300", "base_reward", 300),
        ("reward", "$5 per visit", "base_reward", 5),
        ("Pay (USD)", "5", "base_reward", 5),
        ("Pay per mile", "$2", "rate_per_km", 2 / MILE),
        ("rate_per_km", "2 $/mile", "rate_per_km", 2 / MILE),
        ("Rate (cents/km)", "30", "rate_per_km", 0.3),
        ("Rate", "$0.50", "rate_per_km", 0.5),
        ("Rate", "$25/km", "rate_per_km", 25),
        ("radius", "500 m", "radius_km", 0.5),
        ("radius_m", "1100", "radius_km", 1.1),
        ("Radius (miles)", "2", "radius_km", 2 * MILE),
        ("Radius in metres", "2 km", "radius_km", 2),
        ("max_miles", "10", "max_km", 10 * MILE),
        ("Speed (m/s)", "1.5", "speed_kmh", 5.4),
        ("speed", "3 mph", "speed_kmh", 3 * MILE),
        ("Capacity (tasks)", "3 tasks", "max_tasks", 3),
        ("Quota (per day)", "3", "max_tasks", 3),
    ],
)
def test_units_are_converted(header, cell, field, value):
    of_tasks = field in ("duration_min", "base_reward", "rate_per_km")
    problem = (read_tasks if of_tasks else read_workers)(table(header, cell))
    assert getattr(problem.tasks if of_tasks else problem.workers, field) == pytest.approx([value])
    assert not problem.warnings


def test_a_chosen_column_keeps_its_unit():
    problem = read_tasks(table("Hours on site", 2), task_columns={"duration_min": "Hours on site"})
    assert problem.tasks.duration_min[0] == 120
    problem = read_workers(table("Reach (min)", 20), worker_columns={"radius_km": "Reach (min)"})
    assert "another kind of unit" in problem.warnings[0]


@pytest.mark.parametrize(("header", "cell"), [("radius", "20 min"), ("max_tasks", "8 h")])
def test_a_unit_of_something_else_is_refused(header, cell):
    assert f"is '{cell}', which is not a number" in refusal(read_workers, table(header, cell))


@pytest.mark.parametrize(
    ("shown", "minutes", "warns"),
    [('0.0" h"', 90, False), ('0.0" min."', 1.5, False), ('0.0" (perc)"', 1.5, True)],
)
def test_a_number_format_has_a_unit_too(shown, minutes, warns):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon", "duration"])
    book.active.append([48.1, 11.5, 1.5])
    book.active["C2"].number_format = shown
    problem = read_tasks(saved(book))
    assert (problem.tasks.duration_min[0], bool(problem.warnings)) == (minutes, warns)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("reward", ["1.200 €", "950 €"], "could be 1200 or 1.2"),
        ("reward", ["1.200", "950"], "could be 1200 or 1.2"),
        ("reward", ["50.000", "75.000"], "could be 50000 or 50"),
        ("reward", ["$5", "7 €"], "several currencies"),
        ("duration", ["1800", "900"], "has no unit and is read as minutes"),
        ("duration", ["0.5", "1"], "'duration (h)'"),
        ("duration", ["15:00"], "read as hours and minutes"),
        ("Rate", ["25", "30"], "is read as pay for each km"),
        ("radius", ["500", "2000"], "'radius (m)'"),
    ],
)
def test_unlikely_figures_are_warned_of(header, cells, words):
    [warning] = (read_workers if header == "radius" else read_tasks)(table(header, *cells)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("48 12 36 N", "16 22 12 W"),
        ("48 12 36", "-16 22 12"),
        ("48:12:36", "-16:22:12"),
        ("48-12-36N", "016-22-12W"),
        ("48°12\u201936\u201dN", "16°22\u203212\u2033W"),
        ("N48 12.600", "W016 22.200"),
        ("48º12'36''", "-16˚22\u00b412\u00b4\u00b4"),
        ("48°12,6N", "16° 22.2' West"),
        ("48d12m36sN", "16d 22m 12s W"),
        ("48 deg 12' 36\" N", "16.37 °W"),
        ("北纬48度12分36秒", "西经16.37"),
    ],
)
def test_spellings_of_degrees(lat, lon):
    places = [{"lat": lat, "lon": lon}]
    if re.search("[NW]", lat):
        places.append({"gps": f"{lat} {lon}"})
    for place in places:
        [found] = read_problem([place], []).tasks.places.coordinates
        assert found == pytest.approx([48.21, -16.37])


@pytest.mark.parametrize("cell", ["48 12", "48°60'", "48.5°12'", "48 12 36 E", "-48 N"])
def test_what_is_no_angle(cell):
    assert "not a number of degrees" in refusal(read_problem, [{"lat": cell, "lon": 1}], [])


@pytest.mark.parametrize("cell", ["3.70 O", "3.70O", "3°42' O", "O 3.7"])
def test_o_is_not_guessed(cell):
    assert "O is west in Spanish" in refusal(read_problem, [{"lat": 40.4, "lon": cell}], [])


@pytest.mark.parametrize(
    "content",
    [
        "Latitude (°S),Longitude (°W)\n33.4,70.6",
        "Latitude (°S),Longitude (°W)\n-33.4,-70.6",
        "Latitude (°S),Longitude (°W)\n33°24',70°36'",
        "lat_S,lon_W\n33.4,70.6",
        "南纬,西经\n33.4,70.6",
        "Latitude (N/S),Longitude (E/W)\n-33.4,-70.6",
        "lat,NS,lon,EW\n33.4,S,70.6,W",
    ],
)
def test_a_side_outside_the_cell(content):
    problem = read_tasks(content)
    assert problem.tasks.places.coordinates[0] == pytest.approx([-33.4, -70.6])
    assert not problem.warnings


def utm(header, **options):
    tables = f"{header}\n500100,5339000\n500400,5339400\n", f"{header}\n500100,5338900\n"
    return read_problem(upload(tables[0]), upload(tables[1], "workers.csv"), **options)


@pytest.mark.parametrize("header", ["x,y", "Easting,Northing", "utm_x,utm_y", "lon,lat"])
def test_metres_are_refused_with_a_way_out(header):
    message = refusal(utm, header)
    assert "--crs metres" in message
    assert solve(utm(header, crs="metres")).total_pay == pytest.approx(0.6)
    projected = utm(header, crs=32633)
    assert projected.tasks.places.coordinates[0] == pytest.approx([48.2044, 15.0013], abs=1e-3)
    assert solve(projected).total_pay == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("header", ["x_m,y_m", "Easting (m),Northing (m)", "X [metres],Y"])
def test_metres_that_say_so(header):
    assert solve(utm(header)).total_pay == pytest.approx(0.6)


def test_a_projection_in_each_cell():
    problem = read_problem([{"geom": "SRID=32633;POINT(500100 5339000)"}], [])
    assert problem.tasks.places.coordinates[0] == pytest.approx([48.2044, 15.0013], abs=1e-3)


def test_the_wrong_projection_is_pointed_out():
    content = "x,y\n5339000,500100\n"
    assert "check the projection" in read_tasks(content, crs="EPSG:32633").warnings[0]


def test_x_and_y_may_be_declared_degrees():
    content = "X,Y\n3.3792,6.5244\n3.4,6.45\n"
    assert "look like degrees" in read_tasks(content).warnings[0]
    problem = read_tasks(content, crs="EPSG:4326")
    assert (problem.tasks.places.coordinates[1].tolist(), problem.warnings) == ([6.45, 3.4], ())


def test_a_wide_plane_without_a_unit_is_pointed_out():
    assert "--crs metres" in read_tasks("x,y\n0,0\n1200,800\n").warnings[0]
    assert not read_tasks("x_km,y_km\n0,0\n1200,800\n").warnings


@pytest.mark.parametrize(
    ("town", "sign", "words"),
    [
        ((-33.86, 151.2), (-1, 1), "minus sign seems lost from the latitude in"),
        ((40.74, -73.98), (1, -1), "minus sign seems lost from the longitude in"),
        ((-23.55, -46.63), (-1, -1), "from the latitude and longitude"),
        ((48.1, 11.5), (1.1, 1), "check the places"),
    ],
)
def test_no_worker_near_any_task(town, sign, words):
    places = np.add(town, np.arange(3)[:, None] / 100)
    tasks, workers = (
        upload(as_csv([["lat", "lon"], *p.tolist()])) for p in (places * sign, places)
    )
    [warning] = read_problem(tasks, workers).warnings
    assert ("no worker is near any task" in warning, words in warning) == (True, True)


def test_one_row_without_its_sign():
    rows = [["lat", "lon"], *[[-33.86, 151.2]] * 5, [33.86, 151.2]]
    assert "minus sign seems lost" in read_tasks(as_csv(rows)).warnings[0]


PAIR = [{"id": "T", "x": 2, "y": 0}], [{"id": "W", "x": 0, "y": 0, "available_from": "9:00"}]


@pytest.mark.parametrize(
    ("matrix", "start"),
    [
        ("from,to,Distance (m),Travel time (s)\nW,T,2400,2700", "09:45"),
        ("from,to,distance,duration\nW,T,2400 m,0:45", "09:45"),
        ("origin,destination,km,miles,hours\nW,T,2.4,1.5,0.75", "09:45"),
        ("worker,task,distance_m\nW,T,2400", "09:28"),
        ("Distance (m),T\nW,2400", "09:28"),
        ("Walking distances in metres\n,T,W\nW,2400,0\nT,0,2400", "09:28"),
    ],
)
def test_a_matrix_in_other_units(matrix, start):
    problem = read_problem(*PAIR).with_travel(load_travel(matrix=upload(matrix)))
    [route] = (plan := solve(problem)).routes
    assert (plan.total_pay, route.stops[0].start[:5], problem.warnings) == (2.4, start, ())


def test_a_matrix_in_metres_that_does_not_say_so():
    problem = read_problem(*PAIR).with_travel(load_travel(matrix=upload(",T\nW,2400")))
    assert "2,400 km from T" in problem.warnings[0]


@pytest.mark.parametrize(
    ("corner", "km"),
    [("From/To (miles)", 2 * MILE), ("Distance (m) by car", 0.002), ("Within 50 miles\n", 2)],
)
def test_the_words_around_a_corners_unit(corner, km):
    matrix = f"{corner},T,W\nW,2,0\nT,0,2"
    frames = [] if "\n" in corner else [pd.read_csv(io.StringIO(matrix), index_col=0)]
    for source in (upload(matrix), *frames):
        problem = read_problem(*PAIR).with_travel(load_travel(matrix=source))
        assert solve(problem).total_pay == pytest.approx(km, abs=0.005)


@pytest.mark.parametrize(
    ("header", "cell", "warns"),
    [("Fahrzeit", 45, True), ("Xyz", "0:45", True), ("time zone", "CET", False), ("id", 7, False)],
)
def test_other_columns_of_a_matrix(header, cell, warns):
    travel = load_travel(matrix=upload(f"from,to,km,{header}\nW,T,2,{cell}"))
    warnings = read_problem(*PAIR).with_travel(travel).warnings
    assert [f"{header!r} is not read" in each for each in warnings] == [True] * warns


@pytest.mark.parametrize(
    "content",
    [
        "lat,Longitude (negative = west)\n48.1,11.5",
        "lat,lon,Open,Zone\n48.1,11.5,N,W",
        "lat_deg,lat_min,lon_deg,lon_min\n48,6,11,30",
    ],
)
def test_what_else_stands_around_degrees(content):
    assert read_tasks(content).tasks.places.coordinates.tolist() == [[48.1, 11.5]]


@pytest.mark.parametrize(
    ("content", "crs", "plain"),
    [
        ("x,y\n500100 m,5339000 m", 32633, "x,y\n500100,5339000"),
        ("x_km,y_km\n500.1,5339", 32633, "x,y\n500100,5339000"),
        ("x (m),y (m)\n304800.61,60960.122", 2263, "x,y\n1000000,200000"),  # in survey feet
    ],
)
def test_units_beside_a_projection(content, crs, plain):
    found, expected = (read_tasks(text, crs=crs).tasks.places for text in (content, plain))
    assert found.coordinates == pytest.approx(expected.coordinates, abs=1e-6)


def test_words_around_stored_numbers():
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon", "reward"])
    book.active.append([1, 48.1, 11.5, 5])
    book.active["A2"].number_format = '"No. "0'
    book.active["D2"].number_format = '"$"0.00" each"'
    tasks = read_tasks(saved(book)).tasks
    assert (tasks.ids[0], tasks.base_reward[0]) == ("No. 1", 5)


def test_a_plane_as_wide_as_the_service_takes_is_only_warned_of():
    assert "look like metres" in read_tasks("x,y\n100000,0\n").warnings[0]
