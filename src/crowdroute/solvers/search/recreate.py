"""Recreate: put the loose visits back, each where it adds the least pay."""

from crowdroute._jit import inline
from crowdroute.model.rules import may_serve
from crowdroute.solvers.chance import uniform
from crowdroute.solvers.search.insertion import NO_SPOT, Spot, better_spot
from crowdroute.solvers.search.state import State, insert
from crowdroute.solvers.search.workbench import Workbench
from crowdroute.travel.metric import chord_km

_SHORT_ROUTE = 12  # searched whole; of a longer one, only the legs beside a near visit
_NEAR_CANDIDATES = 5
_NODES_SCANNED = 48
_BLINK = 0.01


@inline
def recreate(state: State, bench: Workbench, task: int, invited: int, give_up_at: float) -> bool:
    """False as soon as the move is lost: cover must fall, or travel pay passed ``give_up_at``."""
    counts = bench.counts[0]
    _sort_loose(state, bench, task)
    may_miss = counts.wished
    for at in range(counts.loose):
        visit = bench.loose[at]
        _, after = _best_spot(state, bench, visit, invited if at == 0 else -1)
        if after >= 0:
            insert(state, visit, after)
        else:
            may_miss -= 1
        if may_miss < 0 or (state.tally[0].travel_pay > give_up_at and not counts.wished):
            return False
    return True


@inline
def _sort_loose(state: State, bench: Workbench, task: int) -> None:
    """At random, or by the distance from any worker or from the task, in either direction."""
    choice = uniform(state.random)
    for at in range(bench.counts[0].loose):
        visit = bench.loose[at]
        node = state.nodes[visit]
        if choice < 0.3:
            key = uniform(state.random)
        elif choice < 0.65:
            key = -bench.remoteness[node.task]
        elif choice < 0.75:
            key = bench.remoteness[node.task]
        elif choice < 0.9:
            key = -chord_km(node, state.rules.tasks[task])
        else:
            key = chord_km(node, state.rules.tasks[task])
        while at and bench.keys[at - 1] > key:
            bench.keys[at], bench.loose[at] = bench.keys[at - 1], bench.loose[at - 1]
            at -= 1
        bench.keys[at], bench.loose[at] = key, visit


@inline
def _best_spot(state: State, bench: Workbench, visit: int, invited: int) -> Spot:
    task, best = state.nodes[visit].task, NO_SPOT
    for at in range(_gather_candidates(state, bench, task, invited)):
        node = state.nodes[bench.candidates[at]]
        if not may_serve(state.rules, node.worker, task):
            continue
        if state.routes[node.worker].size <= _SHORT_ROUTE:
            first, legs = 2 * node.worker, _SHORT_ROUTE + 1
        else:
            first, legs = node.previous if node.task >= 0 else node.index, 2
        best = better_spot(state, visit, first, legs, best, _BLINK)
        if node.worker == invited and best[1] >= 0:
            break
    return best


@inline
def _gather_candidates(state: State, bench: Workbench, task: int, invited: int) -> int:
    """List the gaps and near nodes whose routes have room, and return how many there are."""
    counts = bench.counts[0]
    counts.insertion += 1
    for sibling in range(state.first_visit[task], state.first_visit[task + 1]):
        bench.seen_in[state.nodes[sibling].worker] = counts.insertion
    found = 0
    if invited >= 0:
        found = _offer(state, bench, 2 * invited, found)
    for at in range(counts.gaps):
        found = _offer(state, bench, bench.gaps[at], found)
    enough = found + _NEAR_CANDIDATES
    for rank in range(min(bench.near_count[task], _NODES_SCANNED)):
        found = _offer(state, bench, bench.near_nodes[task, rank], found)
        if found >= enough:
            break
    return found


@inline
def _offer(state: State, bench: Workbench, node: int, found: int) -> int:
    # Without branches: whether a route has room is too random for the processor to predict.
    worker, insertion = state.nodes[node].worker, bench.counts[0].insertion
    route, seen = state.routes[worker], bench.seen_in[worker]
    bench.candidates[found] = node
    bench.seen_in[worker] = insertion if route.size <= _SHORT_ROUTE else seen
    return int(found + ((route.room > 0) & (seen != insertion)))
