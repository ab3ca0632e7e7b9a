"""Plans to write out: one with every kind of awkward text and time, and those at the edges."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import numpy as np

from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem, SkippedRow
from crowdroute.model.tables import NO_LIMIT, Tasks, Workers
from crowdroute.travel.models import StraightLines
from tests.model.plans import plan_of

MARKUP = "</script><img src=x onerror=\"document.title='ran'\"><!--"
TASKS = ["007", "=1+1", MARKUP, "任务 & $plan", "<r>1</r>", "far"]
WORKERS = ["@ann", "__proto__", "idle"]
NOTES = ['say "hi", then\nleave', "-3.5", None, "+86 138", "http://example.org/a", "remote"]
MIDNIGHT = datetime(2026, 3, 4, tzinfo=timezone(timedelta(hours=8)))


def awkward_plan(origin=MIDNIGHT, **changes):
    """@ann visits the first three tasks, __proto__ three too, and the last is out of reach."""
    tasks = Tasks.of(
        [(23, 113), (23.01, 113.02), (23.02, 113), (23.03, 113.04), (23.04, 113.06), (23.1, 113.1)],
        geographic=True,
        ids=TASKS,
        workers_needed=[1, 2, 1, 1, 1, 1],
        base_reward=2.5,
        rate_per_km=[1, 2, 1, 1, 0.5, 1],
        earliest=570,
        extra={"=note": np.array(NOTES, object), "Name": np.array([*"abcdef"], object)},
    )
    workers = Workers.of(
        [(22.99, 112.99), (23.02, 113.03), (22.98, 113.08)],
        geographic=True,
        ids=WORKERS,
        max_tasks=[3, NO_LIMIT, 0],
        radius_km=6,
        available_from=480,
        extra={
            "name": np.array(["Lime", "Plum", "Fig"], object),
            "pay": np.array(["cash", "0012", None], object),
        },
    )
    skipped = (SkippedRow(file="<b>tasks.csv", row=9, cause="lat is =120"),)
    problem = Problem(tasks=tasks, workers=workers, clock=Clock(origin), skipped_rows=skipped)
    return plan_of(problem, [[0, 1, 2], [1, 3, 4], []], **changes)


def plan_between(tasks, workers, routes, geographic=True, **changes):
    problem = Problem(
        tasks=Tasks.of(tasks, geographic=geographic),
        workers=Workers.of(workers, geographic=geographic),
    )
    return plan_of(problem, routes, **changes)


@dataclass(frozen=True)
class Blocks(StraightLines):
    """Streets that go north or south first, then east or west."""

    def line_through(self, places):
        lat, lon = np.repeat(places.coordinates, 2, axis=0).T
        return np.column_stack([lat[1:], lon[:-1]])


def saved(plan, folder, ending, **options):
    path = folder / f"plan.{ending}"
    plan.save(path, **options)
    return path
