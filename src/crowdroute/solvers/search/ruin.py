"""Ruin: cut strings of visits out of routes that pass close to one task.

The method is the adjacent string removal of Christiaens and Vanden Berghe (2020).
"""

from crowdroute._jit import inline
from crowdroute.solvers.chance import below, uniform
from crowdroute.solvers.search.state import State, cut_out, is_edited, nobody
from crowdroute.solvers.search.workbench import MOST_LOOSE, Workbench

_LONGEST_STRING = 10
_MOST_CUT = 12  # no new string is begun after this many visits


@inline
def ruin(state: State, bench: Workbench, task: int) -> bool:
    """Fill the workbench with loose visits and gaps. False if a cut broke a rule."""
    counts, random = bench.counts[0], state.random
    counts.loose = counts.wished = counts.gaps = 0
    if state.tally[0].visits < len(state.nodes) - state.first_visit[0]:
        _wish_for_missing(state, bench, task)
    goal = min(counts.loose + 2 + below(random, _MOST_CUT - 1), MOST_LOOSE - _LONGEST_STRING)
    for rank in range(bench.near_count[task]):
        node = state.nodes[bench.near_nodes[task, rank]]
        worker = node.worker
        if worker == nobody(state) or is_edited(state, worker) or not state.routes[worker].size:
            continue
        visit = node.index if node.task >= 0 else node.next
        size = state.routes[worker].size
        # Drawing beyond the size favours emptying a short route, which frees its worker.
        length = min(1 + below(random, min(size + 2, _LONGEST_STRING)), size)
        if not _cut_string(state, bench, visit, length):
            return False
        if counts.loose >= goal:
            break
    return True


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
