"""A job: what a thread or a machine is given to do with one part of the problem."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record
from crowdroute._jit import clock, kernel
from crowdroute.model.objective import rank
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, route_pay
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.annealing import Best, anneal, new_best
from crowdroute.solvers.search.construction import adopt, fill
from crowdroute.solvers.search.k_opt import iterate
from crowdroute.solvers.search.parameters import Parameters
from crowdroute.solvers.search.prize_collecting import NO_TRADE, collect
from crowdroute.solvers.search.prizes import Prize
from crowdroute.solvers.search.quota_prices import reprice, strength_at
from crowdroute.solvers.search.regions import Part
from crowdroute.solvers.search.shift_prices import spread_shift_pay
from crowdroute.solvers.search.state import (
    State,
    follow_links,
    is_full,
    new_state,
    pay_of,
    routes_in,
)
from crowdroute.solvers.search.workspace import new_workspace

_FIRST_BATCH = 20  # moves, before their pace is known

Method = Literal["annealing", "cover", "k_opt", "choosing", "settling"]
_COLLECTING = ("choosing", "settling")


class Job(NamedTuple):
    part: Part
    parameters: Parameters
    method: Method
    seeds: tuple[int, ...]
    temperatures: tuple[float, float]  # first and last, as shares of a typical leg's pay
    moves: float  # one of these two is infinite
    seconds: float
    pricing: float
    prices: Floats  # by worker, as the last pass left them: of quota, or when choosing, the prize
    samples: int = 0  # how many of the plans that annealing passes through are wanted


class Result(NamedTuple):
    routes: Routes
    pay: float
    worth: int

    def rank(self) -> tuple[int, float]:
        return rank(self.worth, self.pay)

    def renumbered(self, tasks: Ints) -> "Result":
        return self._replace(routes=Routes(self.routes.offsets, tasks[self.routes.stops]))


class Outcome(NamedTuple):
    last: Result
    best: Result
    prices: Floats
    statistics: Ints
    samples: list[Routes]


def result_of(routes: Routes, totals: Record) -> Result:
    return Result(routes, pay_of(totals), int(totals["worth"]))


def priced(rules: Rules, routes: Routes) -> Result:
    pay = pay_of_routes(rules, np.arange(len(rules.workers)), routes).sum()
    return Result(routes, float(pay), int(rules.tasks["worth"][routes.stops].sum()))


@kernel
def pay_of_routes(rules: Rules, workers: Ints, routes: Routes) -> Floats:
    pay = np.zeros(len(workers))
    for row in range(len(pay)):
        stops = routes.stops[routes.offsets[row] : routes.offsets[row + 1]]
        pay[row] = route_pay(rules, workers[row], stops)
    return pay


def run_job(job: Job, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    """The best result is no worse than the routes that the job was given."""
    run, parameters = _Run(job, is_stopped), job.parameters
    given = result_of(routes_in(run.state), run.state.totals[0])
    if not len(run.leg_pay):
        return Outcome(given, given, run.prices, run.space.statistics, [])
    if job.method == "k_opt":
        run.k_opt()
        best = run.anneal(parameters.mending_share, (parameters.mending, parameters.cold))
    elif job.method in _COLLECTING:
        best = run.collect()
    else:
        best = run.anneal(1, job.temperatures)
    last = result_of(routes_in(run.state), run.state.totals[0])
    if last.worth < given.worth and job.method not in ("cover", "choosing"):
        last = given
    best = min(given, best, key=Result.rank)
    return Outcome(last, best, run.prices, run.space.statistics, run.samples)


class _Run:
    def __init__(self, job: Job, is_stopped: Callable[[], bool]):
        self._job, self._is_stopped, self._deadline = job, is_stopped, clock.now() + job.seconds
        parameters = job.parameters
        if job.method in _COLLECTING:
            parameters = replace(parameters, most_missing=parameters.most_offered)
        self.state = new_state(job.part.rules, parameters, new_random(*job.seeds))
        adopt(self.state, job.part.routes)
        self.space = new_workspace(self.state, job.part.near)
        self.leg_pay = _typical_leg_pay(self.state, job.part, job.parameters)
        self.prices = job.prices.copy()
        self.samples: list[Routes] = []

    def k_opt(self) -> None:
        job, parameters = self._job, self._job.parameters
        share = 1 - parameters.mending_share
        kicks = share * job.moves / parameters.moves_per_kick
        batches = self._batches(kicks, share, parameters.kicks_at_once)
        self._restart(iterate(self.state, self.space, self.leg_pay, job.temperatures, batches))

    def anneal(self, share_of_moves: float, temperatures: tuple[float, float]) -> Result:
        """For the rest of the time. Returns the best plan that it met."""
        job, parameters, (first, last) = self._job, self._job.parameters, temperatures
        best, for_cover = new_best(self.state), job.method == "cover"
        has_shift_pay = job.method == "annealing" and job.part.rules.workers["shift_pay"].any()
        price_unit = job.pricing * self.leg_pay.mean()
        at_once = parameters.moves_between_samples if job.samples else parameters.moves_at_once
        for moves, share in self._batches(share_of_moves * job.moves, 1, at_once):
            temperature = first * (last / first) ** share
            strength = strength_at(temperature, parameters)
            if job.pricing and is_full(self.state):
                reprice(self.state, self.prices, price_unit, moves, strength)
            if has_shift_pay:
                spread_shift_pay(self.state, parameters.spread_share * strength)
            anneal(self.state, self.space, best, self.leg_pay, moves, temperature, for_cover)
            if for_cover and is_full(self.state):
                break
            if len(self.samples) < share * job.samples:
                self.samples.append(routes_in(self.state))
        return self._result_of(best)

    def collect(self) -> Result:
        """Choose the visits too. Settling never gives up worth. Returns the best plan met."""
        job, (first, last), best = self._job, self._job.temperatures, new_best(self.state)
        prize = Prize(self.state, job.parameters, self.prices.mean())
        for moves, share in self._batches(job.moves, 1, job.parameters.moves_between_prizes):
            terms = (prize.value, prize.surplus) if job.method == "choosing" else (NO_TRADE, 0.0)
            temperature = first * (last / first) ** share
            prize.adjust(
                collect(self.state, self.space, best, self.leg_pay, moves, temperature, *terms)
            )
        self.prices[:] = prize.value
        return self._result_of(best)

    def _result_of(self, best: Best) -> Result:
        routes = follow_links(self.state.nodes, best.links, len(self._job.part.rules.workers))
        return result_of(routes, best.totals[0])

    def _restart(self, routes: Routes) -> None:
        """From routes that may break rules. Visits that are lost by it go wherever they fit."""
        part = self._job.part
        self.state = new_state(part.rules, self._job.parameters, self.state.random)
        adopt(self.state, routes)
        if self.state.totals["visits"][0] < len(routes.stops):
            fill(self.state, part.near, np.unique(routes.stops))

    def _batches(
        self, total: float, share_of_time: float, at_once: float
    ) -> Iterator[tuple[int, float]]:
        """Numbers of moves, each with the share of the work that is done."""
        started, moves = clock.now(), 0
        seconds = share_of_time * (self._deadline - started)
        at_once = min(at_once, total / self._job.parameters.fewest_cooling_steps)
        while moves < total and not self._is_stopped():
            spent = clock.now() - started
            if spent >= seconds:
                return
            batch = math.ceil(min(at_once, total - moves))
            if seconds < math.inf:  # end on time, at the pace so far
                in_time = (seconds - spent) * moves / (spent or 1e-9) if moves else _FIRST_BATCH
                batch = math.ceil(min(batch, in_time))
            yield batch, max((moves + batch / 2) / total, spent / seconds)
            moves += batch


def _typical_leg_pay(state: State, part: Part, parameters: Parameters) -> Floats:
    """What a leg typically costs near each task. A city's centre freezes later than its edge."""
    count, visits = len(part.rules.tasks), state.nodes[state.first_visit[0] :]
    factors = state.routes["factor"][visits["worker"]]
    pay = np.bincount(visits["task"], visits["km"] * visits["rate"] * factors, count)
    made = np.bincount(part.routes.stops, None, count)
    around = part.near.tasks[:, : parameters.leg_neighbours]
    listed = around >= 0
    local = (pay[around] * listed).sum(axis=1) / np.maximum((made[around] * listed).sum(axis=1), 1)
    typical = pay.sum() / max(made.sum(), 1)
    return np.asarray(np.sqrt((local + parameters.least_leg_share * typical) * typical))
