"""Lays a dense problem out as the labelling algorithm reads it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowdroute._arrays import Floats, Ints, SmallInts
from crowdroute.solvers.bound.dense_problem import (
    NO_KM_LIMIT,
    ROUNDING,
    DenseProblem,
    alike_rows,
    with_longer_hours,
)
from crowdroute.solvers.bound.labels import Graph, Group

_FIRST_REMEMBERED = 7
_MOST_REMEMBERED = 24


class Near(NamedTuple):
    """The fields of a ``Graph`` that depend only on the legs between tasks."""

    sources: SmallInts
    source_km: Floats
    minutes: Floats
    remembered: Ints
    bit_of: NDArray[np.int8]


def near_of(dense: DenseProblem) -> Near:
    count, km_into = len(dense.tasks), dense.between.km.T.copy()
    km_into[:, ~dense.allowed.any(axis=0)] = math.inf
    np.fill_diagonal(km_into, math.inf)
    sources = np.argsort(km_into, axis=1).astype(np.int32)
    nearest = sources[:, : min(_FIRST_REMEMBERED, count - 1)]
    remembered = np.full((count, _MOST_REMEMBERED), -1)
    remembered[:, : nearest.shape[1]] = nearest
    bit_of = np.full((count, count), -1, np.int8)
    np.put_along_axis(bit_of, nearest, np.arange(nearest.shape[1]), axis=1)
    minutes = dense.between.minutes
    return Near(
        sources=sources,
        source_km=np.take_along_axis(km_into, sources, axis=1),
        minutes=np.zeros((0, 0)) if np.isnan(minutes).all() else minutes,
        remembered=remembered,
        bit_of=bit_of,
    )


def graph_of(dense: DenseProblem, near: Near) -> Graph:
    tasks, kinds = dense.tasks.copy(), dense.kinds.copy()
    tasks["opens"] -= ROUNDING
    kinds["leaves"] -= ROUNDING
    kinds["max_km"] += ROUNDING
    return Graph(
        tasks=tasks,
        km=dense.between.km,
        **near._asdict(),
        kinds=kinds,
        out_km=np.ascontiguousarray(np.where(dense.allowed, dense.out.km, math.inf)),
        out_minutes=np.ascontiguousarray(dense.out.minutes),
        calendar=with_longer_hours(dense.calendar),
    )


def groups_of(dense: DenseProblem) -> list[Group]:
    kinds, home = dense.kinds, dense.home
    times = [kinds["pace"], kinds["until"], home.minutes] if dense.timed else []
    busy = np.flatnonzero(kinds["quota"])
    group_of = alike_rows(dense.allowed, home.km, kinds["factor"], *times)[1][busy]
    return [_group(dense, busy[group_of == number]) for number in np.unique(group_of)]


def _group(dense: DenseProblem, kinds: Ints) -> Group:
    who, first = dense.kinds[kinds], kinds[0]
    max_km = who["max_km"][who["max_km"] < NO_KM_LIMIT]
    return Group(
        kinds=kinds[np.argsort(who["quota"], kind="stable")],
        allowed=dense.allowed[first].copy(),
        home_km=dense.home.km[first].copy(),  # a strided row would compile anew
        home_minutes=dense.home.minutes[first].copy(),
        rates=who["factor"][0] * dense.tasks["rate"],
        pace=float(who["pace"].min()),
        leaves=float(who["leaves"].min()) - ROUNDING,
        until=float(who["until"].max()),
        max_km=float(who["max_km"].max()) + ROUNDING if len(max_km) else math.inf,
        limited=dense.timed or len(max_km) > 0,
    )
