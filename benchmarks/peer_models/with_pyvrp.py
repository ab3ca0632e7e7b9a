"""PyVRP: a vehicle type for each worker, and a load dimension for each task with a rule."""

import numpy as np
import pyvrp

from peer_models.instance import KM_SCALE, PAY_SCALE

_LOAD = 100  # with loads of 1, PyVRP's penalties are too weak to reach a valid plan soon
_PRIZE_KM = 10


def solve(instance, seconds, report):
    data = _model(instance)

    def report_valid(solution):
        if solution.is_feasible():
            report(
                {
                    route.vehicle_type(): [stop.idx for stop in route if stop.is_client()]
                    for route in solution.routes()
                }
            )

    class Reporter(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best):
            report_valid(best)

    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Reporter()))
    stop = pyvrp.stop.MaxRuntime(seconds)
    report_valid(pyvrp.solve(data, stop, collect_stats=False, params=params).best)


def _model(instance):
    # A capacity of one load keeps a task's copies apart, and of none bars a worker.
    ruled = np.flatnonzero((instance.needed > 1) | ~instance.allowed.all(axis=0))
    # PyVRP limits only its distance and its time, and the distance is also what it pays for. So
    # where rates differ, km stand in for time if that is free. Otherwise it minimises km.
    km_as_time = instance.has_max_km and not instance.timed and np.ptp(instance.rates) > 0
    km_as_cost = instance.has_max_km and not km_as_time
    costs = instance.lengths if km_as_cost else instance.pay
    times = [instance.lengths] * len(instance.seconds) if km_as_time else instance.seconds
    prize = _prize(instance, costs, KM_SCALE if km_as_cost else PAY_SCALE * instance.rates.mean())

    def limits(worker):
        if km_as_time:
            return {"shift_duration": instance.longest[worker]}
        hours = dict(zip(("tw_early", "tw_late"), instance.hours[worker], strict=True))
        return hours | ({"max_distance": instance.longest[worker]} if km_as_cost else {})

    def visit_times(task):
        if km_as_time:
            return {}
        early, late = instance.windows[task]
        return {"service_duration": instance.durations[task], "tw_early": early, "tw_late": late}

    clients = [
        pyvrp.Client(
            task,
            delivery=[_LOAD, *(_LOAD * (ruled == task)).tolist()],
            prize=prize,
            required=not prize,
            **visit_times(task),
        )
        for task in instance.task_of_copy
    ]
    workers = range(len(instance.quotas))
    vehicles = [
        pyvrp.VehicleType(
            capacity=[_LOAD * quota, *(_LOAD * instance.allowed[worker, ruled]).tolist()],
            start_depot=worker,
            end_depot=len(workers),
            profile=instance.speeds[worker],
            **limits(worker),
        )
        for worker, quota in enumerate(instance.quotas)
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in instance.pay],
        clients,
        [pyvrp.Depot(place) for place in [*map(instance.start, workers), instance.end]],
        vehicles,
        [costs] * len(times),
        times,
    )


def _prize(instance, costs, cost_of_a_km):
    """With times or max_km, full cover may be impossible, so each visit earns a prize instead.

    One that outweighs any detour is best while cover is nearly full. Where many visits must go
    undone, a small one makes more of them.
    """
    if not (instance.timed or instance.has_max_km):
        return 0
    return round(_PRIZE_KM * cost_of_a_km) if _is_overloaded(instance) else 2 * int(costs.max())


def _is_overloaded(instance):
    """Whether the workers lack the km or the hours even for the shortest leg to each visit."""
    count = len(instance.needed)

    def shortest_legs(matrix):
        return np.where(np.eye(instance.end, count), np.inf, matrix[:-1, :count]).min(axis=0)

    length = shortest_legs(instance.lengths) @ instance.needed
    seconds = (shortest_legs(instance.seconds[-1]) + instance.durations) @ instance.needed
    return length > sum(instance.longest) or seconds > np.diff(instance.hours).sum()
