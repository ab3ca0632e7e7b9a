"""A made-up city, for the demos and for experiments without data of their own.

Like real check-ins, its places crowd into a centre and a few districts, string out along the
avenues between them, and repeat, since some venues are far more popular than others.
"""

from dataclasses import replace

import numpy as np

from crowdroute._arrays import Floats, Objects
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.places import EARTH_RADIUS_KM

CENTRE = (47.0, 20.0)  # latitude and longitude

# Km east and north of the centre, spread in km, and share of the venues.
_DISTRICTS = np.array(
    [
        (0.0, 0.0, 1.1, 0.28),
        (2.6, 1.9, 0.7, 0.13),
        (-3.4, 1.2, 0.8, 0.13),
        (1.4, -3.0, 0.7, 0.11),
        (-2.2, -2.8, 0.6, 0.08),
        (6.2, -0.6, 0.9, 0.10),
        (-0.8, 4.0, 0.6, 0.07),
        (-6.8, -1.2, 0.8, 0.06),
        (5.8, 3.8, 0.5, 0.04),
    ]
)
_ON_AVENUES, _SCATTERED = 0.2, 0.1
_VENUES_PER_PLACE = 4
_SKILLS_BY_SUBJECT = {
    "Queue length": frozenset(),
    "Shop front": frozenset({"camera"}),
    "Street noise": frozenset({"noise"}),
}
_SHIFTS = {
    "W1": [("Mon-Fri", "09:00", "13:00")],
    "W2": [("Mon-Wed", "13:00", "17:30"), ("Thu|Fri", "08:00", "12:00")],
    "W3": [("Tue|Thu", "09:00", "17:00")],
    "W4": [("Wed-Fri", "12:00", "18:00")],
}


def city_places(count: int, seed: int = 0) -> Floats:
    """Rows of (lat, lon), in no order. The city is the same at every seed; the draw differs."""
    rng = np.random.default_rng(seed % 2**64)
    venues = _venues_km(rng, _VENUES_PER_PLACE * count + 1)
    popularity = rng.lognormal(sigma=1.0, size=len(venues))
    east, north = rng.choice(venues, count, p=popularity / popularity.sum()).T
    lat = CENTRE[0] + np.degrees(north / EARTH_RADIUS_KM)
    lon = CENTRE[1] + np.degrees(east / EARTH_RADIUS_KM) / np.cos(np.radians(CENTRE[0]))
    return np.column_stack([lat, lon]).round(6)


def city_problem(tasks: int, workers: int, seed: int = 0) -> Problem:
    """Tasks that need 1 to 3 workers and pay 2, and 1 a km; workers who take 4 to 8 tasks."""
    rng = np.random.default_rng([seed % 2**64, 1])
    places = city_places(tasks + workers, seed)
    return Problem(
        tasks=Tasks.of(
            places[:tasks],
            geographic=True,
            ids=_ids("T", tasks),
            workers_needed=rng.integers(1, 4, tasks),
            base_reward=2.0,
        ),
        workers=Workers.of(
            places[tasks:],
            geographic=True,
            ids=_ids("W", workers),
            max_tasks=rng.integers(4, 9, workers),
        ),
    )


def city_campaign(tasks: int, workers: int) -> Problem:
    """The city with more of a real campaign's rules, under which a few tasks go short."""
    rng, plain = np.random.default_rng(0), city_problem(tasks, workers)
    subjects = rng.choice(list(_SKILLS_BY_SUBJECT), tasks, p=[0.62, 0.3, 0.08]).astype(object)
    kits = np.array([frozenset({"camera"}), frozenset({"camera", "noise"})], object)
    return Problem(
        tasks=replace(
            plain.tasks,
            skills=np.array([_SKILLS_BY_SUBJECT[subject] for subject in subjects], object),
            extra={"subject": subjects},
        ),
        workers=replace(
            plain.workers,
            skills=rng.choice(kits, workers, p=[0.6, 0.4]),
            radius_km=rng.integers(2, 5, workers).astype(float),
        ),
    )


def week_tables(task_count: int) -> tuple[list[dict[str, object]], list[dict[str, object]]]:
    """Rows of shops to visit and of a small team's shifts, as a manager would write them."""
    rng = np.random.default_rng(0)
    office, *places = city_places(1 + len(_SHIFTS) + task_count, seed=1).tolist()
    tasks = [
        {
            "id": f"S{number}",
            "lat": lat,
            "lon": lon,
            "workers_needed": int(rng.choice([1, 2], p=[0.7, 0.3])),
            "visit_value": int(rng.choice([1, 3, 10], p=[0.6, 0.3, 0.1])),
            "base_reward": 4,
            "duration_min": 30,
            "earliest": rng.choice(["08:00", "10:00", "14:00"]).item(),
            "latest": "17:00",
            "open_days": rng.choice(["Mon-Fri", "Tue|Thu", "Wed"], p=[0.7, 0.2, 0.1]).item(),
            "allowed_workers": "W1|W2" if number % 12 == 0 else None,
            "barred_workers": "W3" if number % 12 == 5 else None,
        }
        for number, (lat, lon) in enumerate(places[len(_SHIFTS) :], 1)
    ]
    workers = [
        {
            "id": name,
            "lat": lat,
            "lon": lon,
            "work_days": days,
            "available_from": begins,
            "available_until": ends,
            "speed_kmh": 12,
            "shift_pay": 10,
            "rate_factor": 1.5 if name == "W4" else 1,
            "end_lat": office[0] if name == "W3" else None,
            "end_lon": office[1] if name == "W3" else None,
        }
        for (name, shifts), (lat, lon) in zip(_SHIFTS.items(), places, strict=False)
        for days, begins, ends in shifts
    ]
    return tasks, workers


def _venues_km(rng: np.random.Generator, count: int) -> Floats:
    district = rng.choice(_DISTRICTS, count, p=_DISTRICTS[:, 3])
    hub, spread = district[:, :2], district[:, 2:3]
    kind, along = rng.random((2, count, 1))
    noise = rng.normal(size=(count, 2))
    venues: Floats = np.select(
        [kind < _ON_AVENUES, kind < _ON_AVENUES + _SCATTERED],
        [hub * along + 0.12 * noise, (4.0, 2.4) * noise],
        hub + spread * noise,
    )
    return venues


def _ids(prefix: str, count: int) -> Objects:
    return np.array([f"{prefix}{number}" for number in range(1, count + 1)], object)
