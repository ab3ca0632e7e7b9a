"""The people behind the workers' rows, and which of them can be asked to take each task."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Records, offsets_of, records
from crowdroute._jit import step
from crowdroute.model.listed import ALLOWED_LIST
from crowdroute.model.problem import Problem
from crowdroute.model.routes import Routes
from crowdroute.model.rules import Rules, points_of, rules_of, worker_tree
from crowdroute.travel.tree import Tree

_LOW_HALF = 2**32 - 1
_SITE = np.dtype(
    [*((axis, "f8") for axis in "xyz"), ("centre", "f8", 3), ("radius", "f8"), ("skills", "i8")]
)


class Groups(NamedTuple):
    """Group g is ``members[offsets[g] : offsets[g + 1]]``."""

    offsets: Ints
    members: Ints


class Roster(NamedTuple):
    """A person is known by their first row."""

    people: Ints  # by row
    shifts: Groups  # by person
    excused: Groups  # by task: who visits it already, or is among its ``barred_workers``
    allowed: Groups  # by task: its ``allowed_workers``, the nearest first
    stamps: Ints  # by person: the last inquiry that is done with them


def roster_of(problem: Problem, rules: Rules, routes: Routes) -> Roster:
    people, count = problem.people.astype(np.int64), len(problem.tasks)
    if len(problem.barred):  # those who declined are asked, so that the reason can name them
        has_lists = any(problem.tasks.allowed_workers) or any(problem.tasks.barred_workers)
        undeclined = replace(problem, barred=problem.barred[:0])
        rules = rules_of(undeclined) if has_lists else rules._replace(listed=rules.listed[:0])
    tasks, listed = rules.listed >> 32, (rules.listed & _LOW_HALF) - count
    allows = rules.tasks["list"][tasks] == ALLOWED_LIST
    apart = points_of(rules.tasks)[tasks[allows]] - points_of(rules.workers)[listed[allows]]
    nearest = np.flatnonzero(allows)[np.argsort(np.linalg.norm(apart, axis=1), kind="stable")]
    return Roster(
        people,
        _grouped(people, np.arange(len(people)), len(people)),
        _grouped(
            np.concatenate([routes.stops, tasks[~allows]]),
            np.concatenate([people[routes.workers()], listed[~allows]]),
            count,
        ),
        _grouped(tasks[nearest], listed[nearest], count),
        np.zeros(len(people), np.int64),
    )


@step
def excuse(roster: Roster, task: int, stamp: int) -> None:
    for at in range(roster.excused.offsets[task], roster.excused.offsets[task + 1]):
        roster.stamps[roster.excused.members[at]] = stamp


def tree_of_starts(rules: Rules, km: Floats | float, tags: Ints) -> tuple[Tree, Ints]:
    """A tree of where people start and how far they go, and a row for each of its items.

    One person's shifts from one place are one item, which has what any of them has.
    """
    workers, points = rules.workers, points_of(rules.workers)
    rows, item_of = np.arange(len(workers)), np.arange(len(workers))
    if rules.has_shifts:
        keys = np.column_stack([workers["person"], points])
        _, rows, item_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    reach, (skills, all_tags) = np.zeros(len(rows)), np.zeros((2, len(rows)), np.int64)
    np.maximum.at(reach, item_of.ravel(), km)
    np.bitwise_or.at(skills, item_of.ravel(), workers["skills"])
    np.bitwise_or.at(all_tags, item_of.ravel(), tags)
    sites = sites_of(rules, rows, points[rows])
    sites["radius"], sites["skills"] = reach, skills
    return worker_tree(rules._replace(workers=sites), all_tags), rows.astype(np.int64)


def sites_of(rules: Rules, rows: Ints, points: Floats) -> Records:
    """What ``worker_tree`` reads of these workers, as if they stood at these points."""
    columns = {name: rules.workers[name][rows] for name in ("centre", "radius", "skills")}
    return records(len(rows), _SITE, **dict(zip("xyz", points.T, strict=True)), **columns)


def _grouped(groups: Ints, members: Ints, count: int) -> Groups:
    order = np.argsort(groups, kind="stable")
    return Groups(offsets_of(np.bincount(groups, minlength=count)), members[order].astype(np.int64))
