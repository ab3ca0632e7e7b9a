"""The search for cover: a visit that is left out again and again may push easier ones out.

Each move is made near one missing visit, and adds to that visit's count of absences. A move that
lowers the sum of the missing visits' counts is accepted, even if more are then missing
(Christiaens and Vanden Berghe, 2020). So the visits left out become those that are easy to place.
"""

from crowdroute._jit import inline
from crowdroute.solvers.rng import below, uniform
from crowdroute.solvers.search.state import State, nobody
from crowdroute.solvers.search.workspace import Workspace


@inline
def task_near_missing(state: State, space: Workspace) -> int:
    """Choose ``counts.wanted``, and a task to ruin around. Some visit must be missing."""
    counts, nodes, first = space.counts[0], state.nodes, state.first_visit[0]
    visit = max(
        counts.wanted + (uniform(state.random) < state.parameters.next_missing_chance), first
    )
    while visit == len(nodes) or nodes[visit].worker != nobody(state):
        visit = visit + 1 if visit < len(nodes) else first
    counts.wanted, task = visit, nodes[visit].task
    space.absences[visit] += 1
    if space.near_count[task] and uniform(state.random) < state.parameters.beside_missing_chance:
        node = nodes[space.near_nodes[task, below(state.random, space.near_count[task])]]
        task = node.task if node.task >= 0 else nodes[node.next].task
    return int(task if task >= 0 else nodes[visit].task)


@inline
def rise_in_absences(state: State, space: Workspace) -> int:
    rise = 0
    for at in range(state.totals[0].saved_nodes):
        before = state.saved_nodes[at]
        is_missing = state.nodes[before.index].worker == nobody(state)
        rise += space.absences[before.index] * (is_missing - (before.worker == nobody(state)))
    return rise
