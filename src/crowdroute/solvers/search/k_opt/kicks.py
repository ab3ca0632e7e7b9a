"""Kicks: random changes that the descent cannot simply undo.

Two to four legs near one node are cut, and each head gets another's tail. In two routes that is a
swap of tails or of segments, and in one it is a double bridge:

    before   U -> a -> [b -> c] -> [d] -> [e] -> f
    after    U -> a -> e -> d -> b -> c -> f

Where visits are missing, a kick may instead add one whatever it costs, or drop a string.
"""

import math

from crowdroute._arrays import Record, Records
from crowdroute._jit import inline, step
from crowdroute.solvers.rng import Random, below, uniform
from crowdroute.solvers.search.k_opt.descent import exchange, replace
from crowdroute.solvers.search.k_opt.sequences import MOST_CUTS, Sequences, is_missing, node_at
from crowdroute.travel.metric import chord_km

_SHUFFLES = 6  # most orders of the tails leave a loop


@step
def kick(plan: Sequences, near: Records, parameters: Record, random: Random, index: int) -> bool:
    node = plan.nodes[index]
    if is_missing(plan, node):
        return _add(plan, near, parameters, random, index)
    route = plan.routes[node.worker]
    if plan.terms.optional and node.task >= 0 and uniform(random) < parameters.drop_chance:
        end = min(node.slot + below(random, parameters.longest_drop), route.start + route.size)
        for slot in range(node.slot, end + 1):
            node_at(plan, slot).kicked_in = plan.move.kick
        return replace(plan, node.slot - 1, end + 1, -1, math.inf)
    along = route.size >= MOST_CUTS and uniform(random) < parameters.bridge_chance
    count = MOST_CUTS if along else 2 + below(random, MOST_CUTS - 1)
    slot = node.slot
    for cut in range(count):
        if along:
            ahead = slot - route.start + 1 + below(random, parameters.longest_bridge)
            slot = route.start + ahead % (route.size + 1)
        else:
            steps = 1 + below(random, parameters.longest_walk) if cut else 0
            other = plan.nodes[_walk(near, random, index, steps)]
            if is_missing(plan, other):
                return False
            slot = other.slot - (other.task >= 0) * below(random, 2)
        plan.move.ends[2 * cut], plan.move.ends[2 * cut + 1] = (
            plan.stops[slot],
            plan.stops[slot + 1],
        )
    return _shuffle_tails(plan, random, count)


@inline
def _walk(near: Records, random: Random, index: int, steps: int) -> int:
    for _ in range(steps):
        index = near[index, below(random, near.shape[1])].node
    return index


@inline
def _shuffle_tails(plan: Sequences, random: Random, count: int) -> bool:
    mates = plan.move.mates
    for _ in range(_SHUFFLES):
        for cut in range(count):
            other = below(random, cut + 1)
            mates[2 * cut] = mates[2 * other]
            mates[2 * other] = 2 * cut + 1
        changed = True
        for cut in range(count):
            mates[mates[2 * cut]] = 2 * cut
            changed &= mates[2 * cut] != 2 * cut + 1
        if changed and exchange(plan, count, math.inf, math.inf):
            return True
    return False


@inline
def _add(plan: Sequences, near: Records, parameters: Record, random: Random, visit: int) -> bool:
    """Beside a near visit, or else in any route. It may take the place of the route's tail."""
    node, worker = plan.nodes[visit], below(random, len(plan.routes))
    low, high = plan.routes[worker].start, plan.routes[worker].start + plan.routes[worker].size
    for rank in range(near.shape[1]):
        other = plan.nodes[near[visit, rank].node]
        if not is_missing(plan, other):
            worker, low, high = other.worker, other.slot - (other.task >= 0), other.slot
            break
    else:
        if uniform(random) >= parameters.far_chance:
            return False
    least, after = math.inf, low
    for slot in range(low, high + 1):
        a, b = node_at(plan, slot), node_at(plan, slot + 1)
        km = chord_km(a, node)
        if b.place >= 0:
            km += chord_km(node, b) - chord_km(a, b)
        if km < least:
            least, after = km, slot
    before = after + 1
    if uniform(random) < parameters.drop_chance:
        before = plan.nodes[2 * worker + 1].slot
    node.kicked_in = plan.move.kick
    return replace(plan, after, before, visit, math.inf)
