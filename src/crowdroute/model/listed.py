"""The lists of allowed and barred workers as kernels read them: sorted pairs of task and person."""

from functools import cache

import numpy as np

from crowdroute._arrays import Ints, Objects
from crowdroute._jit import inline, step
from crowdroute.model.problem import Problem

# Who a task's pairs are.
NO_LIST, BARRED_LIST, ALLOWED_LIST = range(3)


def listed_pairs(problem: Problem) -> tuple[Ints, Ints]:
    """``Rules.listed``, and each task's kind of list."""
    tasks, people = problem.tasks, problem.people
    barred = problem.barred[:, 0] << 32 | people[problem.barred[:, 1]] + len(tasks)
    allowed, has_allowed = _pairs(problem, tasks.allowed_workers)
    barred = np.union1d(barred, _pairs(problem, tasks.barred_workers)[0])
    kinds = np.full(len(tasks), NO_LIST)
    kinds[barred >> 32], kinds[has_allowed] = BARRED_LIST, ALLOWED_LIST
    listed = [barred[kinds[barred >> 32] == BARRED_LIST], np.setdiff1d(allowed, barred)]
    return np.sort(np.concatenate(listed)), kinds


def _pairs(problem: Problem, lists: Objects) -> tuple[Ints, Ints]:
    """The pairs that a column of ids names, and the tasks whose cell is not empty."""
    rows, pairs = np.flatnonzero(lists), [np.zeros(0, np.int64)]
    row_of = problem.workers.row_of() if len(rows) else {}

    @cache
    def places(names: frozenset[str]) -> Ints:
        known = [row_of[name] for name in names if name in row_of]
        return np.asarray(problem.people[known] + len(problem.tasks))

    pairs += [task << 32 | places(lists[task]) for task in rows.tolist()]
    return np.concatenate(pairs), rows


@inline
def contains(ascending: Ints, value: int) -> bool:
    at = position(ascending, value)
    return bool(at < len(ascending) and ascending[at] == value)


@step
def position(ascending: Ints, value: int) -> int:
    """Of the first entry that is not less, by bisection. NumPy's is slow to compile."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
