"""Gives the search true legs where its travel model would estimate some."""

import math
from dataclasses import dataclass

import numpy as np

from crowdroute._arrays import offsets_of, records
from crowdroute.model.problem import Problem
from crowdroute.solvers.bound.network import Network
from crowdroute.travel.metric import LEG, Metric
from crowdroute.travel.models import Legs, Travel
from crowdroute.travel.places import Places


def has_estimates(problem: Problem) -> bool:
    metric = problem.travel.metric(problem.places, len(problem.tasks))
    return metric.tabled and metric.detour < math.inf


@dataclass(frozen=True)
class Measured:
    """``travel``, with a metric of the legs in ``network``: all that a route can use."""

    travel: Travel
    network: Network

    @property
    def name(self) -> str:
        return self.travel.name

    def legs(self, origins: Places, destinations: Places) -> Legs:
        return self.travel.legs(origins, destinations)

    def metric(self, places: Places, task_count: int) -> Metric:
        network, kind_of = self.network, self.network.kind_of
        km, minutes = (
            np.append(np.hstack([between, home[kind_of].T]), out[kind_of])
            for between, home, out in zip(network.between, network.home, network.out, strict=True)
        )
        lengths = np.where(places.of_task, len(places), task_count)
        first_leg = offsets_of(lengths)
        to = np.arange(len(km)) - np.repeat(first_leg[:-1], lengths)
        legs = records(len(km), LEG, to=to, km=km, minutes=minutes)
        return Metric(
            places.geographic, tabled=True, first_leg=first_leg, legs=legs, detour=math.inf
        )
