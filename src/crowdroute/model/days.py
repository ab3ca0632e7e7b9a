"""Spreads a problem over several days: times of day hold on each of them."""

import math
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np

from crowdroute._errors import InputError
from crowdroute.model.clock import DAY, Clock, is_among
from crowdroute.model.problem import Problem


def with_days(problem: Problem, days: tuple[date, ...]) -> Problem:
    if problem.days == days:
        return problem
    if problem.days:
        raise InputError("days: the problem has other days already")
    if problem.clock is not None and problem.clock.origin is not None:
        return replace(problem, days=days)
    tasks, workers = problem.tasks, problem.workers
    shuts = np.isfinite(tasks.opens) | np.isfinite(tasks.latest) | tasks.open_days.astype(bool)
    closes = np.where(np.isfinite(tasks.latest), tasks.latest, DAY - 1 / 60)
    hours = np.where(shuts[:, None], np.column_stack([tasks.opens.clip(0), closes]), math.nan)
    never = np.full(len(tasks), math.inf)
    tasks = replace(tasks, daily_hours=hours, earliest=-never, posted_at=-never, latest=never)
    working = [[is_among(day, named) for day in days] for named in workers.work_days]
    rows, which = np.nonzero(np.reshape(working, (-1, len(days))))
    midnights = np.array([(day - days[0]).days * DAY for day in days])[which]
    workers = workers.take(rows)
    until = np.where(np.isfinite(workers.available_until), workers.available_until, DAY)
    workers = replace(
        workers,
        available_from=midnights + workers.available_from.clip(0),
        available_until=midnights + until,
    )
    clock = Clock(datetime.combine(days[0], time()))
    return replace(problem, tasks=tasks, workers=workers, clock=clock, days=days)
