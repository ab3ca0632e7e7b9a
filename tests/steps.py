"""The solvers' step along a route, taken in Python, to hold its other forms against."""

from functools import lru_cache

import numpy as np

from crowdroute.model.rules import NO_LEG, advance, breaks_a_rule, rules_of, set_out


@lru_cache(1)
def _tables(problem):
    count = len(problem.places)
    origins, destinations = np.divmod(np.arange(count * count), count)
    return rules_of(problem), problem.travel.legs(
        *map(problem.places.take, (origins, destinations))
    )


def steps_along(problem, worker, stops, arrival=(None, None)):
    """The route after each stop, or None if it breaks a rule. ``arrival`` sets one stop's time."""
    rules, legs = _tables(problem)
    who, count = rules.workers[worker], len(problem.places)
    minutes = legs.minutes_at(problem.workers.speed_kmh[worker])

    def leg(origin, destination):
        return legs.km[origin * count + destination], minutes[origin * count + destination]

    route, at, steps = set_out(who["leaves"]), who["place"], []
    for number, stop in enumerate(stops):
        there = leg(at, stop)
        if number == arrival[0]:
            route = route._replace(free=arrival[1] - there[1])
        end = who["end"]["place"]
        home = leg(stop, end) if end >= 0 and stop == stops[-1] else NO_LEG
        with np.errstate(invalid="ignore"):
            route, at = advance(route, rules.tasks[stop], who, rules.calendar, there, home), stop
        if breaks_a_rule(route, rules.tasks[stop], who):
            return None
        steps.append(route)
    return steps
