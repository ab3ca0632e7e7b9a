"""Monaco on foot: our legs beside OSRM's route service, the price of straight lines, and scale.

    python benchmarks/streets.py DATA

DATA holds raw/monaco.osm.pbf. Places are drawn at random near its streets.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import osrm
from common import checked, heading, row

import crowdroute
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.pricing import price, routes_of
from crowdroute.travel.streets import engine

MONACO = (43.724, 7.409), (43.752, 7.440)
CASINO_SQUARE = (43.7395, 7.4275)
NEAR_A_STREET_METRES = 40
ROUNDING_METRES = 0.25  # OSRM states distances to 0.1 m


def places_at(coordinates):
    return Tasks.of(coordinates, geographic=True).places


def street_places(streets, count, rng):
    """Places near a street, with a way to the centre and back."""
    drawn = rng.uniform(*MONACO, (3 * count, 2))
    near = drawn[streets.metres_to_street(places_at(drawn)) < NEAR_A_STREET_METRES]
    places, centre = places_at(near), places_at([CASINO_SQUARE] * len(near))
    linked = np.isfinite(streets.legs(places, centre).km + streets.legs(centre, places).km)
    return near[linked][:count]


def campaign(streets, task_count, rng):
    """Half as many workers as tasks, k 1 to 3, d 4 to 8, and pay of 1 for each km."""
    places = street_places(streets, task_count + task_count // 2, rng)
    homes = places[task_count:]
    needed, quota = rng.integers(1, 4, task_count), rng.integers(4, 9, len(homes))
    return Problem(
        tasks=Tasks.of(places[:task_count], geographic=True, workers_needed=needed),
        workers=Workers.of(homes, geographic=True, max_tasks=quota),
    )


def route_service(graph, origins, destinations):
    """Metres and seconds, one plain request a leg."""
    router = osrm.OSRM(storage_config=str(graph), algorithm="CH", use_shared_memory=False)
    figures = []
    for ends in zip(origins[:, ::-1].tolist(), destinations[:, ::-1].tolist(), strict=True):
        way = router.Route(osrm.RouteParameters(coordinates=[*map(tuple, ends)]))["routes"][0]
        figures.append((way["distance"], way["duration"]))
    return np.array(figures)


def paid_legs(problem, plan):
    routes, coordinates = routes_of(problem, plan), problem.places.coordinates
    origins, busy = np.roll(routes.stops, 1), np.flatnonzero(routes.sizes())
    origins[routes.offsets[busy]] = busy + len(problem.tasks)
    return coordinates[origins], coordinates[routes.stops]


def compare_legs(title, streets, graph, origins, destinations):
    legs = streets.legs(places_at(origins), places_at(destinations))
    metres, seconds = route_service(graph, origins, destinations).T
    off = np.abs(legs.km * 1000 - metres)
    share = off / np.maximum(metres, 1e-9)
    agreeing = (share <= 0.01) | (off <= ROUNDING_METRES)
    row(
        title,
        f"{len(off):,}",
        f"{(share <= 0.01).sum():,}",
        f"{agreeing.sum():,}",
        f"{off.max():.1f} m",
        f"{legs.km.sum() * 1000 / metres.sum() - 1:+.3%}",
        f"{legs.minutes.sum() * 60 / seconds.sum() - 1:+.3%}",
    )


def plan_both_ways(problem, street_map, limits):
    started = time.perf_counter()
    routed = problem.with_travel(crowdroute.load_travel(roads=street_map))
    plan = crowdroute.solve(routed, **limits)
    seconds, legs_routed = time.perf_counter() - started, len(routed.travel.cache)
    straight = crowdroute.solve(problem, **limits)
    repriced = price(routed, routes_of(routed, straight), solver="search", shortfalls=[])
    afresh = problem.with_travel(crowdroute.load_travel(roads=street_map))
    if checked(afresh, plan).missing_visits or straight.summary.missing_visits:
        raise SystemExit("a plan left visits out, so the two cannot be compared")
    tasks, workers = len(problem.tasks), len(problem.workers)
    row(
        f"{tasks:,}",
        f"{workers:,}",
        *(f"{priced.total_pay:.1f}" for priced in (straight, repriced, plan)),
        f"{1 - plan.total_pay / repriced.total_pay:.0%}",
        f"{min(legs_routed / (tasks * (tasks + 2 * workers)), 1):.0%}",
        f"{seconds:.1f}",
    )
    return plan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tasks", type=int, nargs="+", default=[200, 2000])
    parser.add_argument("--iterations", type=int, help="instead of the default amount of work")
    options = parser.parse_args()
    street_map, rng = options.data / "raw" / "monaco.osm.pbf", np.random.default_rng(0)
    crowdroute.solve(Problem(tasks=Tasks.of([(0, 0)]), workers=Workers.of([(0, 1)])))  # compiles
    with tempfile.TemporaryDirectory() as folder:
        engine.graphs_folder = lambda: Path(folder)  # so that building the graph is measured
        started = time.perf_counter()
        streets = crowdroute.load_travel(roads=street_map)
        print(f"Building the graph, once: {time.perf_counter() - started:.1f} s")

        heading(
            "tasks",
            "workers",
            "straight-line plan: pay expected",
            "straight-line plan: pay by street",
            "street plan: pay",
            "saved by the street plan",
            "share of legs measured",
            "seconds for the street plan",
        )
        for task_count in options.tasks:
            problem = campaign(streets, task_count, rng)
            plan = plan_both_ways(
                problem, street_map, {"iterations": options.iterations, "threads": 2}
            )

        differences = "largest difference", "difference in total km", "difference in total time"
        heading("legs", "count", "within 1%", "within 1% or 25 cm", *differences)
        graph = next(Path(folder).iterdir()) / "streets.osrm"
        compare_legs("paid in the last plan", streets, graph, *paid_legs(problem, plan))
        pairs = np.split(street_places(streets, 4000, rng), 2)
        compare_legs("between random places", streets, graph, *pairs)


if __name__ == "__main__":
    main()
