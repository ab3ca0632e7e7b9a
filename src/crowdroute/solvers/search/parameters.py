"""The search's constants. Kernels read them at run time, so other values need no compiling."""

from dataclasses import asdict, dataclass, fields, replace
from functools import cache

import numpy as np

from crowdroute._arrays import Record, records


@dataclass(frozen=True, kw_only=True)
class Parameters:
    # Neighbour lists
    near_tasks: int = 32  # of a task
    near_workers: int = 8  # of a task
    near_shifts: int = 3  # of one person, among those
    tasks_of_worker: int = 8
    most_scanned: int = 128  # unfit workers or tasks that a walk passes before it gives up
    people_scanned: int = 16  # but at least all the shifts of so many people
    near_nodes: int = 64  # of a task: the visits and workers' starts that a move looks at
    visits_of_neighbour: int = 4  # among those nodes
    # The first plan
    first_tasks: int = 12  # near tasks, beside whose visits a new one is tried
    first_workers: int = 3  # near workers who are tried too
    first_legs: int = 10  # of each of their routes
    sweeps_below: float = 0.5  # on longer routes than this (see ``shape``), k-opt adds cover sooner
    ample_moves_per_task: int = 50  # if it has this many
    most_trials: int = 10_000_000  # of a spot in one sweep, where there are shifts or a choice
    # Seed routes
    large_quota: int = 20  # and more than
    times_median_quota: float = 4.0
    most_seeds: int = 48
    cells: int = 64  # a power of two, so that each is a box of the tasks' k-d tree
    sampled_quota: int = 16_384  # of a larger crowd, only a sample stands for the small quotas
    cell_reach: float = 0.5  # the share of its radius by which a cell is nearer than its middle
    softness: float = 0.15  # of the transport problem, in typical legs
    softer_rounds: int = 4  # each twice as soft as the next
    gathering_rounds: int = 12
    gathering_pace: float = 0.3
    scalings: int = 12  # in a round
    overshoot: float = 1.5  # of a scaling, which makes prices settle sooner
    # Ruin
    most_removed: int = 12  # no new string is begun after this many visits
    longest_string: int = 16
    chained_chance: float = 0.7
    longest_chained_string: int = 2
    hop_chance: float = 0.5
    hop_to_end_chance: float = 0.4
    longest_hop: int = 12  # stops
    most_missing: int = 6  # near missing visits that join those removed
    missing_chance: float = 0.7  # for each of them
    worker_chance: float = 0.1  # that a move begins with a worker, at a task near them
    new_route_chance: float = 0.5  # if that worker is idle, and no swap is found
    # Recreate: the chances of four orders of insertion. Otherwise the nearest visit comes first.
    random_order: float = 0.3
    remote_order: float = 0.35  # the furthest from any worker first
    central_order: float = 0.1  # the nearest to a worker first
    far_order: float = 0.15  # the furthest from the move's task first
    worth_order: float = 0.4  # instead of all those, where values differ: the most valuable first
    worth_steadiness: float = 0.5  # worth is multiplied by this, plus up to 1 at random
    short_route: int = 12  # searched whole; of a longer one, only the legs beside a near visit
    near_candidates: int = 5  # routes with room that are tried, beside those just cut
    nodes_scanned: int = 48  # in search of those
    blink_chance: float = 0.01  # that a spot is overlooked
    # Swapping tails
    swap_tries: int = 24
    swap_stops: int = 25  # in a longer route there are more tries, in proportion
    most_swap_tries: int = 100
    whole_route_chance: float = 0.1  # that a worker gives up all their route, from however far
    backward_chance: float = 0.5
    most_swapped: int = 250
    most_misfits: int = 2  # visits that their new worker cannot take, and that go elsewhere
    misfit_stops: int = 35  # one more is allowed for each so many stops of a route
    # Temperatures, as shares of the pay for a typical leg near the move
    hot: float = 1.4
    hotter: float = 2.2  # instead, where some routes are long: districts take more heat to move
    hotter_moves_per_visit: int = 100  # with less work, it is less hot in proportion
    warm: float = 0.25
    cold: float = 0.02
    cool: float = 0.05  # instead of cold, where k-opt comes after
    leg_neighbours: int = 8  # the tasks whose legs count as near
    least_leg_share: float = 0.05  # of the whole plan's mean leg, so that no district is frozen
    moves_at_once: int = 1000  # at one temperature, and between looks at the clock
    fewest_cooling_steps: int = 4
    # Prices of quota, in the pay for a typical leg
    priced_above: float = 0.1  # this temperature
    wanted_room: float = 0.22  # times the root of the quota
    price_step: float = 0.6  # divided by the root of the quota
    price_pace: float = 3.0  # steps for each visit of room that is wanting, in a move for each task
    fastest_price_pace: float = 3.0  # from one batch of moves to the next
    highest_price: float = 5.0
    # Shifts. Most near routes are on another day or out of time, so more of them are tried.
    shift_candidates: int = 16
    shift_cold: float = 0.06
    spread_share: float = 1.0  # of shift pay, while it is hot
    full_route: float = 1.5  # times as many visits
    full_route_quantile: float = 0.9  # as this share of the routes have at most
    # Regions, each of which should fit a core's cache
    fewest_region_visits: int = 150
    most_region_visits: int = 2500
    idle_weight: float = 0.05  # of a worker, in visits
    circle_chance: float = 0.3  # of a cut, since straight ones all pass near the middle
    # Passes and restarts. Setting one up costs time, so each must have enough to do.
    most_passes: int = 100
    pass_moves_per_visit: int = 15
    fewest_job_moves: int = 1500
    fewest_restarts: int = 8
    most_restarts: int = 100
    restart_moves_per_visit: int = 200
    # The search for cover
    cover_share: float = 0.3  # of a limited amount of work, at most
    nearly_full: float = 0.02  # with this share missing, it runs on long routes too
    cover_patience: int = 2000  # moves a visit without a gain, divided among the missing visits
    cover_moves_per_visit: int = 200  # in a pass, after which the absences are counted afresh
    cover_temperature: float = 1.0
    next_missing_chance: float = 0.2  # that a move turns to another missing visit
    beside_missing_chance: float = 0.5  # that the ruin is around a neighbour of that visit
    absence_order: float = 0.7  # the chance that the most absent visits are inserted first
    most_lost: int = 1  # visits, by one move
    # Choosing the visits; see ``selection``
    hoped_share: float = 0.6  # of the first plan's travel pay. If the budget covers that,
    hoped_cover: float = 0.1  # and no more than this share of the visits is missing,
    trial_share: float = 0.4  # this share of the work tries to make them all
    trimmed_share: float = 0.03  # of the visits, before their costs are worked out anew
    choosing_share: float = 0.9
    chosen_share: float = 0.6  # of the work after that, for the routes of the chosen visits alone
    choosing_hot: float = 1.0
    choosing_warm: float = 0.5
    choosing_cold: float = 0.05
    choosing_restart_moves: int = 150  # a visit
    planned_chance: float = 0.5  # that a move begins at a visit that is made
    planned_draws: int = 16
    most_offered: int = 10  # instead of ``most_missing``
    far_ruin_chance: float = 0.2
    longest_far_string: int = 4
    forced_chance: float = 0.3  # that the first visit is inserted whatever it costs
    any_route_chance: float = 0.05
    generosity: float = 0.3  # on average, a visit may cost this much more than its prize
    highest_prize: float = 10.0  # for a missing visit, in the pay for a typical one
    surplus: float = 0.5  # the share of that prize that counts as a typical leg's pay
    visits_in_hand: float = 2.0
    most_in_hand: float = 0.05  # of the budget
    prize_pace: float = 0.05  # its greatest change after a batch of moves
    moves_between_prizes: int = 200
    # Fewer routes
    fewer_routes_above: int = 10  # stops. A shorter route is emptied by a single ruin.
    far_legs: float = 15.0  # typical legs from worker to middle, for a route that may be dropped
    fewer_routes_moves_per_visit: int = 100  # with less work, the rough routes would stay rough
    fewer_routes_share: float = 0.8  # of the passes, before those workers may come back
    # Set partitioning
    most_partitioned_visits: int = 350
    partitioning_moves_per_visit: int = 900  # the least work that meets enough routes
    sampling_moves_per_visit: int = 100  # of a restart
    samples: int = 1500  # plans from each stage
    moves_between_samples: int = 50  # at least
    partitioned_routes: int = 400
    partitioning_nodes: int = 200
    partitioning_seconds: float = 1.5  # are kept back from a time limit
    partitioning_share: float = 0.25  # but no more than this share of it
    # k-opt: its share of the work rises between two lengths of route, and then fades; see ``shape``
    k_opt_from: int = 16
    k_opt_in_full: int = 45
    k_opt_share: float = 1.0
    cheap_quota: float = 0.08
    small_team: int = 12  # routes
    tight_windows: float = 0.3
    polishing_share: float = 0.15  # where quota is dear, or only some routes are long
    k_opt_hot: float = 2.5
    k_opt_polishing: float = 0.3  # its first temperature after annealing
    k_opt_warm: float = 0.3  # after restarts, as a share of its first temperature
    k_opt_cooling: float = 0.06  # the last one, likewise
    k_opt_moves_per_visit: int = 250  # in a pass
    fewest_k_opt_restarts: int = 2
    fewest_region_routes: int = 8
    moves_per_kick: int = 4  # take about as long
    kicks_at_once: int = 100
    mending_share: float = 0.08  # of a job, for the annealing that follows
    mending: float = 0.2  # its first temperature
    # Chains
    candidates: int = 26  # near nodes that a loose end may be joined to
    nearest_candidates: int = 20  # the others must each lie in a new direction
    same_direction: float = 0.8  # a cosine
    second_candidates: int = 9  # for the second loose end of a chain
    longest_descent: int = 300  # nodes
    # Kicks
    kick_bias: float = 1.0  # nodes are kicked in proportion to this power of their legs' pay
    bridge_chance: float = 0.35  # that the cuts follow one route
    longest_bridge: int = 30  # stops from one such cut to the next
    longest_walk: int = 15  # otherwise: steps from near node to near node
    drop_chance: float = 0.1
    longest_drop: int = 8
    far_chance: float = 0.02  # that a visit with no route near it is added to one
    # Penalties, in the pay of a typical leg: as a job starts, after its soft share, and as it ends
    soft_share: float = 0.8
    first_quota_weight: float = 0.02
    middle_quota_weight: float = 0.5
    last_quota_weight: float = 30.0
    first_km_weight: float = 0.06
    middle_km_weight: float = 1.5
    last_km_weight: float = 150.0
    stiffening: float = 2.0  # first weights rise with this power of how much cooler a job starts
    quota_price_weight: float = 3.0  # times the price of quota is the least quota weight
    prize: float = 40.0  # for a visit, where some are missing
    scarce_share: float = 0.05  # with this share of the visits missing,
    scarce_km_worth: float = 10.0  # a km is worth so many times its pay
    # The default amount of work: two seconds for 200 tasks, and under a minute for a million
    least_moves: int = 4000
    moves_per_visit: int = 1800
    moves_per_cube_root: int = 80_000
    rising_share: float = 0.001  # of the visits: a round that gains this is followed by another
    most_rounds: int = 5
    # Under a time limit. The pace only chooses the passes, so it need not be close.
    moves_per_second: int = 150_000
    seconds_to_price: float = 3e-6  # a visit, which comes after the search but within the limit
    seconds_to_explain: float = 5e-6  # a missing visit, likewise


TUNED = Parameters()
_RECORD = np.dtype([(field.name, np.dtype(type(field.default))) for field in fields(Parameters)])


def for_shifts(parameters: Parameters, most_shifts: int) -> Parameters:
    """``most_shifts`` are those of one person."""
    return replace(
        parameters,
        most_scanned=max(parameters.most_scanned, parameters.people_scanned * most_shifts),
        near_candidates=parameters.shift_candidates,
        nodes_scanned=parameters.near_nodes,
        cold=parameters.shift_cold,
    )


@cache
def record_of(parameters: Parameters) -> Record:
    return records(1, _RECORD, **asdict(parameters))[0]
