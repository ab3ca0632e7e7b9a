"""One generation: selection, crossover and mutation, at the settings that CrowdOS publishes.

As there, one pair is crossed in a generation, and every member may mutate. One thing is added, in
GGA-I's favour: a mutation prefers a worker who is near the task.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import step
from crowdroute.model.objective import improves
from crowdroute.model.rules import SLACK, Rules
from crowdroute.solvers.gga.population import (
    NOBODY,
    Population,
    copy_member,
    give,
    may_take,
    nth_seat,
    room,
    seat_of,
)
from crowdroute.solvers.rng import Random, below, uniform
from crowdroute.travel.metric import chord_km

_COPIES_OF_BEST = 3
_CROSSOVER_RATE = 0.98
_MUTATION_RATE = 0.4
_MOST_ASKED = 200  # workers, for one seat
_DRAW_SIZES = 7  # a mutation draws 1, 2, 4 ... or 64 workers


class Breeder(NamedTuple):
    random: Random
    wheel: Floats  # by member: the running sum of fitness
    copies: Ints  # by member
    sets: Ints  # two rows: the workers that each parent has for a task


@step
def keep_best(people: Population) -> None:
    best, totals = 0, people.totals
    for member in range(1, len(totals)):
        more = totals[member].visits - totals[best].visits
        if improves(more, totals[member].pay - totals[best].pay, -SLACK):
            best = member
    if best:
        copy_member(people, best, 0)


@step
def breed(rules: Rules, people: Population, breeder: Breeder) -> None:
    random, others = breeder.random, len(people.totals) - 1
    _select(people, breeder)
    if uniform(random) < _CROSSOVER_RATE:
        _cross(rules, people, breeder, (1 + below(random, others), 1 + below(random, others)))
    for member in range(1, others + 1):
        if uniform(random) < _MUTATION_RATE:
            _mutate(rules, people, random, member)
    people.tally[0].work += 4 * others


@step
def fill_at_random(
    rules: Rules, people: Population, random: Random, member: int, seat: int
) -> None:
    """Give an empty seat to a random worker who has room, if one is soon found."""
    count = len(rules.workers)
    first = below(random, count)
    for asked in range(min(count, _MOST_ASKED)):
        worker = (first + asked) % count
        has_room = room(rules, people, member, worker) > 0
        if has_room and may_take(rules, people, member, worker, people.task_of[seat]):
            give(people, member, seat, worker)
            break
    people.tally[0].work += 1 + asked // 8


@step
def _select(people: Population, breeder: Breeder) -> None:
    """By roulette on 1 / cost. Those who are drawn stay, and their copies replace the rest."""
    totals, wheel, copies = people.totals, breeder.wheel, breeder.copies
    # A visit fewer than the best member's must cost more than making it would.
    forfeit = 2 * totals[0].pay / max(totals[0].visits, 1) + SLACK
    fitness = 0.0
    for member in range(len(totals)):
        missing = totals[0].visits - totals[member].visits
        fitness += 1 / (max(totals[member].pay, 0.0) + missing * forfeit + SLACK)
        wheel[member], copies[member] = fitness, 0
    copies[0] = _COPIES_OF_BEST
    for _ in range(len(totals) - _COPIES_OF_BEST):
        copies[np.searchsorted(wheel[:-1], uniform(breeder.random) * fitness, "right")] += 1
    vacant = 0
    for member in range(len(totals)):
        for _ in range(copies[member] - 1):
            while copies[vacant]:
                vacant += 1
            copy_member(people, member, vacant)
            copies[vacant] = 1


@step
def _cross(rules: Rules, people: Population, breeder: Breeder, parents: tuple[int, int]) -> None:
    """The parents exchange one task's workers. Whoever then has too many gives up another task."""
    task = people.task_of[below(breeder.random, len(people.task_of))]
    first, end = people.first_seat[task], people.first_seat[task + 1]
    alike = True
    for seat in range(first, end):
        for side in range(2):
            breeder.sets[side, seat - first] = people.seats[parents[side], seat].worker
        alike &= seat_of(people, parents[1], task, breeder.sets[0, seat - first]) >= 0
        alike &= seat_of(people, parents[0], task, breeder.sets[1, seat - first]) >= 0
    if alike:
        return
    for side in range(2):
        member, workers = parents[side], breeder.sets[1 - side, : end - first]
        for at in range(len(workers)):
            give(people, member, first + at, workers[at])
        for worker in workers:
            if worker != NOBODY and room(rules, people, member, worker) < 0:
                # The task that they have just gained is first in their route.
                position = 1 + below(breeder.random, rules.workers[worker].quota)
                seat = nth_seat(people, member, worker, position)
                give(people, member, seat, NOBODY)
                fill_at_random(rules, people, breeder.random, member, seat)


@step
def _mutate(rules: Rules, people: Population, random: Random, member: int) -> None:
    """Two workers swap tasks. One who has room may take a task and give none back."""
    seat = below(random, len(people.task_of))
    task, giver = people.task_of[seat], people.seats[member, seat].worker
    taker = _draw_worker(rules, people, random, member, task)
    if taker == NOBODY or not rules.workers[taker].quota:
        return
    load = people.routes[member, taker].load
    position = below(random, min(load + 1, rules.workers[taker].quota))
    if position < load:
        other = nth_seat(people, member, taker, position)
        if giver != NOBODY and not may_take(rules, people, member, giver, people.task_of[other]):
            return
        give(people, member, other, giver)
    give(people, member, seat, taker)


@step
def _draw_worker(rules: Rules, people: Population, random: Random, member: int, task: int) -> int:
    """The nearest of a few random workers who could take the task, or nobody."""
    nearest, least, drawn = NOBODY, math.inf, 1 << below(random, _DRAW_SIZES)
    for _ in range(drawn):
        worker = below(random, len(rules.workers))
        km = chord_km(rules.workers[worker], rules.tasks[task])
        if km < least and may_take(rules, people, member, worker, task):
            nearest, least = worker, km
    people.tally[0].work += drawn // 4
    return nearest
