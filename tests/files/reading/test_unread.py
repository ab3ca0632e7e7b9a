"""A rule never vanishes in silence, and other columns cause no warning."""

import csv
from pathlib import Path
from types import SimpleNamespace

import pytest

from crowdroute import InputError, read_problem
from tests.files.reading.test_tables import columns_advised


def records(columns):
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return [{"lat": 48.1, "lon": 11.5, **row} for row in rows]


def read(tasks=None, workers=None, **options):
    return read_problem(records(tasks or {}), records(workers or {}), **options)


@pytest.mark.parametrize(
    "cells",
    [
        ["09:00", "5 pm"],
        ["before 10:00", "after 14:00"],
        ["2026-05-04 09:00", ""],
        ["04.05.2026", "05.05.2026"],
        ["Mo-Fr 09:00-17:00", "24/7"],
        ["Mon-Fri", "weekends"],
        ["morning", "evening"],
        ["$5", "7,50 €"],
        ["12 $/h", "15 $/h"],
        ["20 min", "1 h 30 min"],
        ["500 m", "2 miles"],
        ["5 km/h", "12 mph"],
        ["about 30 min", "10-15 min"],
        ["1500 ksz", "900 ksz"],
        ["1500", "2000"],
        ["abc, def", "def"],
        ["3", "2"],
    ],
)
@pytest.mark.parametrize("table", ["tasks", "workers"])
def test_cells_give_a_rule_away_under_any_header(table, cells):
    [warning] = read(**{table: {"Qwxz": cells}}).warnings
    assert "'Qwxz'" in warning


@pytest.mark.parametrize(
    ("table", "header", "cell", "field", "value"),
    [
        ("tasks", "Visits required", "3", "workers_needed", 3),
        ("tasks", "Incentive", "15000", "base_reward", 15000),
        ("tasks", "Rate", "$25", "base_reward", 25),
        ("tasks", "Time on site (h)", "0.5", "duration_min", 30),
        ("tasks", "Finish by", "10:00", "latest", 600),
        ("tasks", "Equipment", "camera", "skills", {"camera"}),
        ("workers", "Max jobs", "4", "max_tasks", 4),
        ("workers", "Range (m)", "1500", "radius_km", 1.5),
        ("workers", "Max walking distance", "8 km", "max_km", 8),
        ("workers", "Free after", "10:00", "available_from", 600),
    ],
)
def test_the_advice_reads_the_rule(table, header, cell, field, value):
    [warning] = read(**{table: {header: [cell]}}).warnings
    choices = {f"{table[:-1]}_columns": columns_advised(warning, f"--{table[:-1]}-column")}
    problem = read(**{table: {header: [cell]}}, **choices)
    assert (getattr(getattr(problem, table), field)[0], problem.warnings) == (value, ())


@pytest.mark.parametrize(
    "workers",
    [
        {"Capacity (hours)": ["6"]},
        {"Capacity (kg)": ["20"]},
        {"capacity": ["6 h"]},
        {"Max jobs": ["2"], "quota": ["5"]},
        {"Assigned shops": ["A|B"]},
        {"end_lat": ["48.1234"]},
    ],
)
def test_no_advice_reads_a_column_as_what_it_is_not(workers):
    problem = read(workers=workers)
    [warning] = problem.warnings
    assert next(iter(workers)) in problem.workers.extra
    assert "If it is" not in warning


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("fee", ["yes", "no"]),
        ("start", ["north gate", "car park"]),
        ("open", ["yes", "no"]),
        ("location", ["Central Park", "Pier 17"]),
        ("Shop name", ["24/7", "7 Days"]),
        ("Address", ["12 High St", "3 m Road"]),
        ("Phone", ["+49 89 1234", "089 12-34"]),
        ("Kontakt", ["4915112345678", "4915187654321"]),
        ("Notes", ["Ring at 9:00 and ask for the manager", "$5 entry"]),
        ("Worker name", ["Ann", "Bo"]),
        ("Floor", ["2", "0"]),
        ("PLZ", ["80331", "01067"]),
        ("Altitude (m)", ["171.5", "168"]),
        ("Last visited", ["2026-01-05", "2026-02-11"]),
        ("created_at", ["2026-01-05 10:00:01"]),
        ("Store", ["S1", "S2"]),
        ("State", ["MO", "FR"]),
        ("Hausnummer", ["12", "14"]),
        ("Visited", ["yes", "no"]),
    ],
)
def test_harmless_columns(header, cells):
    problem = read({header: cells})
    assert (list(problem.tasks.extra), problem.warnings) == ([header], ())


@pytest.mark.parametrize(
    ("tasks", "workers", "words"),
    [
        ({"Ladder": ["y"]}, {"Ladder": ["n"]}, "write 'ladder' in a column skills of both"),
        ({"Auto": ["WAHR"]}, {"Auto": ["FALSCH"]}, "write 'auto'"),
        ({"Needs car": [1]}, {"Has a car": [0]}, "write 'car'"),
        ({"Type": ["noise"]}, {"skills": ["Noise|camera"]}, "has the workers' skills"),
        ({"Owner": ["ann"]}, {"id": ["Ann"]}, "has workers' ids"),
    ],
)
def test_columns_that_tie_the_tables_together(tasks, workers, words):
    [warning] = read(tasks, workers).warnings
    assert words in warning


def test_advice_is_quoted_for_windows(monkeypatch):
    monkeypatch.setattr("crowdroute._words.sys", SimpleNamespace(platform="win32"))
    assert read(workers={"Max jobs": ["4"]}).warnings[0].endswith('max_tasks="Max jobs"')


def test_many_unread_columns_make_few_warnings():
    columns = {f"Bonus {letter}": ["$5"] for letter in "abcdefghijklmnopqrst"}
    warnings = read(columns).warnings
    assert len(warnings) == 7
    assert all(f"'{header}'" in " ".join(warnings) for header in columns)


def test_the_user_may_say_that_there_is_no_such_field():
    assert not read({"Rate": ["$25"]}, task_columns={"base_reward": None}).warnings


def test_model_labelled_headers():
    """Language models wrote these columns and their labels, without seeing the reader."""
    with Path(__file__).with_name("model-labelled-headers.csv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    silent, warned = [], []
    for table, label, header, *cells in rows:
        try:
            problem = read(**{table: {header: cells}})
        except InputError:
            assert label == "rule"
            continue
        if label == "harmless":
            warned.append(bool(problem.warnings))
        elif not problem.warnings and header in getattr(problem, table).extra:
            silent.append(header)
    assert silent == []
    assert sum(warned) <= len(warned) / 10
