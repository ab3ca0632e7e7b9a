"""``solve``: a problem in, a priced plan out."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from crowdroute._errors import InputError
from crowdroute._machine import cores
from crowdroute._numbers import number, whole
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.files.plan import Plan
from crowdroute.model.day_lists import Days
from crowdroute.model.options import with_options
from crowdroute.model.problem import Problem
from crowdroute.planning.explaining import shortfalls_of
from crowdroute.planning.lazy_routing import solve_with_lazy_routing, with_lazy_routing
from crowdroute.planning.pricing import price, routes_of, with_summary
from crowdroute.planning.rehearsals import Needs, needs_of
from crowdroute.planning.warm_up import telling_of_late_compiles, warm_up
from crowdroute.solvers.cluster import Cluster, connected
from crowdroute.solvers.interface import Settings, solver_named
from crowdroute.travel.streets.model import on_one_map

_PTA_WEIGHTS = ("pay", "distance", "needed")


def solve(
    problem: Problem,
    solver: str = "search",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    return_trip: bool = False,
    days: Days | None = None,
    budget: float | None = None,
    whole_tasks: bool = False,
    even: bool = False,
    bound: bool = False,
    start_from: Plan | None = None,
    pta_weight: str = "pay",
    cluster: str | None = None,
    progress: OnProgress | None = None,
) -> Plan:
    """Plan who goes where: as many visits as the solver can cover, and then for the least pay.

    ``search`` covers the most that any plan could, unless there are deadlines, a ``max_km`` or legs
    that cannot be travelled. Ctrl-C during a search returns the best plan so far.

    Args:
        problem: From ``read_problem``.
        solver: ``search``, ``exact`` for small problems, or ``pta``, ``gga`` or ``nearest``.
        time_limit: Seconds, counted from when the solver is compiled.
        iterations: A number of steps instead. With neither, the problem's size sets the work.
        seed: Without a time limit, the same seed and ``threads`` give the same routes.
        threads: How many the search uses; all cores by default.
        return_trip: Workers go home, and that leg is paid at the last task's rate.
        days: Times of day hold on each of these: "2026-05-04..2026-05-08", or a list of dates.
        budget: The most that the plan may pay in all.
        whole_tasks: A task gets all the workers that it needs, or none.
        even: The busiest worker has as few visits as the cover allows.
        bound: Take as long again to prove ``plan.summary.lower_bound``, the least that any plan
            with as many visits could pay.
        start_from: An earlier plan to go on from, as far as it still keeps the rules.
        pta_weight: What ``pta`` ranks workers by: ``pay``, ``distance`` or ``needed``.
        cluster: The address of a Dask scheduler, whose workers then run the search.
        progress: Is called with a ``Progress`` as the work goes on.
    """
    _refuse_bad_options(time_limit, iterations, seed, threads, pta_weight)
    solver_named(solver)  # refuses an unknown name
    if cluster is not None and solver != "search":
        raise InputError(f"only search runs on a cluster, not {solver}")
    problem = with_options(
        problem,
        days=days,
        budget=budget,
        whole_tasks=whole_tasks,
        even=even,
        return_trip=return_trip,
    )
    if solver == "exact":  # before anything is compiled or routed
        from crowdroute.solvers.exact import refuse_if_too_large

        refuse_if_too_large(problem)
    start = None if start_from is None else routes_of(problem, start_from)
    progress = progress or silent
    warm_up(needs_of(problem, solver, bound=bound), progress=progress, threads=threads)

    def attempt() -> Plan:
        with _cluster_at(cluster, solver, progress) as machines, telling_of_late_compiles(progress):
            settings = Settings(
                time_limit=time_limit,
                iterations=iterations,
                seed=int(seed),
                threads=threads or cores(),
                start=start,
                progress=progress,
            )
            known = with_lazy_routing(problem, solver, settings.progress)
            own: dict[str, Any] = {"search": {"cluster": machines}, "pta": {"weight": pta_weight}}
            solution = solve_with_lazy_routing(solver, known, settings, **own.get(solver, {}))
            shortfalls = shortfalls_of(known, solution, solver)
            plan = price(problem, solution.routes, solver=solver, shortfalls=shortfalls)
            seconds = settings.seconds_used()
        if bound:
            from crowdroute.solvers.bound import bounded  # loads HiGHS

            solution = bounded(known, solution, settings)
        proven = solution.proven_optimal
        lowest = plan.total_pay if proven else solution.lower_bound
        return with_summary(plan, lower_bound=lowest, proven_optimal=proven, seconds=seconds)

    return on_one_map(problem.travel, attempt)


def _cluster_at(
    address: str | None, solver: str, progress: OnProgress
) -> AbstractContextManager[Cluster | None]:
    if address is None:
        return nullcontext()
    progress(Progress(stage="Preparing the cluster"))
    return connected(address, partial(warm_up, Needs(solver, short=False, tabled=False)))


def _refuse_bad_options(
    time_limit: object, iterations: object, seed: object, threads: object, pta_weight: str
) -> None:
    if time_limit is not None and iterations is not None:
        raise InputError("give a time limit or a number of iterations, not both")
    if time_limit is not None:
        number("the time limit", time_limit, 0)
    for name, value, least in [("iterations", iterations, 0), ("threads", threads, 1)]:
        if value is not None:
            whole(name, value, least)
    whole("the seed", seed)
    if pta_weight not in _PTA_WEIGHTS:
        choices = ", ".join(_PTA_WEIGHTS)
        raise InputError(f"there is no PTA weight {pta_weight!r}: choose from {choices}")
