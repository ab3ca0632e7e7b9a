"""PyVRP: a vehicle type for each worker, and a load dimension for each task with a rule."""

import numpy as np
import pyvrp

_LOAD = 100  # with loads of 1, PyVRP's penalties are too weak to reach a valid plan soon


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
    # With times, full cover may be impossible, so each visit earns a prize instead.
    prize = 2 * int(instance.pay.max()) if instance.timed else 0
    clients = [
        pyvrp.Client(
            task,
            delivery=[_LOAD, *(_LOAD * (ruled == task)).tolist()],
            service_duration=instance.durations[task],
            tw_early=instance.windows[task][0],
            tw_late=instance.windows[task][1],
            prize=prize,
            required=not prize,
        )
        for task in instance.task_of_copy
    ]
    workers = range(len(instance.quotas))
    vehicles = [
        pyvrp.VehicleType(
            capacity=[_LOAD * quota, *(_LOAD * instance.allowed[worker, ruled]).tolist()],
            start_depot=worker,
            end_depot=len(workers),
            tw_early=instance.hours[worker][0],
            tw_late=instance.hours[worker][1],
            profile=instance.speeds[worker],
        )
        for worker, quota in enumerate(instance.quotas)
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in instance.pay],
        clients,
        [pyvrp.Depot(place) for place in [*map(instance.start, workers), instance.end]],
        vehicles,
        [instance.pay] * len(instance.seconds),
        instance.seconds,
    )
