"""Which visits a plan goes without."""

import numpy as np

from crowdroute.model.plan import Shortfall
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes


def explain_shortfalls(problem: Problem, routes: Routes) -> list[Shortfall]:
    tasks = problem.tasks
    missing = tasks.workers_needed - np.bincount(routes.stops, minlength=len(tasks))
    return [
        Shortfall(tasks.ids[task], int(missing[task]), "not_found", "no worker was found")
        for task in np.flatnonzero(missing)
    ]
