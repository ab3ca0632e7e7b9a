"""OR-Tools: guided local search, with AllDifferent on the vehicles of a task's copies."""

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from peer_models.instance import HORIZON


def solve(instance, seconds, report):
    copies, workers = len(instance.task_of_copy), range(len(instance.quotas))
    places = [*instance.task_of_copy, *map(instance.start, workers), instance.end]
    starts, ends = [copies + worker for worker in workers], [len(places) - 1] * len(workers)
    manager = pywrapcp.RoutingIndexManager(len(places), len(workers), starts, ends)
    model = pywrapcp.RoutingModel(manager)
    pay = instance.pay[np.ix_(places, places)]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(pay.tolist()))
    counts = model.RegisterUnaryTransitVector([1] * copies + [0] * (len(workers) + 1))
    model.AddDimensionWithVehicleCapacity(counts, 0, instance.quotas, True, "visits")
    _add_task_rules(instance, manager, model)
    if instance.has_max_km:
        lengths = model.RegisterTransitMatrix(instance.lengths[np.ix_(places, places)].tolist())
        model.AddDimensionWithVehicleCapacity(lengths, 0, instance.longest, True, "length")
    if instance.timed:
        _add_times(instance, places, manager, model)

    def copies_of(worker):
        index = model.NextVar(model.Start(worker)).Value()
        while not model.IsEnd(index):
            yield manager.IndexToNode(index)
            index = model.NextVar(index).Value()

    least = [np.inf]

    def report_if_best():
        if model.CostVar().Min() < least[0]:
            least[0] = model.CostVar().Min()
            report({worker: list(copies_of(worker)) for worker in workers})

    model.AddAtSolutionCallback(report_if_best)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    )
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(seconds * 1000))
    model.SolveWithParameters(search)


def _add_task_rules(instance, manager, model):
    solver, task_of_copy = model.solver(), np.array(instance.task_of_copy)
    for task, allowed in enumerate(instance.allowed.T):
        indices = [manager.NodeToIndex(int(copy)) for copy in np.flatnonzero(task_of_copy == task)]
        for index in indices:
            # A visit may be dropped at a high price, or a tight case gets no first plan at all.
            model.AddDisjunction([index], 10 * int(instance.pay.max()))
            model.VehicleVar(index).RemoveValues(np.flatnonzero(~allowed).tolist())
        if len(indices) > 1:
            solver.Add(solver.AllDifferentExcept([*map(model.VehicleVar, indices)], -1))


def _add_times(instance, places, manager, model):
    stays = np.r_[instance.durations, np.zeros(len(instance.quotas) + 1, int)][:, None]
    transits = [
        model.RegisterTransitMatrix((matrix + stays)[np.ix_(places, places)].tolist())
        for matrix in instance.seconds
    ]
    by_worker = [transits[speed] for speed in instance.speeds]
    model.AddDimensionWithVehicleTransits(by_worker, HORIZON, HORIZON, False, "time")
    time = model.GetDimensionOrDie("time")
    for copy, task in enumerate(instance.task_of_copy):
        time.CumulVar(manager.NodeToIndex(copy)).SetRange(*instance.windows[task])
    for worker, hours in enumerate(instance.hours):
        for index in (model.Start(worker), model.End(worker)):
            time.CumulVar(index).SetRange(*hours)
