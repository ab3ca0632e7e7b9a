"""Draws new cases of the kinds that the search was tuned on, so that it can be tried on others.

python benchmarks/fresh_cases.py DATA OUT [--seed 1]

Writes OUT/cases, OUT/planted and OUT/small, which the other benchmarks take as their DATA.
"""

import argparse
from pathlib import Path

import numpy as np
import polars
from large_cases import check_ins

DAY = {"available_from": "09:00", "available_until": "17:00", "speed_kmh": 5}
SKILLS = np.array([*"abcdef"])


def write(folder, tasks, workers):
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in {"tasks": tasks, "workers": workers}.items():
        table = polars.DataFrame(columns).with_row_index("id", 1)
        table.write_csv(folder / f"{name}.csv")


def drawn(rng, places, tasks, workers, needed=(1,)):
    lat, lon = rng.choice(places, tasks + workers, replace=False).T
    return (
        {"lat": lat[:tasks], "lon": lon[:tasks], "workers_needed": rng.choice(needed, tasks)},
        {"lat": lat[tasks:], "lon": lon[tasks:]},
    )


def teams(rng, places):
    for name, count, needed in [("quota", 800, (1,)), ("quota-k2", 450, (1, 2, 2))]:
        tasks, workers = drawn(rng, places, count, 9, needed)
        yield (
            name,
            tasks,
            workers | {"max_tasks": int(1.05 * tasks["workers_needed"].sum() / 9) + 1},
        )
    tasks, workers = drawn(rng, places, 800, 9)
    yield "day", tasks | {"duration_min": rng.choice([3, 5, 10], 800)}, workers | DAY
    tasks, workers = drawn(rng, places, 800, 7)
    yield "km", tasks, workers | {"max_km": 30}


def uneven(rng, places):
    """Tasks in a few districts, and a crowd all over the city of whom a few take very many."""
    centres = rng.choice(places, 3)
    nearness = np.linalg.norm(places[:, None] - centres, axis=2).min(axis=1)
    tasks, _ = drawn(rng, places[np.argsort(nearness)[:3000]], 1500, 0, (2,))
    _, workers = drawn(rng, places, 0, 900)
    return tasks, workers | {
        "max_tasks": np.minimum(2.5 * rng.pareto(1.3, 900) + 1, 200).astype(int)
    }


def planted(rng, count, stops):
    """Windows, skills, hours and longest routes that fit tightly around one plan."""
    homes = rng.random((count, 2)) * 4 * count**0.5
    steps = rng.normal(0, 1.2, (count, stops, 2))
    km = np.linalg.norm(steps, axis=2).cumsum(axis=1)
    starts = 480 + 6 * km + 20 * np.arange(stops)
    skills = np.array([rng.choice(SKILLS, 2, replace=False) for _ in homes])
    wanted = np.take_along_axis(skills, rng.integers(2, size=km.shape), axis=1)

    def clock(minutes):
        return [f"{int(at) // 60:02}:{int(at) % 60:02}" for at in minutes.ravel()]

    x, y = (homes[:, None] + steps.cumsum(axis=1)).reshape(-1, 2).T
    tasks = {"x_km": x, "y_km": y, "duration_min": 20}
    tasks["earliest"] = clock(starts - rng.uniform(0, 45, km.shape))
    tasks["latest"] = clock(starts + rng.uniform(1, 45, km.shape))
    tasks["skills"] = np.where(rng.random(km.shape) < 0.5, wanted, "").ravel()
    workers = {"x_km": homes[:, 0], "y_km": homes[:, 1], "max_tasks": stops, "speed_kmh": 10}
    workers |= {"max_km": 1.08 * km[:, -1], "skills": [*map("|".join, skills)]}
    return tasks, workers | {
        "available_from": "08:00",
        "available_until": clock(starts[:, -1] + 30),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, out = np.random.default_rng(options.seed), options.out
    places = np.unique(check_ins(options.data), axis=0)
    for name, *tables in teams(rng, places):
        write(out / "cases" / f"fresh-team-{name}", *tables)
    write(out / "cases" / "fresh-uneven", *uneven(rng, places))
    for count, stops in [(15, 5), (25, 8), (60, 6), (100, 5)]:
        write(out / "planted" / f"fresh-planted-{count * stops}", *planted(rng, count, stops))
    for count in range(20, 101, 10):
        tasks, workers = drawn(rng, places, count, count // 2, (1, 2, 3))
        workers["max_tasks"] = rng.integers(4, 9, count // 2)
        write(out / "small" / f"fresh-{count:03}", tasks, workers)


if __name__ == "__main__":
    main()
