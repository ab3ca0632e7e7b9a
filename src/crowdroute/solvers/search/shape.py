"""Measures a plan, to say how well k-opt suits it. Every measure acts smoothly, with no cliff."""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute.model.calendar import last_opening, next_opening
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules
from crowdroute.model.tables import NO_LIMIT
from crowdroute.solvers.search.first_legs import FirstLegs
from crowdroute.solvers.search.parameters import Parameters


class Shape(NamedTuple):
    made: int
    missing: int
    routes: int  # that have a stop
    # From 0 to 1: how far some routes are long, how far most are long and free to be reordered,
    # how much of the work k-opt should get, and how far it can do without annealing before it.
    some_long: float = 0.0
    long: float = 0.0
    k_opt_share: float = 0.0
    k_opt_alone: float = 0.0

    @property
    def visits(self) -> int:
        return max(self.made + self.missing, 1)


def shape_of(rules: Rules, routes: Routes, parameters: Parameters) -> Shape:
    sizes, made = routes.sizes(), len(routes.stops)
    sizes = sizes[sizes > 0]
    shape = Shape(made, int(rules.tasks["needed"].sum()) - made, len(sizes))
    # k-opt knows nothing of a limit that shifts share.
    if rules.most_visits < NO_LIMIT or not (some_long := _long(sizes, 2, parameters)):
        return shape
    tightness, price = _window_tightness(rules), FirstLegs(rules, routes).quota_price
    long = _long(sizes, 0.01, parameters) * _fading(tightness, 0.3 * parameters.tight_windows)
    suited = long * _fading(price, parameters.cheap_quota)
    alone = suited * _fading(len(sizes), parameters.small_team)
    if rules.workers["shift_pay"].any() and len(rules.workers) > 1:
        alone = 0.0  # it is annealing that settles who works
    polishing = some_long * _fading(tightness, parameters.tight_windows)
    share = max(alone, suited / 2, parameters.polishing_share * polishing)
    return shape._replace(some_long=some_long, long=long, k_opt_share=share, k_opt_alone=alone)


def _long(sizes: Ints, power: float, parameters: Parameters) -> float:
    """By the length of a visit's route. A higher power gives the longest routes more weight."""
    length = (sizes @ sizes.astype(float) ** power / max(sizes.sum(), 1)) ** (1 / power)
    lengths = np.log([parameters.k_opt_from, parameters.k_opt_in_full])
    return float(np.interp(math.log(max(length, 1)), lengths, [0, parameters.k_opt_share]))


def _fading(measure: float, start: float) -> float:
    """1 up to ``start``, and 0 from two and a half times that."""
    return float(np.interp(measure, [start, 2.5 * start], [1, 0]))


def _window_tightness(rules: Rules) -> float:
    """The share of the campaign's time that a task is closed for, on average."""
    opens, closes = rules.tasks["opens"], rules.tasks["closes"]
    if rules.calendar.days:
        return _daily_tightness(rules)
    times = np.concatenate([opens, closes, rules.workers["leaves"], rules.workers["until"]])
    times = times[np.isfinite(times)]
    first = max(times.min(initial=math.inf), rules.workers["leaves"].min())
    last = min(times.max(initial=-math.inf), rules.workers["until"].max())
    if not first < last:
        return 0.0
    open_for = np.clip(closes, first, last) - np.clip(opens, first, last)
    return float(1 - open_for.mean() / (last - first))


def _daily_tightness(rules: Rules) -> float:
    """The same within a shift, for each task with one shift."""
    tasks, calendar = rules.tasks, rules.calendar
    shifts = rules.workers[np.arange(len(tasks)) % len(rules.workers)]
    first = next_opening(calendar, tasks["place"], np.maximum(shifts["leaves"], tasks["opens"]))
    last = last_opening(calendar, tasks["place"], np.minimum(shifts["until"], tasks["closes"]))
    with np.errstate(invalid="ignore"):  # a shift may have no end
        shares = (last - first) / (shifts["until"] - shifts["leaves"])
    return float(1 - np.nan_to_num(shares, nan=1).clip(0, 1).mean())
