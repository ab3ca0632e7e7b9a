"""A k-d tree whose items can be switched on and off, walked from the nearest item outward.

SciPy's tree can neither drop items nor be called from a kernel, and every greedy method here asks
for "the nearest that is still free". Distances are chords between ``Places.points``.

Each item has ``tags``, a set of bits, and a ``reach``. A walk meets only the items that have all
the tags it wants and whose reach extends to where it started.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdroute._arrays import Floats, Ints, Record, Records
from crowdroute._jit import inline, kernel, step

_LEAF_SIZE = 8

_ITEM = np.dtype([("at", "f8", 3), ("reach", "f8"), ("tags", "i8"), ("row", "i8")])
_BOX = np.dtype(
    [
        ("low", "f8", 3),
        ("high", "f8", 3),
        ("reach", "f8"),
        ("tags", "i8"),
        ("first_row", "i4"),
        ("last_row", "i4"),
        ("start", "i4"),
        ("end", "i4"),
    ]
)
_ENTRY = np.dtype([("squared", "f8"), ("tie", "i4"), ("what", "i4")])
_QUERY = np.dtype(
    [
        ("at", "f8", 3),
        ("within", "f8"),
        ("chord", "f8"),
        ("wanted", "i8"),
        ("pivot", "i8"),
        ("size", "i8"),
    ]
)


class Tree(NamedTuple):
    items: Records  # in the order of the leaves, so that neighbours in space are close in it
    boxes: Records  # box 1 is the root; the children of box b are 2b and 2b + 1
    slot: Ints  # where each row is in ``items``
    leaf: Ints  # the box that holds each row


class Walk(NamedTuple):
    """The state of one walk. It serves again for the next, but only in one thread."""

    heap: Records  # boxes, and items as the complement of their row
    query: Records


def build_tree(points: Floats, tags: Ints | int = 1, reach: Floats | float = math.inf) -> Tree:
    count = len(points)
    items = np.zeros(count, _ITEM)
    items["at"], items["tags"], items["reach"], items["row"] = points, tags, reach, np.arange(count)
    leaves = 1 << (max(count - 1, 0) // _LEAF_SIZE).bit_length()
    tree = Tree(items, np.zeros(2 * leaves, _BOX), *np.zeros((2, count), np.int64))
    _split_boxes(tree, np.zeros(1, _ITEM))
    return tree


def new_walk(tree: Tree) -> Walk:
    return Walk(np.empty(len(tree.items) + len(tree.boxes), _ENTRY), np.zeros(1, _QUERY))


@step
def tags_of(tree: Tree, row: int) -> int:
    return int(tree.items[tree.slot[row]].tags)


@step
def set_tags(tree: Tree, row: int, tags: int) -> None:
    tree.items[tree.slot[row]].tags = tags
    box = tree.leaf[row]
    tags = 0
    for slot in range(tree.boxes[box].start, tree.boxes[box].end):
        tags |= tree.items[slot].tags
    while box >= 1 and tree.boxes[box].tags != tags:
        tree.boxes[box].tags = tags
        tags |= tree.boxes[box ^ 1].tags
        box >>= 1


@inline
def start_walk(walk: Walk, place: Record, wanted: int, within: float, pivot: int) -> None:
    """Start from ``place``. Of equally near items, the row closest to ``pivot`` comes first."""
    query = walk.query[0]
    query.at[0], query.at[1], query.at[2] = place.x, place.y, place.z
    query.wanted, query.within, query.pivot, query.size = wanted, within, pivot, 1
    walk.heap[0].what = 1


@step
def limit_walk(tree: Tree, walk: Walk, rows: Ints, count: int) -> None:
    """Let a walk that has just started meet only the first ``count`` of these rows."""
    query = walk.query[0]
    query.size = 0
    for at in range(count):
        _offer_item(walk, tree.items[tree.slot[rows[at]]])
    query.at[0] = math.nan  # it is no longer a walk from that place for others to go on with


@inline
def is_walk_from(walk: Walk, place: Record, wanted: int) -> bool:
    query = walk.query[0]
    at_place = query.at[0] == place.x and query.at[1] == place.y and query.at[2] == place.z
    return bool(at_place and query.wanted == wanted)


@inline
def narrow_walk(walk: Walk, wanted: int) -> None:
    """Want these tags too from now on. A few items that were already queued may lack them."""
    walk.query[0].wanted |= wanted


@step
def next_nearest(tree: Tree, walk: Walk) -> int:
    """The row of the walk's next item, or -1 at its end. ``walked_km`` then says how far it is."""
    query = walk.query[0]
    while query.size:
        what, squared = walk.heap[0].what, walk.heap[0].squared
        _pop(walk)
        if what < 0:
            query.chord = math.sqrt(squared)
            return int(~what)
        if 2 * what < len(tree.boxes):
            _offer_box(tree, walk, 2 * what)
            _offer_box(tree, walk, 2 * what + 1)
        else:
            for slot in range(tree.boxes[what].start, tree.boxes[what].end):
                _offer_item(walk, tree.items[slot])
    return -1


@inline
def walked_km(walk: Walk) -> float:
    """The chord to the item that the walk met last."""
    return float(walk.query[0].chord)


@inline
def _offer_box(tree: Tree, walk: Walk, index: int) -> None:
    box, query = tree.boxes[index], walk.query[0]
    if box.tags & query.wanted == query.wanted:
        squared = 0.0
        for axis in range(3):
            gap = max(box.low[axis] - query.at[axis], query.at[axis] - box.high[axis], 0.0)
            squared += gap * gap
        if squared <= min(box.reach, query.within) ** 2:
            tie = max(box.first_row - query.pivot, query.pivot - box.last_row, 0)
            _push(walk, squared, tie, index)


@inline
def _offer_item(walk: Walk, item: Record) -> None:
    query = walk.query[0]
    if item.tags & query.wanted == query.wanted:
        squared = 0.0
        for axis in range(3):
            squared += (item.at[axis] - query.at[axis]) ** 2
        if squared <= min(item.reach, query.within) ** 2:
            _push(walk, squared, abs(item.row - query.pivot), ~item.row)


@inline
def _precedes(squared: float, tie: int, entry: Record) -> bool:
    return bool(squared < entry.squared or (squared == entry.squared and tie < entry.tie))


@inline
def _push(walk: Walk, squared: float, tie: int, what: int) -> None:
    heap, at = walk.heap, walk.query[0].size
    walk.query[0].size += 1
    while at and _precedes(squared, tie, heap[(at - 1) >> 1]):
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].squared, heap[at].tie, heap[at].what = squared, tie, what


@inline
def _pop(walk: Walk) -> None:
    walk.query[0].size -= 1
    heap, size, at = walk.heap, walk.query[0].size, 0
    last = heap[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _precedes(
            heap[child + 1].squared, heap[child + 1].tie, heap[child]
        ):
            child += 1
        if _precedes(last.squared, last.tie, heap[child]):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last


@kernel
def _split_boxes(tree: Tree, spare: Records) -> None:
    tree.boxes[1].end = len(tree.items)
    for index in range(1, len(tree.boxes)):
        box = tree.boxes[index]
        widest = _fit_box(box, tree.items)
        if 2 * index < len(tree.boxes):
            middle = (box.start + box.end) // 2
            _select(tree.items, box.start, box.end - 1, middle, widest, spare)
            left, right = tree.boxes[2 * index], tree.boxes[2 * index + 1]
            left.start, left.end, right.start, right.end = box.start, middle, middle, box.end
        else:
            for slot in range(box.start, box.end):
                tree.slot[tree.items[slot].row], tree.leaf[tree.items[slot].row] = slot, index


@step
def _fit_box(box: Record, items: Records) -> int:
    """Shrink a box around its items, and return its widest axis."""
    box.first_row = len(items)
    for axis in range(3):
        box.low[axis], box.high[axis] = math.inf, -math.inf
    for slot in range(box.start, box.end):
        item = items[slot]
        box.tags |= item.tags
        box.reach = max(box.reach, item.reach)
        box.first_row, box.last_row = min(box.first_row, item.row), max(box.last_row, item.row)
        for axis in range(3):
            box.low[axis] = min(box.low[axis], item.at[axis])
            box.high[axis] = max(box.high[axis], item.at[axis])
    widest = 0
    for axis in range(1, 3):
        if box.high[axis] - box.low[axis] > box.high[widest] - box.low[widest]:
            widest = axis
    return widest


@step
def _select(items: Records, low: int, high: int, middle: int, axis: int, spare: Records) -> None:
    """Quickselect. Rows break ties, so that items at one place are split by row."""
    while low < high:
        pivot = (items[middle].at[axis], items[middle].row)
        left, right = low, high
        while left <= right:
            while (items[left].at[axis], items[left].row) < pivot:
                left += 1
            while (items[right].at[axis], items[right].row) > pivot:
                right -= 1
            if left <= right:
                spare[0] = items[left]
                items[left] = items[right]
                items[right] = spare[0]
                left, right = left + 1, right - 1
        if right < middle:
            low = left
        if middle < left:
            high = right
