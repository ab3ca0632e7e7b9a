"""VROOM: a load dimension for each task with several copies, and a skill for each barred one."""

from datetime import timedelta

import numpy as np
import vroom

THREADS = 2


def solve(instance, seconds, report):
    model = vroom.Input()
    for speed, matrix in enumerate(instance.seconds):
        model.set_durations_matrix(str(speed), matrix.astype(np.uint32))
        model.set_costs_matrix(str(speed), instance.pay.astype(np.uint32))
        if instance.has_max_km:
            model.set_distances_matrix(str(speed), instance.lengths.astype(np.uint32))
    shared = np.flatnonzero(instance.needed > 1)
    barred = ~instance.allowed.all(axis=0)
    for worker, quota in enumerate(instance.quotas):
        model.add_vehicle(
            vroom.Vehicle(
                worker,
                start=instance.start(worker),
                profile=str(instance.speeds[worker]),
                capacity=[quota] + [1] * len(shared),
                skills=set(np.flatnonzero(instance.allowed[worker] & barred).tolist()),
                max_distance=instance.longest[worker] if instance.has_max_km else None,
                time_window=vroom.TimeWindow(*instance.hours[worker]) if instance.timed else None,
            )
        )
    for copy, task in enumerate(instance.task_of_copy):
        model.add_job(
            vroom.Job(
                copy,
                location=task,
                default_service=instance.durations[task],
                delivery=vroom.Amount([1, *(shared == task).astype(int).tolist()]),
                skills={task} if barred[task] else None,
                time_windows=[vroom.TimeWindow(*instance.windows[task])] if instance.timed else [],
            )
        )
    steps = model.solve(5, THREADS, timedelta(seconds=seconds)).routes
    jobs = steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    report({int(worker): copies.astype(int).tolist() for worker, copies in jobs})
