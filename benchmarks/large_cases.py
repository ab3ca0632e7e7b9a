"""Problems of any size, made from real places."""

from dataclasses import replace

import numpy as np
import polars
from common import read_case

from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers

REPEATED_CASE = "nyc-1000"
_JITTER_DEGREES = 0.004  # about 400 m
_SKILLS = [frozenset(), frozenset({"camera"}), frozenset({"noise"}), frozenset({"camera", "noise"})]


def repeated(data, count):
    """One city at shifts of longitude, which change no distance and keep the copies far apart."""
    city = read_case(data, REPEATED_CASE)
    copies = count // len(city.tasks)
    shifts = np.linspace(-170, 170, copies) - city.tasks.places.coordinates[:, 1].mean()

    def table(original):
        places = original.places.coordinates + np.column_stack([0 * shifts, shifts])[:, None]
        columns = {name: np.tile(getattr(original, name), copies) for name in original.FIELDS}
        return original.of(places, geographic=True, **columns)

    return Problem(tasks=table(city.tasks), workers=table(city.workers))


def check_ins(data):
    """The latitude and longitude of each."""
    return polars.read_csv(
        data / "raw" / "foursquare-nyc.tsv",
        separator="\t",
        has_header=False,
        columns=[4, 5],
        quote_char=None,
        encoding="utf8-lossy",
    ).to_numpy()


def dense(data, count):
    """One connected city of jittered check-ins: k from 1 to 3, d from 4 to 8, half the workers."""
    rng = np.random.default_rng(0)
    known = check_ins(data)

    def places(size):
        return (rng.choice(known, size) + rng.normal(0, _JITTER_DEGREES, (size, 2))).round(6)

    needed, quotas = rng.integers(1, 4, count), rng.integers(4, 9, count // 2)
    return Problem(
        tasks=Tasks.of(places(count), geographic=True, workers_needed=needed, base_reward=2),
        workers=Workers.of(places(count // 2), geographic=True, max_tasks=quotas),
    )


def with_times_and_skills(data, count):
    city, rng = dense(data, count), np.random.default_rng(1)
    opens, leaves = 60.0 * rng.integers(8, 16, count), 60.0 * rng.integers(7, 14, count // 2)
    tasks = replace(
        city.tasks,
        earliest=opens,
        latest=opens + 60 * rng.integers(2, 5, count),
        duration_min=np.full(count, 5.0),
        skills=rng.choice(np.array(_SKILLS), count, p=[0.5, 0.25, 0.2, 0.05]),
    )
    workers = replace(
        city.workers,
        available_from=leaves,
        available_until=leaves + 60 * rng.integers(4, 9, count // 2),
        speed_kmh=np.full(count // 2, 15.0),
        radius_km=np.full(count // 2, 10.0),
        skills=rng.choice(np.array(_SKILLS), count // 2, p=[0.1, 0.3, 0.2, 0.4]),
    )
    return Problem(tasks=tasks, workers=workers, clock=Clock())


def with_too_few_workers(data, count):
    city = dense(data, count)
    return replace(city, workers=city.workers.take(np.arange(count // 6)))


def at_one_place(data, count):
    city = dense(data, count)
    middle = np.tile(np.median(city.tasks.places.coordinates, axis=0), (count, 1))
    tasks = replace(city.tasks, places=replace(city.tasks.places, coordinates=middle))
    return replace(city, tasks=tasks)


VARIANTS = {
    "repeated": repeated,
    "dense": dense,
    "times and skills": with_times_and_skills,
    "too few workers": with_too_few_workers,
    "one place": at_one_place,
}
