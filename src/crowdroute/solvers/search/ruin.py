"""Ruin: cut strings of visits out of routes that pass close to one task.

The method is the adjacent string removal of Christiaens and Vanden Berghe (2020). A *roaming* ruin
cuts short strings, and may hop along a route to go on cutting there: a full route can take a visit
here only if it passes on another, often far away.
"""

from crowdroute._jit import inline
from crowdroute.solvers.chance import below, uniform
from crowdroute.solvers.search.state import State, cut_out, is_edited, nobody
from crowdroute.solvers.search.workbench import Workbench

_LONGEST_STRING, _LONGEST_ROAMING_STRING = 10, 2
_MOST_CUT = 12  # no new string is begun after this many visits
_ROAMING, _HOPPING, _HOPPING_TO_THE_END = 0.7, 0.5, 0.4  # chances
_LONGEST_HOP = 12  # stops


@inline
def ruin(state: State, bench: Workbench, task: int) -> bool:
    """Fill the workbench with loose visits and gaps. False if a cut broke a rule."""
    counts, random = bench.counts[0], state.random
    counts.loose = counts.wished = counts.gaps = 0
    if state.tally[0].visits < len(state.nodes) - state.first_visit[0]:
        _wish_for_missing(state, bench, task)
    goal, roaming = counts.loose + 2 + below(random, _MOST_CUT - 1), uniform(random) < _ROAMING
    longest = _LONGEST_ROAMING_STRING if roaming else _LONGEST_STRING
    visit, rank = _uncut_near(state, bench, task, 0)
    while visit >= 0 and counts.loose < goal:
        worker = state.nodes[visit].worker
        size, may_hop = state.routes[worker].size, roaming and not is_edited(state, worker)
        # Drawing beyond the size favours emptying a short route, which frees its worker.
        length = min(1 + below(random, min(size + 2, longest)), size)
        if not _cut_string(state, bench, visit, length):
            return False
        if may_hop and length < size and uniform(random) < _HOPPING:
            visit = _hop(state, worker)
            task, rank = state.nodes[visit].task, 0
        else:
            visit, rank = _uncut_near(state, bench, task, rank)
    return True


@inline
def _uncut_near(state: State, bench: Workbench, task: int, first_rank: int) -> tuple[int, int]:
    """The nearest visit in a route that is still whole, or -1, and the rank to go on from."""
    for rank in range(first_rank, bench.near_count[task]):
        node = state.nodes[bench.near_nodes[task, rank]]
        worker = node.worker
        if worker != nobody(state) and not is_edited(state, worker) and state.routes[worker].size:
            return node.index if node.task >= 0 else node.next, rank + 1
    return -1, bench.near_count[task]


@inline
def _hop(state: State, worker: int) -> int:
    """Some visit of a route that is not empty."""
    if uniform(state.random) < _HOPPING_TO_THE_END:
        return int(state.nodes[2 * worker + 1].previous)
    visit = state.nodes[2 * worker].next
    for _ in range(below(state.random, min(state.routes[worker].size, _LONGEST_HOP))):
        visit = state.nodes[visit].next
    return int(visit)


@inline
def _wish_for_missing(state: State, bench: Workbench, task: int) -> None:
    """Let a few missing visits compete for the room: near ones, and one from anywhere."""
    counts, nodes = bench.counts[0], state.nodes
    anywhere = state.first_visit[0] + below(state.random, len(nodes) - state.first_visit[0])
    if nodes[anywhere].worker == nobody(state):
        bench.loose[0], counts.wished = anywhere, 1
    most = counts.wished + 1 + below(state.random, 6)
    for rank in range(bench.near_count[task]):
        visit = bench.near_nodes[task, rank]
        if (
            nodes[visit].worker == nobody(state)
            and visit != anywhere
            and uniform(state.random) < 0.7
        ):
            bench.loose[counts.wished] = visit
            counts.wished += 1
            if counts.wished == most:
                break
    counts.loose = counts.wished


@inline
def _cut_string(state: State, bench: Workbench, visit: int, length: int) -> bool:
    """Cut out ``length`` visits in a row, with ``visit`` among them."""
    nodes, counts = state.nodes, bench.counts[0]
    first = last = visit
    behind = below(state.random, length)
    for grown in range(length - 1):
        at_end = nodes[nodes[last].next].task < 0
        if at_end or (grown < behind and nodes[nodes[first].previous].task >= 0):
            first = nodes[first].previous
        else:
            last = nodes[last].next
    bench.gaps[counts.gaps] = nodes[first].previous
    counts.gaps += 1
    visit = first
    for _ in range(length):
        bench.loose[counts.loose] = visit
        counts.loose += 1
        visit = nodes[visit].next
    return cut_out(state, first, last)
