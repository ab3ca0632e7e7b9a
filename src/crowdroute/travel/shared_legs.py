"""One worker's shifts from one place share their legs, so that days add nothing to a table."""

import numpy as np

from crowdroute._arrays import offsets_of
from crowdroute.travel.metric import Metric
from crowdroute.travel.models import Travel
from crowdroute.travel.places import Places


def shared_metric(travel: Travel, places: Places, task_count: int) -> Metric:
    """Like ``travel.metric``, but a place that comes again has no legs of its own."""
    firsts, number_of = places.distinct()
    metric = travel.metric(places.take(firsts), task_count)
    if not metric.tabled or len(firsts) == len(places):
        return metric
    counts, legs = np.zeros(len(places), np.int64), metric.legs.copy()
    counts[firsts], legs["to"] = np.diff(metric.first_leg), firsts[legs["to"]]
    return metric._replace(
        first_leg=offsets_of(counts),
        legs=legs,
        part=metric.part[number_of] if len(metric.part) else metric.part,
        same_as=firsts[number_of],
    )
