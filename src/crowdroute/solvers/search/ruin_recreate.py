"""Ruin and recreate: cut strings of visits out of routes, and put each back where it costs least.

String removal (Christiaens and Vanden Berghe, 2020) cuts routes that pass close to one task, b:

    before   U -> a -> [b -> c] -> d      V -> e -> [f] -> g
    after    U -> a -> f -> b -> d        V -> e -> c -> g

Chained removal cuts short strings, and may hop along a route to go on cutting there. A full route
can take a visit here only if it passes on another, often far away:

    before   U -> [b] -> a      V -> [c] -> d -> [e]      W -> [f]
    after    U -> a             V -> b -> c -> d          W -> e -> f

A new route begins when either ruin offers its first visit to an idle worker, whatever it costs:

    before   U -> a -> [b -> c]      V
    after    U -> a                  V -> b -> c
"""

from crowdroute._jit import inline
from crowdroute.model.rules import may_serve
from crowdroute.solvers.rng import below, uniform
from crowdroute.solvers.search.insertion import NO_SPOT, Spot, better_spot
from crowdroute.solvers.search.state import (
    State,
    cut_out,
    insert,
    is_edited,
    is_full,
    nobody,
    person_may_take,
    travel_and_charges,
)
from crowdroute.solvers.search.workspace import CHAINED_REMOVAL, STRING_REMOVAL, Workspace
from crowdroute.travel.metric import chord_km


@inline
def ruin(state: State, space: Workspace, task: int, for_cover: bool) -> bool:
    """Fill the workspace with unplaced visits and gaps. False if a cut broke a rule."""
    counts, random, parameters = space.counts[0], state.random, state.parameters
    counts.unplaced = counts.missing = counts.gaps = 0
    if not is_full(state):
        _add_missing(state, space, task, for_cover)
    goal = counts.unplaced + 2 + below(random, parameters.most_removed - 1)
    chained = uniform(random) < parameters.chained_chance
    counts.move = CHAINED_REMOVAL if chained else STRING_REMOVAL
    longest = parameters.longest_chained_string if chained else parameters.longest_string
    visit, rank = _uncut_near(state, space, task, 0)
    while visit >= 0 and counts.unplaced < goal:
        worker = state.nodes[visit].worker
        size, may_hop = state.routes[worker].size, chained and not is_edited(state, worker)
        # Drawing beyond the size favours emptying a short route, which frees its worker.
        length = min(1 + below(random, min(size + 2, longest)), size)
        if not cut_string(state, space, visit, length):
            return False
        if may_hop and length < size and uniform(random) < parameters.hop_chance:
            visit = _hop(state, worker)
            task, rank = state.nodes[visit].task, 0
        else:
            visit, rank = _uncut_near(state, space, task, rank)
    return True


@inline
def _uncut_near(state: State, space: Workspace, task: int, first_rank: int) -> tuple[int, int]:
    """The nearest visit in a route that is still whole, or -1, and the rank to go on from."""
    for rank in range(first_rank, space.near_count[task]):
        node = state.nodes[space.near_nodes[task, rank]]
        worker = node.worker
        if worker != nobody(state) and not is_edited(state, worker) and state.routes[worker].size:
            return node.index if node.task >= 0 else node.next, rank + 1
    return -1, space.near_count[task]


@inline
def _hop(state: State, worker: int) -> int:
    """Some visit of a route that is not empty."""
    if uniform(state.random) < state.parameters.hop_to_end_chance:
        return int(state.nodes[2 * worker + 1].previous)
    visit, longest = state.nodes[2 * worker].next, state.parameters.longest_hop
    for _ in range(below(state.random, min(state.routes[worker].size, longest))):
        visit = state.nodes[visit].next
    return int(visit)


@inline
def _add_missing(state: State, space: Workspace, task: int, for_cover: bool) -> None:
    """Let a few missing visits compete for the room: near ones, and one from anywhere."""
    counts, nodes = space.counts[0], state.nodes
    anywhere = state.first_visit[0] + below(state.random, len(nodes) - state.first_visit[0])
    if for_cover:
        anywhere = counts.wanted
    if nodes[anywhere].worker == nobody(state):
        space.unplaced[0], counts.missing = anywhere, 1
    most = counts.missing + 1 + below(state.random, state.parameters.most_missing)
    for rank in range(space.near_count[task]):
        visit = space.near_nodes[task, rank]
        if (
            nodes[visit].worker == nobody(state)
            and visit != anywhere
            and uniform(state.random) < state.parameters.missing_chance
        ):
            space.unplaced[counts.missing] = visit
            counts.missing += 1
            if counts.missing == most:
                break
    counts.unplaced = counts.missing


@inline
def cut_string(state: State, space: Workspace, visit: int, length: int) -> bool:
    """Cut out ``length`` visits in a row, with ``visit`` among them."""
    nodes, counts = state.nodes, space.counts[0]
    first = last = visit
    behind = below(state.random, length)
    for grown in range(length - 1):
        at_end = nodes[nodes[last].next].task < 0
        if at_end or (grown < behind and nodes[nodes[first].previous].task >= 0):
            first = nodes[first].previous
        else:
            last = nodes[last].next
    space.gaps[counts.gaps] = nodes[first].previous
    counts.gaps += 1
    visit = first
    for _ in range(length):
        space.unplaced[counts.unplaced] = visit
        counts.unplaced += 1
        visit = nodes[visit].next
    return cut_out(state, first, last)


@inline
def recreate(
    state: State, space: Workspace, task: int, idle_worker: int, give_up_at: float, for_cover: bool
) -> bool:
    """False as soon as the move is lost: cover must fall, or its cost passed ``give_up_at``."""
    counts = space.counts[0]
    sort_unplaced(state, space, task, for_cover)
    may_miss = counts.missing + for_cover * state.parameters.most_lost
    for at in range(counts.unplaced):
        visit = space.unplaced[at]
        _, after = best_spot(state, space, visit, idle_worker if at == 0 else -1)
        if after >= 0:
            insert(state, visit, after)
        else:
            may_miss -= 1
        if may_miss < 0 or (
            travel_and_charges(state.totals[0]) > give_up_at and not counts.missing
        ):
            return False
    return True


@inline
def sort_unplaced(state: State, space: Workspace, task: int, for_cover: bool) -> None:
    """At random, by worth, or by the distance from any worker or from the task, either way."""
    parameters, choice = state.parameters, uniform(state.random)
    by_worth = state.valued and uniform(state.random) < parameters.worth_order
    by_absences = for_cover and uniform(state.random) < parameters.absence_order
    up_to_remote = parameters.random_order + parameters.remote_order
    up_to_central = up_to_remote + parameters.central_order
    for at in range(space.counts[0].unplaced):
        visit = space.unplaced[at]
        node = state.nodes[visit]
        if by_absences:
            key = -space.absences[visit] * uniform(state.random)
        elif by_worth:
            key = -state.rules.tasks[node.task].worth * (
                parameters.worth_steadiness + uniform(state.random)
            )
        elif choice < parameters.random_order:
            key = uniform(state.random)
        elif choice < up_to_remote:
            key = -space.remoteness[node.task]
        elif choice < up_to_central:
            key = space.remoteness[node.task]
        elif choice < up_to_central + parameters.far_order:
            key = -chord_km(node, state.rules.tasks[task])
        else:
            key = chord_km(node, state.rules.tasks[task])
        while at and space.keys[at - 1] > key:
            space.keys[at], space.unplaced[at] = space.keys[at - 1], space.unplaced[at - 1]
            at -= 1
        space.keys[at], space.unplaced[at] = key, visit


@inline
def best_spot(state: State, space: Workspace, visit: int, idle_worker: int) -> Spot:
    task, best = state.nodes[visit].task, NO_SPOT
    for at in range(_gather_candidates(state, space, task, idle_worker)):
        node = state.nodes[space.candidates[at]]
        if not (state.open_to_all or may_serve(state.rules, node.worker, task)):
            continue
        if state.rules.has_shifts and not person_may_take(state, node.worker, task):
            continue
        if state.routes[node.worker].size <= state.parameters.short_route:
            first, legs = 2 * node.worker, state.parameters.short_route + 1
        else:
            first, legs = node.previous if node.task >= 0 else node.index, 2
        best = better_spot(state, visit, first, legs, best, state.parameters.blink_chance)
        if node.worker == idle_worker and best[1] >= 0:
            break
    return best


@inline
def _gather_candidates(state: State, space: Workspace, task: int, idle_worker: int) -> int:
    """List the gaps and near nodes whose routes have room, and return how many there are."""
    counts, parameters = space.counts[0], state.parameters
    counts.insertion += 1
    insertion, short = counts.insertion, parameters.short_route
    for sibling in range(state.first_visit[task], state.first_visit[task + 1]):
        space.seen_in[state.nodes[sibling].worker] = insertion

    def offer(node: int, found: int) -> int:
        # Without branches: whether a route has room is too random for the processor to predict.
        worker = state.nodes[node].worker
        route, seen = state.routes[worker], space.seen_in[worker]
        space.candidates[found] = node
        space.seen_in[worker] = seen + (insertion - seen) * (route.size <= short)
        return int(found + ((route.room > 0) & (seen != insertion)))

    found = offer(2 * idle_worker, 0) if idle_worker >= 0 else 0
    for at in range(counts.gaps):
        found = offer(space.gaps[at], found)
    enough = found + parameters.near_candidates
    for rank in range(min(space.near_count[task], parameters.nodes_scanned)):
        found = offer(space.near_nodes[task, rank], found)
        if found >= enough:
            break
    return found
