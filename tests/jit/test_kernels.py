import gc
import sys
from typing import NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from crowdroute._jit import kernel, on_compile, step
from crowdroute.solvers.interface import Settings

POINT = np.dtype([("x", "f8"), ("name", "i4")])


class Inner(NamedTuple):
    flag: bool
    points: np.ndarray


class Outer(NamedTuple):
    count: int
    inner: Inner
    numbers: np.ndarray


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr("crowdroute._jit.cache.cache_folder", lambda: tmp_path)


def test_errors_are_raised_and_leave_the_collector_on():
    @step
    def double(number):
        return 2.0 * number

    @kernel
    def quadruple(number):
        return double(double(number))

    assert quadruple(3.0) == 12.0
    with pytest.raises(TypingError):
        quadruple("three")
    with pytest.raises(TypeError, match="only kernels can call"):
        double(3.0)
    assert gc.isenabled()


def test_a_named_tuple_is_read_in_every_way_and_nothing_of_it_is_kept():
    @step
    def copy_first(inner):
        inner.points[1] = inner.points[0]
        return inner.flag

    @kernel
    def use(outer):
        count, inner, _ = outer
        copied = copy_first(inner) and copy_first(Inner(True, outer[1].points[1:]))
        return outer[-1][: count * copied]

    points, numbers = np.array([(1.5, 7), (0, 0), (0, 0)], POINT), np.arange(5)
    outer = Outer(2, Inner(True, points), numbers)
    assert use(outer).tolist() == [0, 1]
    assert points.tolist() == [(1.5, 7)] * 3
    gc.collect()
    references = sys.getrefcount(points), sys.getrefcount(numbers)
    use(outer)
    assert (sys.getrefcount(points), sys.getrefcount(numbers)) == references


def test_a_step_can_print(capsys):
    @step
    def show(number):
        print("number", number)

    @kernel
    def run(number):
        show(number)

    run(7)
    assert capsys.readouterr().out == "number 7\n"


def test_compiling_takes_nothing_from_a_time_limit(monkeypatch):
    @kernel
    def late(number):
        return number + 1

    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr("crowdroute._jit.clock._state", (0.0, None))
    settings = Settings(time_limit=10)
    now[0] += 1
    with on_compile(lambda: now.__setitem__(0, now[0] + 60)):
        late(1)
    now[0] += 2
    assert (now, settings.seconds_left()) == ([63], 7)
