"""Lists of workers, end places, worth and pay, and the columns that only look like them."""

import math

import numpy as np
import pytest

from crowdroute import read_problem, solve
from crowdroute.files.reading.header_names import TASKS
from crowdroute.files.reading.problem import read_one_table
from tests.files.reading.test_tables import columns_advised
from tests.files.reading.test_unread import read
from tests.sheets import refusal

IDS = {"id": ["W1", "W2", "7", "007", "Smith, J", "Ann Lee", "a|b"]}


@pytest.mark.parametrize(
    ("cell", "ids"),
    [
        (" W1 | W2|", {"W1", "W2"}),
        ("W1, W2", {"W1", "W2"}),
        ("W1;Smith, J", {"W1", "Smith, J"}),
        ("W1, Smith, J, Ann Lee", {"W1", "Smith, J", "Ann Lee"}),
        ("W1 W2", {"W1", "W2"}),
        ("a|b|W1", {"a|b", "W1"}),
        ("['W1', 'W2']", {"W1", "W2"}),
        (["W1", 7], {"W1", "7"}),
        (7.0, {"7"}),
        ("7.0", {"7"}),
        ("007", {"007"}),
        ('="007"', {"007"}),
        ("-", set()),
        (None, set()),
    ],
)
@pytest.mark.parametrize("field", ["allowed_workers", "barred_workers"])
def test_lists_as_people_type_them(field, cell, ids):
    problem = read({field: [cell]}, IDS)
    assert (getattr(problem.tasks, field)[0], problem.warnings) == (ids, ())


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("W1|W9", "'W9', which is no id in workers"),
        ("W1, W9", "'W9', which is no id in workers"),
        ("w2", "'w2', which is no id in workers (it has 'W2')"),
        ("W02", "(it has 'W2')"),
    ],
)
def test_an_unknown_id_is_named(cell, words):
    [warning] = read({"barred_workers": ["W1", cell]}, IDS).warnings
    assert warning.startswith("tasks, row 2: barred_workers names") and words in warning


def test_many_unknown_ids_make_few_warnings():
    warnings = read({"barred_workers": [f"X{number}" for number in range(30)]}, IDS).warnings
    assert len(warnings) == 9 and "'X29' (row 30)" in warnings[-1]


def test_a_list_of_only_unknown_ids_allows_nobody():
    problem = read({"allowed_workers": ["w1"]}, IDS)
    assert "nobody may visit" in problem.warnings[0]
    assert solve(problem, iterations=10).summary.visits == 0


def test_one_table_alone_knows_no_ids():
    problem = read_one_table(TASKS, [{"x": 0, "y": 0, "barred_workers": "W1|Smith, J"}])
    assert (problem.tasks.barred_workers[0], problem.warnings) == ({"W1", "Smith, J"}, ())
    [warning] = read_one_table(TASKS, [{"x": 0, "y": 0, "barred_workers": "W1, W2"}]).warnings
    assert "is read as one id" in warning


def ends(start, end, **options):
    return read_problem([start], [start | end, start], **options)


MUNICH, PLANE = {"lat": 48.1, "lon": 11.5}, {"x_km": 1, "y_km": 2}
UTM = {"x": 686_000, "y": 5_330_000}


@pytest.mark.parametrize(
    ("start", "end", "options", "expected"),
    [
        (MUNICH, {"End Lat": "48,25", "end-lon": "11°30'E"}, {}, [48.25, 11.5]),
        (PLANE, {"end_x_km": "1,5", "end_y_km": "500 m"}, {}, [1.5, 0.5]),
        (PLANE, {"end_x_km": 3, "end_y_km": 4, "end_lat": "", "end_lon": ""}, {}, [3, 4]),
        ({"x": 900, "y": 0}, {"end_x_km": 3, "end_y_km": 4}, {"crs": "metres"}, [3, 4]),
        (
            {"x_m": 900, "y_m": 0},
            {"A": 3000, "B": 4000},
            {"worker_columns": {"end_x_km": "A", "end_y_km": "B"}},
            [3, 4],
        ),
        (UTM, {"end_lat": 48.25, "end_lon": 11.5}, {"crs": 32632}, [48.25, 11.5]),
        (UTM, {"end_x_km": 686, "end_y_km": 5330}, {"crs": 32632}, None),
        (
            UTM,
            {"A": 686_000, "B": 5_330_000},
            {"crs": 32632, "worker_columns": {"end_x_km": "A", "end_y_km": "B"}},
            None,
        ),
    ],
)
def test_end_places(start, end, options, expected):
    problem = ends(start, end, **options)
    given, none = problem.workers.end_coordinates
    assert given == pytest.approx(expected or problem.tasks.places.coordinates[0])
    assert (np.isnan(none).all(), problem.warnings) == (True, ())


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (MUNICH, {"end_lat": 48.2, "end_lon": None}, "end_lon is empty, but an end place needs"),
        (MUNICH, {"end_lat": 11.5, "end_lon": 48.2}, "end place's coordinates look swapped"),
        (MUNICH, {"end_lat": 482, "end_lon": 11.5}, "end place's latitude is 482"),
        (MUNICH, {"end_lat": "home", "end_lon": 11.5}, "not a number of degrees"),
        (MUNICH, {"end_x_km": 1, "end_y_km": 2}, "but the starts are degrees"),
        (PLANE, {"end_lat": 48.2, "end_lon": 11.5}, "but the starts are on a plane"),
    ],
)
def test_bad_end_places(start, end, words):
    message = refusal(ends, start, end)
    assert message.startswith("workers, row 1") and words in message


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (MUNICH, {"end_lat": 48.2, "end_lon": -11.5}, "minus sign seems lost from a longitude"),
        (MUNICH, {"end_lat": 0, "end_lon": 0}, "the end place is 0, 0"),
        (PLANE, {"end_x_km": 3001, "end_y_km": 2}, "the end place is 3,000 km from"),
        (MUNICH, {"end_lat": 48.2, "end_lng": 11.5}, "--worker-column end_lon=end_lng"),
    ],
)
def test_doubtful_end_places(start, end, words):
    assert words in ends(start, end).warnings[0]


def test_worth_and_pay_are_read_as_numbers_are():
    workers = {"Shift pay": ["$80/day", "7,50 €", ""], "Rate factor": ["1,5", "0", ""]}
    problem = read({"Visit value": ["2,5", "$40", ""]}, workers)
    assert problem.tasks.visit_value.tolist() == [2.5, 40, 1]
    assert problem.workers.shift_pay.tolist() == [80, 7.5, 0]
    assert problem.workers.rate_factor.tolist() == [1.5, 0, 1]


@pytest.mark.parametrize(
    ("table", "field", "cell"),
    [
        ("tasks", "visit_value", -1),
        ("tasks", "visit_value", "high"),
        ("workers", "shift_pay", "$5/visit"),
        ("workers", "shift_pay", "$15 per hour"),
        ("workers", "rate_factor", math.inf),
    ],
)
def test_bad_worth_and_pay(table, field, cell):
    assert f"row 1: {field} is" in refusal(read, **{table: {field: [cell]}})


@pytest.mark.parametrize(
    ("table", "header", "cell", "field", "value"),
    [
        ("tasks", "Priority", "3", "visit_value", 3),
        ("tasks", "value", "2500.5", "visit_value", 2500.5),
        ("tasks", "assigned_to", "1", "allowed_workers", {"1"}),
        ("tasks", "Excluded workers", "1", "barred_workers", {"1"}),
        ("tasks", "Days", "Sat-Sun", "open_days", {"Sat", "Sun"}),
        ("workers", "Day rate", "$80", "shift_pay", 80),
        ("workers", "Pay multiplier", "1.5", "rate_factor", 1.5),
        ("workers", "Availability", "Mon", "work_days", {"Mon"}),
    ],
)
def test_a_synonym_is_not_read_but_its_warning_names_the_field(table, header, cell, field, value):
    problem = read(**{table: {header: [cell]}})
    [warning] = problem.warnings
    assert header in getattr(problem, table).extra
    choices = {f"{table[:-1]}_columns": columns_advised(warning, f"--{table[:-1]}-column")}
    assert getattr(getattr(read(**{table: {header: [cell]}}, **choices), table), field)[0] == value


def test_days_off_are_not_advised_as_working_days():
    [warning] = read(workers={"Days off": ["Sat|Sun"]}).warnings
    assert warning.endswith("list the others in a column work_days")
