"""Drops visits until a plan keeps its budget and its tasks are whole. That is only a start."""

import math

import numpy as np

from crowdroute._arrays import Floats, Ints
from crowdroute._jit import kernel, step
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.solvers.rng import new_random
from crowdroute.solvers.search.construction import adopt
from crowdroute.solvers.search.insertion import remove
from crowdroute.solvers.search.parameters import TUNED, Parameters
from crowdroute.solvers.search.state import (
    State,
    begin_move,
    new_state,
    nobody,
    pay_of,
    routes_in,
    undo,
)


def trimmed(rules: Rules, routes: Routes, parameters: Parameters = TUNED) -> Routes:
    """Those visits go first that cost most for their worth, alone or with all their route."""
    state = new_state(rules, parameters, new_random(0))
    adopt(state, routes)
    while True:
        visits = np.flatnonzero(
            (state.nodes["task"] >= 0) & (state.nodes["worker"] < len(rules.workers))
        )
        tasks = state.nodes["task"][visits]
        is_partial = (np.bincount(tasks, None, len(rules.tasks)) < rules.tasks["needed"])[tasks]
        if rules.whole_tasks and is_partial.any():
            _drop(state, visits[is_partial], -math.inf)
        elif len(visits) and pay_of(state.totals[0]) > rules.budget:
            dearest = visits[np.argsort(-_cost_of_worth(state, visits), kind="stable")]
            _drop(state, dearest[: math.ceil(parameters.trimmed_share * len(visits))], rules.budget)
        else:
            return routes_in(state)


def _cost_of_worth(state: State, visits: Ints) -> Floats:
    nodes, routes = state.nodes, state.routes[:-1]
    tasks, workers = nodes["task"][visits], nodes["worker"][visits]
    worth = np.maximum(state.rules.tasks["worth"][tasks], 1e-9)
    pay = nodes["base"][visits] + routes["factor"][workers] * (nodes["rate"] * nodes["km"])[visits]
    ends = nodes[1 : 2 * len(routes) : 2]
    fixed = routes["shift_pay"] + routes["factor"] * ends["rate"] * ends["km"]
    of_route = (np.bincount(workers, pay, len(routes)) + fixed)[workers]
    cost = np.maximum(
        _savings(state, visits) / worth, of_route / np.bincount(workers, worth)[workers]
    )
    if state.rules.whole_tasks:
        return np.asarray(np.bincount(tasks, cost)[tasks] / state.rules.tasks["needed"][tasks])
    return np.asarray(cost)


@kernel
def _savings(state: State, visits: Ints) -> Floats:
    savings = np.zeros(len(visits))
    for at in range(len(visits)):
        begin_move(state)
        if remove(state, visits[at], visits[at]):
            savings[at] = pay_of(state.totals[1]) - pay_of(state.totals[0])
        undo(state)
    return savings


@kernel
def _drop(state: State, visits: Ints, enough_pay: float) -> None:
    for visit in visits:
        if state.nodes[visit].worker != nobody(state) and pay_of(state.totals[0]) > enough_pay:
            _drop_one(state, visit)


@step
def _drop_one(state: State, visit: int) -> None:
    """On streets the rest of its route may depend on it. Then as many of its neighbours go."""
    nodes, first, last = state.nodes, visit, visit
    while True:
        begin_move(state)
        is_all = nodes[nodes[first].previous].task < 0 and nodes[nodes[last].next].task < 0
        if remove(state, first, last) or is_all:
            return
        undo(state)
        if nodes[nodes[last].next].task >= 0:
            last = nodes[last].next
        else:
            first = nodes[first].previous
