"""Walks that go straight to the few workers whom a task allows, past any crowd between."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints
from crowdroute._jit import step
from crowdroute.model.listed import ALLOWED_LIST, position
from crowdroute.model.rules import Rules
from crowdroute.travel.tree import Tree, Walk, limit_walk

_LONG_LIST = 256  # people. The nearest of more is soon met anyway.


class Allowed(NamedTuple):
    """For one thread."""

    by_person: Ints  # sorted pairs of person << 32 | row; empty if no task has such a list
    scratch: Ints


def new_allowed(rules: Rules) -> Allowed:
    count = len(rules.workers) * bool((rules.tasks["list"] == ALLOWED_LIST).any())
    people = rules.workers["person"][:count].astype(np.int64)
    return Allowed(np.sort(people << 32 | np.arange(count)), np.zeros(count, np.int64))


@step
def keep_to_allowed(rules: Rules, allowed: Allowed, task: int, workers: Tree, walk: Walk) -> None:
    """For a walk that has just started from the task."""
    what, by_person, count = rules.tasks[task], allowed.by_person, 0
    if what.list != ALLOWED_LIST:
        return
    first = position(rules.listed, what.place << 32)
    end = position(rules.listed, what.place + 1 << 32)
    if end - first > _LONG_LIST:
        return
    for pair in range(first, end):
        person = rules.listed[pair] & 0xFFFFFFFF
        for at in range(position(by_person, person << 32), position(by_person, person + 1 << 32)):
            allowed.scratch[count] = by_person[at] & 0xFFFFFFFF
            count += 1
    limit_walk(workers, walk, allowed.scratch, count)
