"""GGA-I (Guo and others, 2016), the paper's baseline: a genetic algorithm seeded by NearestFirst.

An iteration is one generation.
"""

import math

import numpy as np

from crowdroute._arrays import Ints, Records, offsets_of, records
from crowdroute._jit import kernel
from crowdroute._progress import Progress
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, rules_of
from crowdroute.solvers.gga.breeding import Breeder, breed, fill_at_random, keep_best
from crowdroute.solvers.gga.population import (
    NOBODY,
    Population,
    give,
    may_take,
    new_population,
    price_stale_route,
    room,
    seat_of,
)
from crowdroute.solvers.greedy.open_tasks import open_tasks_of
from crowdroute.solvers.greedy.tours import Tour, finish_matching, new_tour
from crowdroute.solvers.interface import Settings, Solution
from crowdroute.solvers.nearest import nearest_first
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.stopping import BATCH_WORK, run_batches

_STAGE = "Breeding"
_MEMBERS, _FEWEST_MEMBERS = 100, 6
_MOST_CELLS = 30_000_000  # seats and routes of all members: a huge problem gets fewer members
_GENERATIONS, _MOST_WORK = 300, 500_000_000  # with neither limit, whichever comes first
_NEVER = 2**62
_RUN = np.dtype([("founders", "i8"), ("filled", "i8"), ("generation", "i8"), ("generations", "i8")])


def solve(problem: Problem, settings: Settings) -> Solution:
    rules = rules_of(problem)
    tour = new_tour(rules)
    nearest = nearest_first(rules, open_tasks_of(rules), tour, settings)
    if nearest.interrupted or settings.seconds_left() <= 0 or not len(nearest.routes.stops):
        return nearest
    cells = int(rules.tasks["needed"].sum()) + len(rules.workers)
    size = min(max(_MOST_CELLS // cells, _FEWEST_MEMBERS), _MEMBERS)
    people = new_population(rules, size)
    breeder = Breeder(
        random=new_random(settings.seed),
        wheel=np.empty(size),
        copies=np.empty(size, np.int64),
        sets=np.empty((2, rules.tasks["needed"].max()), np.int64),
    )
    _adopt(rules, people, tour, 0, nearest.routes)
    start = settings.start
    generations, most_work = _limits(settings)
    run = records(1, _RUN, founders=1 if start is None else 2, generations=min(generations, _NEVER))

    def batch() -> float:
        nonlocal start
        finish_matching(tour)
        if start is not None:
            start = None if _adopt(rules, people, tour, 1, start) else start
            return 0.0
        work = int(people.tally["work"][0])
        # Batches start short, since PTA's time, which a comparison allows, is about a millisecond.
        if _evolve(rules, people, breeder, tour, run, work + min(1000 + work // 16, BATCH_WORK)):
            return 1.0
        if settings.time_limit:
            return settings.seconds_used() / settings.time_limit
        return max(int(run["generation"][0]) / (generations + 1), work / most_work)

    def best_pay() -> float:
        return float(people.totals["pay"][0])

    settings.progress(Progress(stage=_STAGE, fraction=0.0, total_pay=best_pay()))
    interrupted = run_batches(settings, _STAGE, batch, best_pay)
    stops = np.empty(people.totals["visits"][0], np.int64)
    _list_stops(people, stops)
    return Solution(Routes(offsets_of(people.routes["load"][0]), stops), interrupted=interrupted)


def _limits(settings: Settings) -> tuple[int, float]:
    """The most generations and the most work."""
    if settings.iterations is not None:
        return settings.iterations, math.inf
    return (_GENERATIONS, _MOST_WORK) if settings.time_limit is None else (_NEVER, math.inf)


@kernel
def _adopt(rules: Rules, people: Population, tour: Tour, member: int, routes: Routes) -> bool:
    """Make a member of what keeps the rules in these routes. False: call again after a matching."""
    if not people.tally[0].stale:
        for worker in range(len(rules.workers)):
            for at in range(routes.offsets[worker + 1] - 1, routes.offsets[worker] - 1, -1):
                task = routes.stops[at]
                seat = seat_of(people, member, task, NOBODY)
                has_room = room(rules, people, member, worker) > 0
                if seat >= 0 and has_room and may_take(rules, people, member, worker, task):
                    give(people, member, seat, worker)
    while people.tally[0].stale:
        if not price_stale_route(rules, people, tour, True):
            return False
    keep_best(people)
    return True


@kernel
def _evolve(
    rules: Rules, people: Population, breeder: Breeder, tour: Tour, runs: Records, until: int
) -> bool:
    """Work until the tally reaches ``until``, and say whether the last generation is done."""
    run, tally, seats = runs[0], people.tally[0], len(people.task_of)
    while tally.work < until:
        member = run.founders + run.filled // seats
        if tally.stale and not run.filled % seats:
            if not price_stale_route(rules, people, tour, False):
                break
        elif member < len(people.totals):
            # Each random member starts at another seat, in case the workers run out.
            seat = (run.filled + member * seats // len(people.totals)) % seats
            fill_at_random(rules, people, breeder.random, member, seat)
            run.filled += 1
        else:
            keep_best(people)
            if run.generation == run.generations:
                return True
            breed(rules, people, breeder)
            run.generation += 1
    return False


@kernel
def _list_stops(people: Population, stops: Ints) -> None:
    """The best member's tasks, route after route."""
    count = 0
    for route in people.routes[0]:
        seat = route.first
        for _ in range(route.load):
            stops[count], seat = people.task_of[seat], people.seats[0, seat].next
            count += 1
