"""For each task, the workers whose disks hold it, in linked lists."""

from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Ints, Records
from crowdroute._jit import inline, step
from crowdroute.model.rules import Rules

_MOST_LISTED = 256  # a worker, so that memory never grows with workers times tasks
_LINK = np.dtype([("before", "i4"), ("after", "i4")])


class Watchers(NamedTuple):
    """A ring for each task, and a last one for the workers who watch every task.

    The rings' heads come first in ``links``. Then come every worker's first link, every worker's
    second, and so on: the memory of those that nobody uses is never touched.
    """

    links: Records
    used: Ints  # by worker
    every_task: int  # the last ring
    most_listed: int


def new_watchers(rules: Rules) -> Watchers:
    rings, count = len(rules.tasks) + 1, len(rules.workers)
    most = min(int(rules.workers["quota"].max(initial=1)), _MOST_LISTED)
    links = np.empty(rings + most * count, _LINK)
    links["before"][:rings] = links["after"][:rings] = np.arange(rings)
    return Watchers(links, np.zeros(count, np.int64), rings - 1, most)


@step
def watch(watchers: Watchers, worker: int, ring: int) -> None:
    links, link = watchers.links, _link(watchers, worker, watchers.used[worker])
    links[link].before, links[link].after = ring, links[ring].after
    links[links[ring].after].before = link
    links[ring].after = link
    watchers.used[worker] += 1


@step
def stop_watching(watchers: Watchers, worker: int) -> None:
    for number in range(watchers.used[worker]):
        link = watchers.links[_link(watchers, worker, number)]
        watchers.links[link.before].after = link.after
        watchers.links[link.after].before = link.before
    watchers.used[worker] = 0


@inline
def worker_of(watchers: Watchers, link: int) -> int:
    return (link - watchers.every_task - 1) % len(watchers.used)


@inline
def _link(watchers: Watchers, worker: int, number: int) -> int:
    return watchers.every_task + 1 + number * len(watchers.used) + worker
