import math
from collections import Counter

import pytest
from typer.testing import CliRunner

import crowdroute
from crowdroute.cli.main import app
from crowdroute.experiments import sample
from crowdroute.experiments.sampling import rows_of
from tests.experiments.checkin_files import PLACES, foursquare, written


@pytest.fixture
def checkins(tmp_path):
    return written(tmp_path, foursquare())


def test_each_check_in_is_drawn_once_and_the_terms_span_their_ranges(checkins):
    problem = sample(checkins, tasks=30, workers=30)
    assert Counter(map(tuple, problem.places.coordinates.tolist())) == Counter(PLACES)
    assert set(problem.tasks.workers_needed) == {1, 2, 3}
    assert set(problem.workers.max_tasks) == {4, 5, 6, 7, 8}


def test_the_seed_decides_and_a_larger_draw_extends_a_smaller(checkins):
    small, large, other = (
        rows_of(sample(checkins, tasks=size, workers=size, seed=seed))
        for size, seed in [(5, 3), (20, 3), (5, -4)]
    )
    assert small == tuple(rows[:6] for rows in large) != other


def test_the_command_writes_the_tables_that_the_library_draws(checkins, tmp_path):
    flags = "--tasks 6 --workers 4 --seed 2 --workers-needed 2 --max-tasks 1-2 --base-reward 0.5"
    flags += " --rate-per-km 3 --box 47,-20,48,21"
    folder = tmp_path / "case"
    result = CliRunner().invoke(app, ["sample", str(checkins), *flags.split(), "-o", str(folder)])
    assert "outside the box" in result.stdout
    problem = crowdroute.read_problem(folder / "tasks.csv", folder / "workers.csv")
    terms = {"workers_needed": 2, "max_tasks": (1, 2), "base_reward": 0.5, "rate_per_km": 3}
    drawn = sample(checkins, tasks=6, workers=4, seed=2, box=(47, -20, 48, 21), **terms)
    assert rows_of(problem) == rows_of(drawn)
    assert {row[3:] for row in rows_of(problem)[0][1:]} == {(2, 0.5, 3)}
    assert problem.places.coordinates[:, 0].min() >= 47


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"tasks": 59}, "too few check-ins for 61 tasks and workers. 60 of 60"),
        ({"tasks": -1}, "number of tasks"),
        ({"workers": 1.5}, "number of workers"),
        ({"seed": "a"}, "seed"),
        ({"workers_needed": (3, 1)}, "least first"),
        ({"workers_needed": 1001}, "0 to 1,000"),
        ({"max_tasks": "4-8"}, "max_tasks"),
        ({"base_reward": math.nan}, "base_reward"),
        ({"rate_per_km": -1}, "rate_per_km"),
        ({"box": (48, 0, 47, 30)}, "south first"),
        ({"box": (1, 2, 3)}, "the box"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(checkins, tmp_path, bad, message):
    with pytest.raises(crowdroute.InputError, match=message):
        sample(checkins, **{"tasks": 2, "workers": 2} | bad, folder=tmp_path / "case")
    assert not (tmp_path / "case").exists()


def test_the_check_ins_are_never_replaced(tmp_path):
    path = written(tmp_path, foursquare(), "tasks.csv")
    with pytest.raises(crowdroute.InputError, match="holds the check-ins"):
        sample(path, tasks=2, workers=2, folder=tmp_path)
    assert path.read_text("utf-8") == foursquare()
