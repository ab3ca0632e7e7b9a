"""The members of a population, and their pay.

A member is the 0/1 table of workers by tasks, kept sparse: a task has a seat for each worker that
it needs, and a worker's seats are linked in the order of their route. A route that changes is
stale until it is priced again, so a generation costs no more than the routes that it touches.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Records, offsets_of
from crowdroute._jit import inline, step
from crowdroute.model.rules import Rules, may_serve, route_pay
from crowdroute.solvers.greedy.tours import WAITING, Tour, christofides, insert_each, is_among

NOBODY = -1

_SEAT = np.dtype([("worker", "i4"), ("next", "i4")])
_ROUTE = np.dtype([("pay", "f8"), ("first", "i4"), ("load", "i4"), ("stale", "?")], align=True)
_TOTALS = np.dtype([("pay", "f8"), ("visits", "i8")])
_TALLY = np.dtype([("stale", "i8"), ("work", "i8")])


class Population(NamedTuple):
    """Member 0 is the best so far, and only its copies are changed."""

    seats: Records  # by member and seat
    routes: Records  # by member and worker
    totals: Records  # by member
    task_of: Ints  # by seat
    first_seat: Ints  # by task, and the end
    stale: Ints  # a stack of member * workers + worker
    tally: Records


def new_population(rules: Rules, size: int) -> Population:
    needed, workers = rules.tasks["needed"], len(rules.workers)
    task_of = np.repeat(np.arange(len(needed)), needed)
    return Population(
        seats=np.full((size, 2 * len(task_of)), NOBODY, np.int32).view(_SEAT),
        routes=np.zeros((size, workers), _ROUTE),
        totals=np.zeros(size, _TOTALS),
        task_of=task_of,
        first_seat=offsets_of(needed),
        stale=np.empty(size * workers, np.int64),
        tally=np.zeros(1, _TALLY),
    )


@step
def seat_of(people: Population, member: int, task: int, worker: int) -> int:
    """The task's seat that this worker, or nobody, has: -1 if there is none."""
    for seat in range(people.first_seat[task], people.first_seat[task + 1]):
        if people.seats[member, seat].worker == worker:
            return seat
    return -1


@inline
def room(rules: Rules, people: Population, member: int, worker: int) -> int:
    return int(rules.workers[worker].quota - people.routes[member, worker].load)


@step
def may_take(rules: Rules, people: Population, member: int, worker: int, task: int) -> bool:
    """Whether the worker could have the task too, if they had room."""
    return may_serve(rules, worker, task) and seat_of(people, member, task, worker) < 0


@step
def nth_seat(people: Population, member: int, worker: int, position: int) -> int:
    seat = people.routes[member, worker].first
    for _ in range(position):
        seat = people.seats[member, seat].next
    return int(seat)


@step
def give(people: Population, member: int, seat: int, worker: int) -> None:
    """Take a seat from whoever has it, and put it first in this worker's route."""
    seats, routes = people.seats[member], people.routes[member]
    holder = seats[seat].worker
    if holder != NOBODY:
        if routes[holder].first == seat:
            routes[holder].first = seats[seat].next
        else:
            before = routes[holder].first
            while seats[before].next != seat:
                before = seats[before].next
            seats[before].next = seats[seat].next
    if worker != NOBODY:
        seats[seat].next, routes[worker].first = routes[worker].first, seat
    seats[seat].worker = worker
    _change_load(people, member, holder, -1)
    _change_load(people, member, worker, 1)


@step
def price_stale_route(rules: Rules, people: Population, tour: Tour, keep_order: bool) -> bool:
    """Order and price one route as PTA would. False: the tour waits for its matching."""
    tally = people.tally[0]
    member, worker = divmod(people.stale[tally.stale - 1], len(rules.workers))
    route = people.routes[member, worker]
    count, seat = route.load, route.first
    for at in range(count):
        tour.stops[at], seat = people.task_of[seat], people.seats[member, seat].next
    tally.work += 4 + count * count // 4
    pay = route_pay(rules, worker, tour.stops[:count]) if keep_order else math.inf
    if pay == math.inf:
        pay = christofides(rules, tour, worker, count)
        if pay == WAITING:
            tally.work += count**3 // 4
            return False
        if pay == math.inf:
            tally.work += count**3 // 16
            count = insert_each(rules, tour, worker, count)
            pay = route_pay(rules, worker, tour.route[:count])
        _relink(people, member, worker, tour.route[:count])
    people.totals[member].pay += pay - route.pay
    route.pay, route.stale = pay, False
    tally.stale -= 1
    return True


@step
def copy_member(people: Population, source: int, target: int) -> None:
    for seat in range(people.seats.shape[1]):
        people.seats[target, seat] = people.seats[source, seat]
    for worker in range(people.routes.shape[1]):
        people.routes[target, worker] = people.routes[source, worker]
    people.totals[target] = people.totals[source]
    people.tally[0].work += (people.seats.shape[1] + people.routes.shape[1]) // 64


@step
def _relink(people: Population, member: int, worker: int, stops: Ints) -> None:
    """Put a route into this order, and free the seats of the tasks that it leaves out."""
    route, seats = people.routes[member, worker], people.seats[member]
    while route.load > len(stops):
        seat = route.first
        while is_among(people.task_of[seat], stops):
            seat = seats[seat].next
        give(people, member, seat, NOBODY)
    for at in range(len(stops) - 1, -1, -1):
        seat = seat_of(people, member, stops[at], worker)
        seats[seat].next, route.first = route.first, seat


@inline
def _change_load(people: Population, member: int, worker: int, change: int) -> None:
    if worker != NOBODY:
        route, tally = people.routes[member, worker], people.tally[0]
        route.load += change
        people.totals[member].visits += change
        if not route.stale:
            route.stale = True
            people.stale[tally.stale] = member * people.routes.shape[1] + worker
            tally.stale += 1
